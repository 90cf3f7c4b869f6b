const FIRST_CAPACITY = 64;

/**
 * Finds the range that holds an address. It is searched from end to end, by the low halves of its
 * addresses: a session looks up some hundreds of addresses, and for a kernel's 50,000 functions
 * that takes less time than one sort would.
 */
export class RangeIndex<Entry> {
  private lows: Int32Array;
  private highs: Int32Array;
  private lengths: Int32Array;
  private readonly entries: Entry[] = [];

  /** It grows beyond `expected` ranges if it must. */
  constructor(expected = 0) {
    const capacity = Math.max(FIRST_CAPACITY, Math.ceil(expected));
    this.lows = new Int32Array(capacity);
    this.highs = new Int32Array(capacity);
    this.lengths = new Int32Array(capacity);
  }

  get size(): number {
    return this.entries.length;
  }

  add(start: bigint, length: number, entry: Entry): void {
    this.addHalves(lowHalf(start), lowHalf(start >> 32n), length, entry);
  }

  /** Adds a start and a length, `size` bytes each, without the cost of making bigints of them. */
  addStored(view: DataView, offset: number, size: number, little: boolean, entry: Entry): void {
    const lowAt = little ? offset : offset + size - 4;
    const high = size === 8 ? view.getInt32(little ? offset + 4 : offset, little) : 0;
    this.addHalves(view.getInt32(lowAt, little), high, view.getInt32(lowAt + size, little), entry);
  }

  /** Of several that hold the address, the one that was added first, but for `skipped` others. */
  find(address: bigint, skipped = 0): Entry | undefined {
    const low = lowHalf(address);
    for (let index = this.scan(low, skipped); index >= 0; index = this.scan(low, index + 1)) {
      const start = (BigInt(this.highs[index]! >>> 0) << 32n) | BigInt(this.lows[index]! >>> 0);
      if (address >= start && address < start + BigInt(this.lengths[index]!)) {
        return this.entries[index];
      }
    }
    return undefined;
  }

  /** The next range that holds an address with this low half, or -1. */
  private scan(low: number, from: number): number {
    const { lows, lengths } = this;
    for (let index = from, count = this.entries.length; index < count; index++) {
      const distance = (low - lows[index]!) | 0;
      if (distance < lengths[index]! && distance >= 0) return index;
    }
    return -1;
  }

  private addHalves(low: number, high: number, length: number, entry: Entry): void {
    if (length <= 0) return;
    const index = this.entries.push(entry) - 1;
    if (index === this.lows.length) {
      this.lows = enlarged(this.lows);
      this.highs = enlarged(this.highs);
      this.lengths = enlarged(this.lengths);
    }
    this.lows[index] = low;
    this.highs[index] = high;
    this.lengths[index] = length;
  }
}

export function enlarged(array: Int32Array): Int32Array {
  const larger = new Int32Array(array.length * 2);
  larger.set(array);
  return larger;
}

function lowHalf(value: bigint): number {
  return Number(BigInt.asIntN(32, value));
}
