// The library gets one block at a time: a few bytes of a stream can unpack to gigabytes.
import { badStream, checkSize, guarded } from "../codecs/codec";
import { fzstd, LONGEST_FRAME_HEADER, readFrameHeader } from "../codecs/zstd";
import { decodeUnsigned } from "../layout";
import { CutOff, type PackedInput } from "./input";
import { Xxh64 } from "./xxh64";

const BLOCK_HEADER_SIZE = 3;
const LAST_BLOCK = 1;
/** A block of this type stores one byte, to be repeated. */
const REPEAT_BLOCK = 1;
const LARGEST_BLOCK = 128 * 2 ** 10;
const CHECKSUM_SIZE = 4;
/** A header, and an empty block. */
const SHORTEST_FRAME = 9;

export function* unzstdStream(input: PackedInput): Iterable<Uint8Array> {
  while (!input.atEnd) if (!input.skipMetadataFrame()) yield* frame(input);
}

function* frame(input: PackedInput): Iterable<Uint8Array> {
  const head = input.peek(LONGEST_FRAME_HEADER);
  if (head.length < SHORTEST_FRAME) throw new CutOff(input.source.name);
  const { length, contentSize, hasChecksum } = readFrameHeader(head);
  const pieces: Uint8Array[] = [];
  const content = new Xxh64();
  let written = 0;
  const decoder = new (fzstd().Decompress)((piece) => {
    pieces.push(piece);
    written += piece.length;
    if (hasChecksum) content.update(piece);
  });

  // The library wants the frame's header together with its first block.
  for (let before = length, isLast = false; !isLast; before = 0) {
    const header = input.peek(before + BLOCK_HEADER_SIZE).subarray(before);
    const fields = Number(decodeUnsigned(header, true));
    isLast = (fields & LAST_BLOCK) !== 0;
    const size = fields >> 3;
    if (size > LARGEST_BLOCK) throw badStream("zstd", "a block is too large");
    const stored = ((fields >> 1) & 3) === REPEAT_BLOCK ? 1 : size;
    const after = isLast && hasChecksum ? CHECKSUM_SIZE : 0;
    const bytes = input.bytes(before + BLOCK_HEADER_SIZE + stored + after);
    guarded("zstd", () => decoder.push(bytes, isLast));
    // The library only steps over the checksum, which is the low half of the hash.
    if (after > 0) {
      const stated = decodeUnsigned(bytes.subarray(-CHECKSUM_SIZE), true);
      const actual = BigInt.asUintN(CHECKSUM_SIZE * 8, content.digest());
      if (stated !== actual) throw badStream("zstd", "its checksum is wrong");
    }
    yield* pieces.splice(0);
  }
  if (contentSize !== undefined) checkSize("zstd", written, contentSize);
}
