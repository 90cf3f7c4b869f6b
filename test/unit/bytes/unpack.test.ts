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
  return Array.from(pieces, (piece) => Buffer.from(piece).toString("latin1")).join("");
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

it("undoes xz's x86 filter, also where calls overlap", () => {
  const code = hex(
    "fe00ff40e80100e8e9e8ff0100ff40e8fe00e800ff00e9ffe9e8e9fefe01e9e9e8e80000e9e900ff004000e9" +
      "00ff00e8ffffe9e900e8ff00fefee8feffe800ff0001ffe90101e9e800e8ffffe840fffffffee801e8e9fe00" +
      "e80001ff40ff400001e8feff00e8ffe800ff40feffe9ff0040e800ff00e9e8e90001e9e8e8fe40ffe800feff",
  );
  // As `xz --check=crc32 --x86 --lzma2` writes it, which is how a vmlinuz is packed.
  const packed = hex(
    "fd377a585a0000016922de360201040021010c00d67c18afe00083006f5d007f001bdeb18b6884b2b984a964" +
      "6bfc1d2f55d7c319302f6f602a6118547e6ad89a772c5c3773d50ce535a4ec300d52a6fb40b145d5bb0bdb4d" +
      "8cca7c9f42a23a575ae9fab783dbaa5b01162ff3867993397d20a891ccf91b53f9bb563b23efb69f8d9001db" +
      "cd146b207feb500d971c0000adc7491c00018701840100005692799e3e300d8b020000000001595a",
  );
  expect(unpack(packed)).toBe(code.toString("latin1"));
});
