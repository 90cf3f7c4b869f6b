// The lz4 frame format, and the legacy one of `lz4 -l`. The npm decoders neither stream nor check.
import { badStream } from "../codecs/codec";
import { Lz77Stream } from "../codecs/lz77";
import type { PackedInput } from "./input";
import { Xxh32 } from "./xxh32";

const MAGIC = 0x184d2204;
const LEGACY_MAGIC = 0x184c2102;
const LEGACY_BLOCK_SIZE = 8 * 2 ** 20;
const Flag = {
  dictionary: 0x01,
  contentChecksum: 0x04,
  contentSize: 0x08,
  blockChecksums: 0x10,
  independentBlocks: 0x20,
} as const;
const CONTENT_SIZE_FIELD = 8;
/** The flags, and the code of the block size. */
const FIXED_FIELDS = 2;
/** In a block's size, this bit says that it is stored as it is. */
const STORED = 2 ** 31;
const WINDOW_SIZE = 2 ** 16;
const SHORTEST_MATCH = 4;
/** A length of this value goes on in the next bytes. */
const LONG_LENGTH = 15;

export function* unlz4(input: PackedInput): Iterable<Uint8Array> {
  while (!input.atEnd) {
    if (input.skipMetadataFrame()) continue;
    const magic = input.unsigned(4);
    if (magic === MAGIC) yield* frame(input);
    else if (magic === LEGACY_MAGIC) yield* legacyFrame(input);
    else throw badStream("lz4", "something other than a frame follows a frame");
  }
}

function* frame(input: PackedInput): Iterable<Uint8Array> {
  const { flags, blockSize } = readDescriptor(input);
  const verify = (hash: Xxh32): void => {
    if (hash.digest() !== input.unsigned(4)) throw badStream("lz4", "its checksum is wrong");
  };

  const content = new Xxh32();
  let history: Uint8Array = new Uint8Array();
  for (let field = input.unsigned(4); field !== 0; field = input.unsigned(4)) {
    if (field % STORED > blockSize) throw badStream("lz4", "a block is too large");
    const stored = input.bytes(field % STORED);
    if (flags & Flag.blockChecksums) verify(new Xxh32().update(stored));
    const piece = field >= STORED ? stored : decodeBlock(stored, blockSize, history);
    if (flags & Flag.contentChecksum) content.update(piece);
    if (!(flags & Flag.independentBlocks)) {
      history = Buffer.concat([history, piece.subarray(-WINDOW_SIZE)]).subarray(-WINDOW_SIZE);
    }
    yield piece;
  }
  if (flags & Flag.contentChecksum) verify(content);
}

function readDescriptor(input: PackedInput): { flags: number; blockSize: number } {
  const [flags = 0, sizeCode = 0] = input.peek(FIXED_FIELDS);
  if (flags & Flag.dictionary) throw badStream("lz4", "it needs a dictionary");
  const fields = input.bytes(FIXED_FIELDS + (flags & Flag.contentSize ? CONTENT_SIZE_FIELD : 0));
  const checksum = (new Xxh32().update(fields).digest() >> 8) & 0xff;
  if (input.unsigned(1) !== checksum) throw badStream("lz4", "its header's checksum is wrong");
  return { flags, blockSize: 2 ** (8 + 2 * ((sizeCode >> 4) & 7)) };
}

/** It has no end mark: it ends at a size that no block can have, which is another frame's magic. */
function* legacyFrame(input: PackedInput): Iterable<Uint8Array> {
  while (!input.atEnd && input.peekMagic() <= 2 * LEGACY_BLOCK_SIZE) {
    yield decodeBlock(input.bytes(input.unsigned(4)), LEGACY_BLOCK_SIZE, new Uint8Array());
  }
}

/** Matches may reach back into `history`. */
function decodeBlock(bytes: Uint8Array, largest: number, history: Uint8Array): Uint8Array {
  const stream = new Lz77Stream("lz4", bytes, history.length + largest);
  stream.preset(history);
  for (;;) {
    const token = stream.byte();
    stream.literals(lengthOf(stream, token >> 4));
    if (stream.atEnd) return stream.soFar().subarray(history.length);
    const distance = stream.unsigned(2);
    stream.match(distance, SHORTEST_MATCH + lengthOf(stream, token & LONG_LENGTH));
  }
}

function lengthOf(stream: Lz77Stream, start: number): number {
  let length = start;
  for (let goesOn = start === LONG_LENGTH; goesOn;) {
    const byte = stream.byte();
    length += byte;
    goesOn = byte === 0xff;
  }
  return length;
}
