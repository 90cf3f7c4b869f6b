// Drives the WebAssembly build of XZ Embedded directly, as its package's API is asynchronous.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { lazy } from "../../base/cache";
import { packageLoader } from "../../base/packages";
import { badStream, guarded } from "../codecs/codec";
import { CutOff, type PackedInput } from "./input";

/** The build writes the decoder to this file, beside the bundles. */
export const XZ_FILE = "xz.wasm";

interface Exports {
  readonly memory: WebAssembly.Memory;
  create_context(): number;
  supply_input(context: number, length: number): void;
  get_next_output(context: number): number;
}

/** The words of the decoder's context. */
const Field = { bufferSize: 0, input: 1, inputUsed: 2, output: 4, outputSize: 5 };
const Status = { ok: 0, streamEnd: 1 } as const;
const FAILURES: Readonly<Record<number, string>> = {
  2: "its kind of checksum is not supported",
  3: "it needs too much memory",
  4: "its dictionary is too large",
  6: "it uses a filter or a checksum that is not supported",
};

/** The package keeps its decoder as a data URL, and does not export it. */
export function packagedXzDecoder(): Uint8Array<ArrayBuffer> {
  const script = readFileSync(packageLoader().resolve("xz-decompress"), "utf8");
  const [, encoded = ""] = /data:application\/wasm;base64,([\w+/=]+)/.exec(script) ?? [];
  return Buffer.from(encoded, "base64");
}

const code = lazy(() => {
  const shipped = join(__dirname, XZ_FILE);
  return new WebAssembly.Module(existsSync(shipped) ? readFileSync(shipped) : packagedXzDecoder());
});

/** Each piece of its output is good until the next. */
export class XzDecoder {
  private readonly wasm = new WebAssembly.Instance(code(), {}).exports as unknown as Exports;
  private readonly context = this.wasm.create_context();

  /** Passes on `length` bytes of the input. */
  *take(input: PackedInput, length: number): Iterable<Uint8Array> {
    for (const end = input.position + length; input.position < end;) {
      yield* this.push(input.some(Math.min(this.get(Field.bufferSize), end - input.position)));
    }
  }

  /** Yields all that `bytes` unpack to, in pieces that are not empty. They must fit its buffer. */
  *push(bytes: Uint8Array): Iterable<Uint8Array> {
    this.supply(bytes);
    for (let isDrained = false; !isDrained;) {
      const status = this.run();
      if (status !== Status.ok) throw badStream("xz", FAILURES[status] ?? "it is damaged");
      const size = this.get(Field.outputSize);
      isDrained = size < this.get(Field.bufferSize) && this.get(Field.inputUsed) === bytes.length;
      if (size > 0) yield new Uint8Array(this.wasm.memory.buffer, this.get(Field.output), size);
      this.fields.setUint32(Field.outputSize * 4, 0, true);
    }
  }

  /** The decoder joins streams by itself, so it learns of the end only from an empty input. */
  finish(input: PackedInput): void {
    this.supply(new Uint8Array());
    if (this.run() !== Status.streamEnd) throw new CutOff(input.source.name);
  }

  private supply(bytes: Uint8Array): void {
    new Uint8Array(this.wasm.memory.buffer).set(bytes, this.get(Field.input));
    this.wasm.supply_input(this.context, bytes.length);
  }

  private run(): number {
    return guarded("xz", () => this.wasm.get_next_output(this.context));
  }

  /** Any call may grow the memory, which makes older views useless. */
  private get fields(): DataView {
    return new DataView(this.wasm.memory.buffer, this.context);
  }

  private get(field: number): number {
    return this.fields.getUint32(field * 4, true);
  }
}
