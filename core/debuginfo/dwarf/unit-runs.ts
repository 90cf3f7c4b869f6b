import { optional } from "../../base/errors";
import { Cursor } from "../../bytes/cursor";
import type { Layout } from "../../bytes/layout";
import type { ByteSource } from "../../bytes/source";
import { LONGEST_INITIAL_LENGTH, readInitialLength } from "./sections";

/** Runs grow with their offset, as most lookups end in the first units. */
const GROWTH = 1 / 4;
const LONGEST_READ = 2 ** 20;

/** Some units that follow one another. */
export interface UnitRun {
  /** Good until the next run is read. */
  readonly bytes: Uint8Array;
  /** Where each unit starts in `bytes`. */
  readonly starts: readonly number[];
  /** In `.debug_info`. */
  readonly end: number;
  /** False if the last unit claims more than the section holds. */
  readonly isWhole: boolean;
}

/** Reads through `.debug_info` with one buffer. */
export class UnitRuns {
  private buffer = new Uint8Array();

  constructor(
    private readonly info: ByteSource,
    private readonly layout: Layout,
  ) {}

  /** As many whole units as one read holds, and at least one. */
  from(start: number): UnitRun {
    const left = this.info.size - start;
    const wanted = Math.min(Math.floor(start * GROWTH), LONGEST_READ, left);
    const bytes = this.read(start, wanted + LONGEST_INITIAL_LENGTH);
    const cursor = new Cursor(bytes, this.layout, this.info.name);
    const starts: number[] = [];
    let length = 0;
    do {
      cursor.offset = length;
      const unit = optional(() => readInitialLength(cursor));
      const end = unit?.length ? cursor.offset + unit.length : Infinity;
      if (length > 0 && end > bytes.length) break;
      starts.push(length);
      length = end;
    } while (length < wanted);
    const size = Math.min(length, left);
    return {
      bytes: size > bytes.length ? this.read(start, size) : bytes.subarray(0, size),
      starts,
      end: start + size,
      isWhole: length <= left,
    };
  }

  private read(start: number, length: number): Uint8Array {
    if (length > this.buffer.length) this.buffer = new Uint8Array(length + LONGEST_READ);
    const target = this.buffer.subarray(0, length);
    return target.subarray(0, this.info.readInto(start, target));
  }
}
