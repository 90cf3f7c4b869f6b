// The .xz container. The decoder reads it by itself, unless its checks are SHA-256, as in every RPM.
import { alignUp } from "../../base/numbers";
import { crypto } from "../cache-folder";
import { badStream } from "../codecs/codec";
import { bufferSource, hasMagic } from "../source";
import { PackedInput } from "./input";
import { XzDecoder } from "./xz";

export const XZ_MAGIC = "\xfd7zXZ\0";
/** A stream's header ends with the kind of its checks, and the CRC-32 of that. */
const SHA256_HEADER = `${XZ_MAGIC}\0\x0a\xe1\xfb\x0c\xa1`;
const UNCHECKED_HEADER = `${XZ_MAGIC}\0\0\xff\x12\xd9\x41`;
const SHA256_SIZE = 32;
const CRC32_SIZE = 4;
const FOOTER = { size: 12, magic: "YZ", magicAt: 10 };
const ALIGNMENT = 4;
/** Stands in place of the first byte of a block. */
const INDEX_MARK = 0;
/** The lowest first byte of each kind of LZMA2 chunk, and the size of its header. */
const Chunk = {
  end: { first: 0, headerSize: 1 },
  stored: { first: 1, headerSize: 3 },
  packed: { first: 0x80, headerSize: 5 },
  packedWithProperties: { first: 0xc0, headerSize: 6 },
} as const;
/** In a number, this bit says that another byte follows. */
const MORE = 0x80;
const LONGEST_NUMBER = 9;

export function* unxz(input: PackedInput): Iterable<Uint8Array> {
  while (hasMagic(input.peek(SHA256_HEADER.length), SHA256_HEADER)) {
    yield* sha256Stream(input);
    while (!input.atEnd && input.peekMagic() === 0) input.bytes(ALIGNMENT);
    if (input.atEnd) return;
  }
  const decoder = new XzDecoder();
  yield* decoder.take(input, input.source.size - input.position);
  decoder.finish(input);
}

/** The decoder is told that the stream has no checks, and is given the blocks without them. */
function* sha256Stream(input: PackedInput): Iterable<Uint8Array> {
  const decoder = new XzDecoder();
  const header = bufferSource(input.source.name, Buffer.from(UNCHECKED_HEADER, "latin1"));
  yield* decoder.take(new PackedInput(header), header.size);
  input.bytes(SHA256_HEADER.length);

  let blockCount = 0;
  for (; input.peek(1)[0] !== INDEX_MARK; blockCount++) {
    const hash = crypto().createHash("sha256");
    for (const piece of block(input, decoder)) {
      hash.update(piece);
      yield piece;
    }
    const isIntact = hash.digest().equals(input.bytes(SHA256_SIZE));
    if (!isIntact) throw badStream("xz", "its checksum is wrong");
  }
  skipIndexAndFooter(input, blockCount);
}

/** A block need not state its size, but each of its chunks does. */
function* block(input: PackedInput, decoder: XzDecoder): Iterable<Uint8Array> {
  const start = input.position;
  const [headerWords = 0] = input.peek(1);
  yield* decoder.take(input, (headerWords + 1) * ALIGNMENT);
  for (let size = 0; size !== Chunk.end.headerSize;) {
    size = chunkSize(input.peek(Chunk.packed.headerSize));
    yield* decoder.take(input, size);
  }
  const length = input.position - start;
  yield* decoder.take(input, alignUp(length, ALIGNMENT) - length);
}

function chunkSize(header: Uint8Array): number {
  const [first = Chunk.end.first] = header;
  const kind = Object.values(Chunk).findLast((each) => first >= each.first)!;
  if (kind === Chunk.end) return kind.headerSize;
  // Before any properties comes the size of the data less one, big-endian.
  const sizeEnd = Math.min(kind.headerSize, Chunk.packed.headerSize);
  const [high = 0, low = 0] = header.subarray(sizeEnd - 2);
  return kind.headerSize + (high << 8) + low + 1;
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
