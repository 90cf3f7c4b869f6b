import { perObject } from "../base/cache";
import { lastIndexWhere } from "../base/numbers";
import type { ElfSymbols } from "../elf/symbols";

/** Most buckets stay empty, since addresses lie close together. */
const SYMBOLS_PER_BUCKET = 8;

export const symbolIndexOf = perObject((symbols: ElfSymbols) => new SymbolIndex(symbols));

/**
 * Finds entries of a symbol array. The first stack waits for this, so one pass only deals them into
 * buckets by the low halves of their values, and a bucket is sorted when it is first looked into.
 */
class SymbolIndex {
  private readonly nameOffsets: Uint32Array;
  private readonly shift: number;
  /** Each bucket is a chain of indices plus one, which ends in zero. */
  private readonly heads: Int32Array;
  private readonly links: Int32Array;
  private readonly sorted = new Map<number, Float64Array>();

  constructor(private readonly symbols: ElfSymbols) {
    const { count } = symbols;
    const shift = (this.shift = Math.clz32(Math.ceil((count + 1) / SYMBOLS_PER_BUCKET)));
    const nameOffsets = (this.nameOffsets = new Uint32Array(count));
    const heads = (this.heads = new Int32Array(2 ** (32 - shift)));
    const links = (this.links = new Int32Array(count));
    const { words, stride, lowValueAt } = symbols.asWords();
    for (let index = 0, at = 0; index < count; index++, at += stride) {
      const bucket = words[at + lowValueAt]! >>> shift;
      nameOffsets[index] = words[at]!;
      links[index] = heads[bucket]!;
      heads[bucket] = index + 1;
    }
  }

  /** The entries whose values have a low half of at most `low`, the last in that order first. */
  *downFrom(low: number): Generator<number> {
    const { heads, shift } = this;
    const { count } = this.symbols;
    for (let bucket = low >>> shift; bucket >= 0; bucket--) {
      if (heads[bucket] === 0) continue;
      const keys = this.sortKeys(bucket);
      const limit = (low - bucket * 2 ** shift + 1) * count;
      const last = lastIndexWhere(keys.length, (at) => keys[at]! < limit);
      for (let at = last; at >= 0; at--) yield keys[at]! % count;
    }
  }

  /**
   * The entries that have a name, from the end of the strings, where linkers put the global ones. A
   * native search is quicker than a hash table for the few names that are asked for.
   */
  *named(name: string): Generator<number> {
    const { nameOffsets } = this;
    const { buffer, byteOffset, length } = this.symbols.strings;
    const strings = Buffer.from(buffer, byteOffset, length);
    const needle = Buffer.from(`${name}\0`);
    // A name may be stored as the tail of a longer one, so any match may be in use.
    for (const offset of placesFromEnd(length, (from) => strings.lastIndexOf(needle, from))) {
      yield* placesFromEnd(nameOffsets.length, (from) => nameOffsets.lastIndexOf(offset, from));
    }
  }

  /** In order. A key is the distance from the bucket's start, times the count, plus the index. */
  private sortKeys(bucket: number): Float64Array {
    let keys = this.sorted.get(bucket);
    if (keys) return keys;
    const { symbols, links } = this;
    const start = bucket * 2 ** this.shift;
    const unsorted: number[] = [];
    for (let link = this.heads[bucket]!; link !== 0; link = links[link - 1]!) {
      unsorted.push((symbols.lowValue(link - 1) - start) * symbols.count + link - 1);
    }
    this.sorted.set(bucket, (keys = new Float64Array(unsorted).sort()));
    return keys;
  }
}

function* placesFromEnd(length: number, lastUpTo: (from: number) => number): Generator<number> {
  for (let place = length; place > 0;) {
    place = lastUpTo(place - 1);
    if (place >= 0) yield place;
  }
}
