import { hasMagic, type ByteSource } from "../source";
import { gunzip, GZIP_MAGIC } from "./gzip";
import { PackedInput, type Decompressor } from "./input";
import { unlz4 } from "./lz4";
import { unxz, XZ_MAGIC } from "./xz-streams";
import { unzstdStream } from "./zstd";

/** A way to compress a whole file. */
export interface Compression {
  /** Also the name of its tool. */
  readonly name: string;
  readonly magics: readonly string[];
  /** Throws `CutOff` at an early end, and another `VmcoreError` at damage. */
  readonly decompress: Decompressor;
}

const COMPRESSIONS: readonly Compression[] = [
  { name: "gzip", magics: [`${GZIP_MAGIC}\x08`], decompress: gunzip },
  { name: "zstd", magics: ["\x28\xb5\x2f\xfd"], decompress: unzstdStream },
  { name: "lz4", magics: ["\x04\x22\x4d\x18", "\x02\x21\x4c\x18"], decompress: unlz4 },
  { name: "xz", magics: [XZ_MAGIC], decompress: unxz },
];

/** zstd and lz4 may both start with frames of metadata, as pzstd's output does. */
const MOST_METADATA_FRAMES = 16;
const SHORTEST_METADATA_FRAME = 8;

/** Goes by the content, never by the name. */
export function compressionOf(source: ByteSource): Compression | undefined {
  const input = new PackedInput(source);
  for (let frames = 0; frames < MOST_METADATA_FRAMES; frames++) {
    if (input.position + SHORTEST_METADATA_FRAME > source.size || !input.skipMetadataFrame()) break;
  }
  const head = input.peek(XZ_MAGIC.length);
  return COMPRESSIONS.find(({ magics }) => magics.some((magic) => hasMagic(head, magic)));
}
