import { lazy } from "../base/cache";

const POLYNOMIAL = 0xedb88320;

// eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use
const zlib = lazy(() => require("node:zlib") as Partial<typeof import("node:zlib")>);

const table = lazy(() =>
  Int32Array.from({ length: 256 }, (_, byte) => {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
    return crc;
  }),
);

/** The CRC-32 of gzip and xz, continued from `before`. */
export function crc32(bytes: Uint8Array, before = 0): number {
  // Node has it only since 20.15. Given an empty view, it may forget `before`.
  const builtIn = zlib().crc32;
  if (builtIn && bytes.length > 0) return builtIn(bytes, before);
  const steps = table();
  let crc = ~before;
  for (let at = 0; at < bytes.length; at++) crc = steps[(crc ^ bytes[at]!) & 0xff]! ^ (crc >>> 8);
  return ~crc >>> 0;
}
