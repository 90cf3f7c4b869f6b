// One block of an .xz stream: a header that lists its filters, then chunks of LZMA2.
import { optional } from "../../base/errors";
import { alignUp } from "../../base/numbers";
import { crc32 } from "../crc32";
import { Cursor } from "../cursor";
import { encodeInteger } from "../layout";
import type { PackedInput } from "./input";
import { withoutX86Filter } from "./x86-filter";
import type { XzDecoder } from "./xz";

export const ALIGNMENT = 4;
export const CRC32_SIZE = 4;
export const LONGEST_BLOCK_HEADER = 1024;
const FLAGS_AT = 1;
/** Each of these flags adds a size to the header. The lowest bits count the filters. */
const SIZE_FLAGS = [0x40, 0x80];
/** Its ID, and the size of its properties. */
const X86_FILTER = [0x04, 0];
/** The lowest first byte of each kind of LZMA2 chunk, and the size of its header. */
const Chunk = {
  end: { first: 0, headerSize: 1 },
  stored: { first: 1, headerSize: 3 },
  packed: { first: 0x80, headerSize: 5 },
  packedWithProperties: { first: 0xc0, headerSize: 6 },
} as const;

/** Where the x86 filter is in a block's header, if it is the first. */
export function x86FilterIn(header: Uint8Array): number | undefined {
  const cursor = new Cursor(header, { wordSize: 8, littleEndian: true }, "xz", FLAGS_AT);
  return optional(() => {
    const flags = cursor.u8();
    for (const flag of SIZE_FLAGS) if (flags & flag) cursor.uleb();
    const { offset } = cursor;
    return X86_FILTER.every((byte) => cursor.u8() === byte) ? offset : undefined;
  });
}

/** Takes the block as far as its check. */
export function* unpackBlock(input: PackedInput, decoder: XzDecoder): Iterable<Uint8Array> {
  const [words = 0] = input.peek(1);
  const header = input.bytes((words + 1) * ALIGNMENT);
  const filterAt = x86FilterIn(header);
  yield* decoder.push(filterAt === undefined ? header : withoutFilter(header, filterAt));
  const pieces = unpackChunks(input, decoder);
  yield* filterAt === undefined ? pieces : withoutX86Filter(pieces);
}

/** Padding takes the filter's room. */
function withoutFilter(header: Uint8Array, filterAt: number): Uint8Array {
  const fields = Buffer.concat([
    header.subarray(0, filterAt),
    header.subarray(filterAt + X86_FILTER.length, -CRC32_SIZE),
    new Uint8Array(X86_FILTER.length),
  ]);
  fields[FLAGS_AT]!--;
  return Buffer.concat([fields, encodeInteger(BigInt(crc32(fields)), CRC32_SIZE, true)]);
}

/** A block need not state its size, but each of its chunks does. */
function* unpackChunks(input: PackedInput, decoder: XzDecoder): Iterable<Uint8Array> {
  const start = input.position;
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
