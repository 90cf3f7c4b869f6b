import { readExactly, type ByteSource } from "./source";

const BLOCK_SIZE = 4096;

/**
 * A source's bytes in one array, of which only the parts that were asked for have been read. The
 * system gives the rest no memory.
 */
export class SparseCopy {
  /** Zeros stand wherever `need` has not been called. */
  readonly bytes: Uint8Array;
  private readonly text: Buffer;
  private readonly isRead: Uint8Array;
  private isWhole = false;

  constructor(
    private readonly source: ByteSource,
    /** What messages call it. */
    private readonly what: string,
  ) {
    this.bytes = new Uint8Array(source.size);
    this.text = Buffer.from(this.bytes.buffer);
    this.isRead = new Uint8Array(Math.ceil(source.size / BLOCK_SIZE));
  }

  needAll(): void {
    if (!this.isWhole) this.need(0, this.bytes.length);
    this.isWhole = true;
  }

  need(start: number, end: number): void {
    const { isRead } = this;
    const last = Math.min(Math.ceil(end / BLOCK_SIZE), isRead.length);
    for (let block = Math.max(0, Math.floor(start / BLOCK_SIZE)); block < last; block++) {
      if (isRead[block]) continue;
      const first = block;
      while (block + 1 < last && !isRead[block + 1]) block++;
      this.read(first * BLOCK_SIZE, (block + 1) * BLOCK_SIZE);
      isRead.fill(1, first, block + 1);
    }
  }

  /** Needs the bytes from `start` through the next NUL. Gives where that is, or -1. */
  needString(start: number): number {
    const { bytes, isRead } = this;
    for (let end = start; end >= 0 && end < bytes.length;) {
      if (!isRead[Math.floor(end / BLOCK_SIZE)]) this.need(end, end + 1);
      end = bytes.indexOf(0, end);
      if (isRead[Math.floor(end / BLOCK_SIZE)]) return end;
    }
    return -1;
  }

  /** The text from `start` to the next NUL, if there is one. */
  stringAt(start: number): string | undefined {
    const end = this.needString(start);
    return end < 0 ? undefined : this.text.toString("utf8", start, end);
  }

  private read(start: number, end: number): void {
    const part = this.bytes.subarray(start, end);
    // A second try gives the usual error for a file that is cut off.
    if (this.source.readInto(start, part) < part.length) {
      part.set(readExactly(this.source, start, part.length, this.what));
    }
  }
}
