import { describe, expect, it } from "vitest";
import { bufferSource } from "../../../core/bytes/source";
import { compressionOf } from "../../../core/bytes/unpack/compressions";
import { CutOff, PackedInput } from "../../../core/bytes/unpack/input";

const TEXT = "The kernel stopped, and this is all of its memory. The kernel stopped, again.";
const hex = (digits: string) => Buffer.from(digits, "hex");

// The text as `zstd`, `lz4` and `xz --check=sha256 --block-size=64` write it.
const ZSTD = hex(
  "28b52ffd04580502008403546865206b65726e656c2073746f707065642c20616e6420746869732069732061" +
    "6c6c206f6620697473206d656d6f72792e206761696e2e0100633f050550d4497a",
);
const LZ4 = hex(
  "04224d186440a73e000000ff24546865206b65726e656c2073746f707065642c20616e642074686973206973" +
    "20616c6c206f6620697473206d656d6f72792e20330002506761696e2e0000000006ac538f",
);
const XZ = hex(
  "fd377a585a00000ae1fb0ca1020021010c0000008f98419ce0003f00375d002a1a08a202f3a850f69069743a" +
    "5aa8a7c04032d1b3fed3eefbaade5e399f5047024be4c62386be6f86c5ed9d5936f972a87274139b40000000" +
    "5716d26e6dabda42c2a96dd67e80b90d9d1e812b055bc8d65c5e0169460fbfa6020021010c0000008f98419c" +
    "01000c6f707065642c20616761696e2e00000000d8d3b3fcb8feba5beaf47d5e070d610f64c4bd7fe8b86fb3" +
    "7d8cb40d61236b7d00026b403d0d0000bfdae4c2b6e9df1c02000000000a595a",
);

function unpack(...parts: Uint8Array[]): string {
  const source = bufferSource("packed", Buffer.concat(parts));
  const pieces = compressionOf(source)!.decompress(new PackedInput(source));
  return Array.from(pieces, (piece) => Buffer.from(piece).toString()).join("");
}

function changed(bytes: Buffer, offset: number, bit = 1): Buffer {
  const copy = Buffer.from(bytes);
  copy[offset] ^= bit;
  return copy;
}

it("verifies zstd's checksum", () => {
  expect(unpack(ZSTD)).toBe(TEXT);
  expect(() => unpack(changed(ZSTD, ZSTD.indexOf("kernel")))).toThrow("checksum is wrong");
});

it("verifies the checksum of lz4's header", () => {
  const [FLAGS_AT, HAS_CONTENT_CHECKSUM] = [4, 0x04];
  expect(() => unpack(changed(LZ4, FLAGS_AT, HAS_CONTENT_CHECKSUM))).toThrow("header's checksum");
});

it("tells zstd from lz4 behind a skippable frame of any number", () => {
  for (const skippable of ["502a4d1800000000", "5f2a4d1802000000abcd"]) {
    for (const frame of [ZSTD, LZ4]) expect(unpack(hex(skippable), frame)).toBe(TEXT);
  }
});

describe("xz with SHA-256", () => {
  it("has several blocks, streams and padding", () => {
    expect(unpack(XZ, Buffer.alloc(8), XZ, Buffer.alloc(4))).toBe(TEXT + TEXT);
  });

  it("is verified", () => {
    expect(() => unpack(changed(XZ, XZ.lastIndexOf("again")))).toThrow("checksum is wrong");
  });

  it("may be cut off anywhere", () => {
    for (let length = 6; length < XZ.length; length++) {
      expect(() => unpack(XZ.subarray(0, length))).toThrow(CutOff);
    }
  });
});
