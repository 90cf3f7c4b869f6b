import type { Gap, Memory } from "../bytes/memory";

const CACHE_SIZE = 4 * 2 ** 20;
/** A longer read is a scan, which would only push out what is worth keeping. */
const LONGEST_CACHED_READ = 64 * 2 ** 10;
/** Up to this length, a loop is cheaper than making a view to copy from. */
const SHORT_READ = 32;
const PAGES_PER_ALLOCATION = 64;
const NO_FRAME = -1;

interface Slot {
  readonly bytes: Uint8Array;
  frame: number;
  /** Whether all of the page is in the dump. */
  whole: boolean;
  /** Whether it has been wanted again since the last search for a slot passed it. */
  wanted: boolean;
}

/**
 * Serves small reads of physical memory from whole pages that were read before. A new page takes
 * the bytes of an old one, since allocating them would cost more than the read.
 */
export class PageCache implements Memory {
  private readonly byFrame = new Map<number, Slot>();
  private readonly slots: Slot[] = [];
  private spare = new Uint8Array();
  private nextSlot = 0;

  constructor(
    private readonly memory: Memory,
    private readonly pageSize: number,
  ) {}

  readInto(address: bigint, target: Uint8Array): Gap | undefined {
    const { length } = target;
    const start = Number(address);
    if (length > LONGEST_CACHED_READ || start < 0 || start + length > Number.MAX_SAFE_INTEGER) {
      return this.memory.readInto(address, target);
    }
    for (let done = 0; done < length;) {
      const frame = Math.floor((start + done) / this.pageSize);
      const page = this.pageAt(frame);
      if (!page) {
        const gap = this.memory.readInto(address + BigInt(done), target.subarray(done));
        return gap && { ...gap, offset: done + gap.offset };
      }
      const from = start + done - frame * this.pageSize;
      const count = Math.min(length - done, this.pageSize - from);
      if (count > SHORT_READ) target.set(page.subarray(from, from + count), done);
      else for (let at = 0; at < count; at++) target[done + at] = page[from + at] as number;
      done += count;
    }
    return undefined;
  }

  clear(): void {
    this.byFrame.clear();
    for (const slot of this.slots) slot.frame = NO_FRAME;
  }

  private pageAt(frame: number): Uint8Array | undefined {
    let slot = this.byFrame.get(frame);
    if (slot) {
      slot.wanted = true;
    } else {
      slot = this.freeSlot();
      slot.whole = !this.memory.readInto(BigInt(frame * this.pageSize), slot.bytes);
      slot.frame = frame;
      this.byFrame.set(frame, slot);
    }
    return slot.whole ? slot.bytes : undefined;
  }

  /** Goes round the slots, and spares once each that is still wanted. */
  private freeSlot(): Slot {
    const capacity = Math.ceil(CACHE_SIZE / this.pageSize);
    for (;;) {
      const slot = (this.slots[this.nextSlot] ??= this.newSlot());
      this.nextSlot = (this.nextSlot + 1) % capacity;
      if (!slot.wanted) {
        this.byFrame.delete(slot.frame);
        slot.frame = NO_FRAME;
        return slot;
      }
      slot.wanted = false;
    }
  }

  private newSlot(): Slot {
    if (this.spare.length === 0) this.spare = new Uint8Array(PAGES_PER_ALLOCATION * this.pageSize);
    const bytes = this.spare.subarray(0, this.pageSize);
    this.spare = this.spare.subarray(this.pageSize);
    return { bytes, frame: NO_FRAME, whole: false, wanted: false };
  }
}
