// Drives the WebAssembly build of Zstandard directly, as its package's API is asynchronous.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { lazy } from "../../base/cache";
import { packageLoader } from "../../base/packages";
import { badStream, checkSize, guarded } from "./codec";

export const ZSTD_PACKAGE = "zstddec";
/** The build writes the decoder to this file, beside the bundles. */
export const ZSTD_FILE = "zstd/decoder.wasm";
/** WebAssembly never gives memory back, so this decoder is only for data up to this size. */
export const LARGEST_ZSTD_PAGE = 2 ** 19;

interface Decoder {
  readonly memory: WebAssembly.Memory;
  malloc(size: number): number;
  /** The size of the output, or a negative error code. */
  ZSTD_decompress(output: number, room: number, input: number, size: number): number;
}

/** The package keeps its decoder as base64 text, and does not export it. */
export function packagedZstdDecoder(): Uint8Array<ArrayBuffer> {
  const script = readFileSync(packageLoader().resolve(ZSTD_PACKAGE), "utf8");
  const [, encoded = ""] = /const wasm = "([\w+/=]+)"/.exec(script) ?? [];
  return Buffer.from(encoded, "base64");
}

const instance = lazy(() => {
  const shipped = join(__dirname, ZSTD_FILE);
  const code = existsSync(shipped) ? readFileSync(shipped) : packagedZstdDecoder();
  const imports = { env: { emscripten_notify_memory_growth: (): void => undefined } };
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(code), imports);
  const decoder = exports as unknown as Decoder;
  const input = decoder.malloc(LARGEST_ZSTD_PAGE);
  return { decoder, input, output: decoder.malloc(LARGEST_ZSTD_PAGE) };
});

/** Fills `target` exactly. Neither it nor `bytes` may be longer than `LARGEST_ZSTD_PAGE`. */
export function unzstdPage(bytes: Uint8Array, target: Uint8Array): Uint8Array {
  const { decoder, input, output } = instance();
  // Any call may grow the memory, which makes older views useless.
  new Uint8Array(decoder.memory.buffer).set(bytes, input);
  const size = guarded("zstd", () =>
    decoder.ZSTD_decompress(output, target.length, input, bytes.length),
  );
  if (size < 0) throw badStream("zstd", `it is damaged, or holds over ${target.length} bytes`);
  checkSize("zstd", size, target.length);
  target.set(new Uint8Array(decoder.memory.buffer, output, size));
  return target;
}
