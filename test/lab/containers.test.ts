// Real dumps in the forms that wrap another: flattened, split, and compressed whole.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { finish } from "../../core/base/work";
import { bufferSource, readUpTo } from "../../core/bytes/source";
import { compressionOf } from "../../core/bytes/unpack/compressions";
import { CutOff, PackedInput } from "../../core/bytes/unpack/input";
import { openDumpFiles } from "../../core/dump/files";
import { openContainer } from "../../core/dump/open";
import { PAGE } from "../unit/builders/dump-bytes";
import { scratchFolder } from "../unit/builders/scratch-folder";
import { describeCase, describeCases } from "./support/lab";
import { whenThorough } from "./support/selection";

const WRAPPED_FORMS = ["flat", "flat-elf", "split2", "qemu-zlib"];
const STRICT = { warn: expect.fail };

function open(path: string) {
  const dump = openContainer(finish(openDumpFiles([path], STRICT)), STRICT);
  onTestFinished(dump.close);
  return dump;
}

describeCases(
  ({ name, capture }) => capture !== "kdump" || /^x86_64-.*-null$/.test(name),
  (lab) => {
    const paths = WRAPPED_FORMS.map((form) => `${lab.dump}.${form}`).filter(existsSync);
    const forms = paths.map((path) => ({ name: basename(path), path }));

    it.each(forms)("every page of $name is the ELF dump's", ({ path }) => {
      const [whole, form] = [open(lab.dump), open(path)];
      const size = form.attributes.number("arch.page_size") ?? PAGE;
      const [ours, theirs] = [Buffer.alloc(size), Buffer.alloc(size)];
      const wrong: bigint[] = [];
      let count = 0;
      for (const { start, end } of form.storedRanges()) {
        for (let address = start; address < end; address += BigInt(size), count++) {
          // A range of RAM may end inside a page.
          const length = whole.physical.readInto(address, theirs)?.offset ?? size;
          const read = form.physical.readInto(address, ours)?.offset ?? size;
          if (read < length || ours.compare(theirs, 0, length, 0, length)) wrong.push(address);
        }
      }
      expect(wrong).toEqual([]);
      expect(count).toBeGreaterThan(1000);
    });
  },
);

function compress(command: string, input: Uint8Array): Buffer {
  const [tool, ...flags] = command.split(" ");
  return execFileSync(tool, ["-c", ...flags], { input, maxBuffer: Infinity });
}

/** The bytes that come out, and the error that ends them, if any. */
function unpack(packed: Uint8Array): { bytes: Buffer; error?: unknown } {
  const source = bufferSource("packed", packed);
  const pieces: Buffer[] = [];
  try {
    for (const piece of compressionOf(source).decompress(new PackedInput(source))) {
      pieces.push(Buffer.from(piece));
    }
    return { bytes: Buffer.concat(pieces) };
  } catch (error) {
    return { bytes: Buffer.concat(pieces), error };
  }
}

describeCase("x86_64-6.1-null", (lab) => {
  it.each(["zstd", ...whenThorough("gzip -1", "lz4", "xz -0")])(
    "opens the output of %s",
    (command) => {
      const plain = readFileSync(`${lab.dump}.lzo`);
      const path = join(scratchFolder(), "vmcore");
      writeFileSync(path, compress(command, plain));
      const [source] = finish(openDumpFiles([path], STRICT));
      expect(plain.equals(readUpTo(source, 0, source.size))).toBe(true);
      source.close();
      expect(open(path).attributes.string("linux.uts.release")).toBe(lab.truth.release);
    },
  );

  const sample = () => readFileSync(`${lab.dump}.filtered-elf`).subarray(0, 9 * 2 ** 20 + 13);

  it.each([
    "gzip",
    "zstd --no-check",
    "lz4 -l",
    "xz -0 --check=crc32",
    ...whenThorough(
      "zstd -9",
      "lz4 -BD -B4 -BX",
      "xz -1 -T2 --block-size=1MiB",
      "xz -0 --check=sha256",
    ),
  ])("unpacks %s: joined streams, and the start of a cut-off one", (command) => {
    const plain = sample();
    const packed = compress(command, plain);
    const tail = Buffer.from("tail");
    const joined = unpack(Buffer.concat([packed, compress(command, tail)]));
    expect(joined.error).toBeUndefined();
    expect(joined.bytes.equals(Buffer.concat([plain, tail]))).toBe(true);

    const { bytes, error } = unpack(packed.subarray(0, -1000));
    expect(error).toBeInstanceOf(CutOff);
    expect(bytes.length).toBeGreaterThan(plain.length / 2);
    expect(bytes.equals(plain.subarray(0, bytes.length))).toBe(true);
  });

  it.each(["lz4", ...whenThorough("gzip -1", "zstd", "xz -0", "xz -0 --check=sha256")])(
    "notices a changed byte in the output of %s",
    (command) => {
      const packed = compress(command, sample());
      packed[packed.length >> 1] ^= 1;
      expect(unpack(packed).error).toMatchObject({
        message: expect.stringContaining("decompress"),
      });
    },
  );
});
