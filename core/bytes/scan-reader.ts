import { Cursor } from "./cursor";
import type { MemoryReader } from "./memory-reader";

const BLOCK_SIZE = 4096;

/** For one pass through an array of small fields: reads a block at a time where it can. */
export class ScanReader {
  private readonly block: Cursor;
  private blockAddress: bigint | undefined;

  constructor(private readonly memory: MemoryReader) {
    this.block = new Cursor(new Uint8Array(BLOCK_SIZE), memory.layout, "A block of memory");
  }

  /** A cursor at `length` bytes, which are good until the next call. Throws if one is missing. */
  at(address: bigint, length: number): Cursor {
    const { block, memory } = this;
    block.offset = this.blockAddress === undefined ? -1 : Number(address - this.blockAddress);
    if (block.offset >= 0 && block.offset + length <= BLOCK_SIZE) return block;

    const isWhole = length <= BLOCK_SIZE && !memory.readInto(address, block.data);
    this.blockAddress = isWhole ? address : undefined;
    block.offset = 0;
    return isWhole ? block : new Cursor(memory.bytes(address, length), memory.layout, block.what);
  }
}
