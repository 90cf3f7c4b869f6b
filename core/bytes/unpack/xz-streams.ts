// The .xz container. The decoder reads it by itself, except for two things that it lacks: the
// SHA-256 checks that rpm writes, and the x86 filter of a vmlinuz.
import { alignUp } from "../../base/numbers";
import { crypto } from "../cache-folder";
import { badStream } from "../codecs/codec";
import { crc32 } from "../crc32";
import { hasMagic } from "../source";
import type { PackedInput } from "./input";
import { XzDecoder } from "./xz";
import { ALIGNMENT, CRC32_SIZE, LONGEST_BLOCK_HEADER, unpackBlock, x86FilterIn } from "./xz-block";

export const XZ_MAGIC = "\xfd7zXZ\0";
/** A stream's header ends with the kind of its checks, and the CRC-32 of that. */
const Header = {
  unchecked: `${XZ_MAGIC}\0\0\xff\x12\xd9\x41`,
  crc32: `${XZ_MAGIC}\0\x01\x69\x22\xde\x36`,
  sha256: `${XZ_MAGIC}\0\x0a\xe1\xfb\x0c\xa1`,
} as const;
const HEADER_SIZE = 12;
const SHA256_SIZE = 32;
const FOOTER = { size: 12, magic: "YZ", magicAt: 10 };
/** Stands in place of the first byte of a block. */
const INDEX_MARK = 0;
/** In a number, this bit says that another byte follows. */
const MORE = 0x80;
const LONGEST_NUMBER = 9;

/** The check of one block. */
interface Check {
  update(bytes: Uint8Array): void;
  /** Takes the stored check from the input. */
  matches(input: PackedInput): boolean;
}

export function* unxz(input: PackedInput): Iterable<Uint8Array> {
  for (let newCheck; (newCheck = checkToDoHere(input));) {
    yield* blockByBlock(input, newCheck);
    while (!input.atEnd && input.peekMagic() === 0) input.bytes(ALIGNMENT);
    if (input.atEnd) return;
  }
  const decoder = new XzDecoder();
  yield* decoder.take(input, input.source.size - input.position);
  decoder.finish(input);
}

/** Undefined if the next stream is left to the decoder. */
function checkToDoHere(input: PackedInput): (() => Check) | undefined {
  const start = input.peek(HEADER_SIZE + LONGEST_BLOCK_HEADER);
  if (hasMagic(start, Header.sha256)) return sha256Check;
  const isFiltered = x86FilterIn(start.subarray(HEADER_SIZE)) !== undefined;
  return isFiltered && hasMagic(start, Header.crc32) ? crc32Check : undefined;
}

function sha256Check(): Check {
  const hash = crypto().createHash("sha256");
  return {
    update: (bytes) => hash.update(bytes),
    matches: (input) => hash.digest().equals(input.bytes(SHA256_SIZE)),
  };
}

function crc32Check(): Check {
  let crc = 0;
  return {
    update: (bytes) => (crc = crc32(bytes, crc)),
    matches: (input) => crc === input.unsigned(CRC32_SIZE),
  };
}

/** The decoder is told that the stream has no checks, and is given the blocks without them. */
function* blockByBlock(input: PackedInput, newCheck: () => Check): Iterable<Uint8Array> {
  const decoder = new XzDecoder();
  input.bytes(HEADER_SIZE);
  yield* decoder.push(Buffer.from(Header.unchecked, "latin1"));

  let blockCount = 0;
  for (; input.peek(1)[0] !== INDEX_MARK; blockCount++) {
    const check = newCheck();
    for (const piece of unpackBlock(input, decoder)) {
      check.update(piece);
      yield piece;
    }
    if (!check.matches(input)) throw badStream("xz", "its checksum is wrong");
  }
  skipIndexAndFooter(input, blockCount);
}

function skipIndexAndFooter(input: PackedInput, blockCount: number): void {
  const start = input.position;
  input.bytes(1); // the mark
  if (readNumber(input) !== blockCount) throw badStream("xz", "its index lists other blocks");
  // Each block's size, packed and unpacked.
  for (let left = 2 * blockCount; left > 0; left--) readNumber(input);
  input.position = start + alignUp(input.position - start, ALIGNMENT) + CRC32_SIZE;
  if (!hasMagic(input.bytes(FOOTER.size), FOOTER.magic, FOOTER.magicAt)) {
    throw badStream("xz", "it has no footer");
  }
}

function readNumber(input: PackedInput): number {
  let value = 0;
  for (let index = 0; index < LONGEST_NUMBER; index++) {
    const byte = input.unsigned(1);
    value += (byte % MORE) * MORE ** index;
    if (byte < MORE) return value;
  }
  throw badStream("xz", "a number in its index does not end");
}
