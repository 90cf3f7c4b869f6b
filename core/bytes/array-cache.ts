// Indexes, which are a few typed arrays, kept between runs. The cache is only ever a short cut.
import { readFileSync } from "node:fs";
import { endianness } from "node:os";
import { optional } from "../base/errors";
import { CacheFolder, cacheKey, ifPossible } from "./cache-folder";

const CACHE_LIMIT = 2 ** 29;
/** A file opens with the `cacheKey` of its own key and all that follows. */
const CHECKSUM_SIZE = 64;
/** Each array follows its length, and is padded so that any typed array can view the next. */
const ALIGNMENT = Float64Array.BYTES_PER_ELEMENT;

/** One entry of the cache. */
export class CachedArrays {
  private readonly folder = new CacheFolder("indexes", CACHE_LIMIT);
  private readonly key: string;

  /** `format` names the arrays and their meaning, and `source` is all that they depend on. */
  constructor(format: string, ...source: readonly (string | Uint8Array)[]) {
    this.key = cacheKey(format, endianness(), ...source);
  }

  /** Undefined if the entry is absent or damaged. */
  load(): Uint8Array[] | undefined {
    let file = Buffer.alloc(0);
    ifPossible(() => {
      const path = this.folder.find(this.key);
      if (path !== undefined) file = readFileSync(path);
    });
    const body = file.subarray(CHECKSUM_SIZE);
    if (file.toString("latin1", 0, CHECKSUM_SIZE) !== cacheKey(this.key, body)) return undefined;
    const arrays: Uint8Array[] = [];
    for (let at = 0; at < body.length;) {
      const length = body.readDoubleLE(at);
      arrays.push(body.subarray(at + ALIGNMENT, at + ALIGNMENT + length));
      at += storedSize(length);
    }
    return arrays;
  }

  /** Does nothing if the cache cannot be written. */
  store(arrays: readonly ArrayBufferView[]): void {
    const { key } = this;
    const size = arrays.reduce((sum, each) => sum + storedSize(each.byteLength), CHECKSUM_SIZE);
    const file = Buffer.alloc(size);
    const body = file.subarray(CHECKSUM_SIZE);
    let at = 0;
    for (const { buffer, byteOffset, byteLength } of arrays) {
      body.writeDoubleLE(byteLength, at);
      body.set(new Uint8Array(buffer, byteOffset, byteLength), at + ALIGNMENT);
      at += storedSize(byteLength);
    }
    file.write(cacheKey(key, body));
    optional(() => this.folder.addChecked(key, file));
  }
}

interface ArrayType<Typed> {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): Typed;
  readonly BYTES_PER_ELEMENT: number;
}

/** Gives a loaded array its type back. */
export function viewAs<Typed>(type: ArrayType<Typed>, bytes: Uint8Array): Typed {
  return new type(bytes.buffer, bytes.byteOffset, bytes.length / type.BYTES_PER_ELEMENT);
}

function storedSize(length: number): number {
  return ALIGNMENT + Math.ceil(length / ALIGNMENT) * ALIGNMENT;
}
