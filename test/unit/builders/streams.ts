// One text as each tool compresses it.
import { gzipSync } from "node:zlib";
import { bufferSource } from "../../../core/bytes/source";
import { compressionOf } from "../../../core/bytes/unpack/compressions";
import { PackedInput } from "../../../core/bytes/unpack/input";

export const STREAM_TEXT = "abcabcabcabcabcabcabcabcabcabc0123456789 xyzxyzxyz";

const base64 = (text: string): Buffer => Buffer.from(text, "base64");

/** By the command that writes it. */
export const STREAMS: Readonly<Record<string, Buffer>> = {
  gzip: gzipSync(STREAM_TEXT),
  "gzip -0": gzipSync(STREAM_TEXT, { level: 0 }),
  zstd: base64("KLUv/SQy7QAAuGFiYzAxMjM0NTY3ODkgeHl6eHl6eHl6AQCGbghOMIKK"),
  "zstd --no-check --zstd=wlog=10": base64("KLUv/QAA7QAAuGFiYzAxMjM0NTY3ODkgeHl6eHl6eHl6AQCGbgg="),
  pzstd: base64("UCpNGAQAAAAqAAAAKLUv/QRI7QAAuGFiYzAxMjM0NTY3ODkgeHl6eHl6eHl6AQCGbghOMIKK"),
  "xz -0": base64(
    "/Td6WFoAAATm1rRGAgAhAQwAAACPmEGc4AAxABldADCYiKr8B3Cn/10m14VFsoYpaYxxV1nP2gAAAAAA+im4dcZpBWMAATUyHSZgSh+2830BAAAAAARZWg==",
  ),
  "xz -0 --check=none": base64(
    "/Td6WFoAAAD/EtlBAgAhAQwAAACPmEGc4AAxABldADCYiKr8B3Cn/10m14VFsoYpaYxxV1nP2gAAAAAAAAEtMkS+e8gGcp56AQAAAAAAWVo=",
  ),
  "xz -0 --check=sha256 --block-size=30": base64(
    "/Td6WFoAAArh+wyhAgAhAQwAAACPmEGc4AAdAAldADCYiKr8BomAAAAAAADrrmeLzRQcybnVMrJk+FQJa2Ra9BSQx4chgpnhu8ZRDgIAIQEMAAAAj5hBnAEAEzAxMjM0NTY3ODkgeHl6eHl6eHl6AGSzNm2wcPSZVb7TVGKjb8riYV7PTJgwCdLLKsEil1JnAAI9HkQUAAAWN9CatunfHAIAAAAAClla",
  ),
  "xz --x86 --lzma2=preset=0 --check=crc32": base64(
    "/Td6WFoAAAFpIt42AgEEACEBDADWfBiv4AAxABldADCYiKr8B3Cn/10m14VFsoYpaYxxV1nP2gAAAAAAcNBSwAABMTIZ4wwukEKZDQEAAAAAAVla",
  ),
  "lz4 --no-frame-crc": base64("BCJNGGBAgh0AAAA/YWJjAwAI8AUwMTIzNDU2Nzg5IHh5enh5enh5egAAAAA="),
  "lz4 -BX --content-size": base64(
    "BCJNGHxAMgAAAAAAAADyHQAAAD9hYmMDAAjwBTAxMjM0NTY3ODkgeHl6eHl6eHl6IYlBsgAAAACT/fvC",
  ),
  "lz4 -l": base64("AiFMGB0AAAA/YWJjAwAI8AUwMTIzNDU2Nzg5IHh5enh5enh5eg=="),
};

/** Empty if the bytes are of no known compression. */
export function unpacked(bytes: Uint8Array): string {
  const source = bufferSource("stream", bytes);
  const pieces = compressionOf(source)?.decompress(new PackedInput(source)) ?? [];
  return Array.from(pieces, (piece) => Buffer.from(piece).toString("latin1")).join("");
}
