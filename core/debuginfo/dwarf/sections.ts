import { VmcoreError } from "../../base/errors";
import { Cursor } from "../../bytes/cursor";
import type { Layout } from "../../bytes/layout";
import { readUpTo, type ByteSource } from "../../bytes/source";
import { SparseCopy } from "../../bytes/sparse-copy";
import { NO_ANSWERS } from "../answers";

/** The DWARF sections of one file, ready to parse. The reader never sees their container. */
export class DwarfSections {
  private readonly sources = new Map<string, ByteSource | undefined>();
  private readonly copies = new Map<string, SparseCopy>();

  constructor(
    readonly fileName: string,
    readonly layout: Layout,
    private readonly open: (name: string) => ByteSource | undefined,
    /** Without one, no index of the file is cached. */
    readonly buildId?: () => string | undefined,
    readonly answers = NO_ANSWERS,
  ) {}

  source(name: string): ByteSource | undefined {
    if (!this.sources.has(name)) this.sources.set(name, this.open(name));
    return this.sources.get(name);
  }

  /** All of a section, kept for good: only for those that are small and read all over. */
  whole(name: string): Uint8Array {
    const copy = this.copyOf(name);
    copy.needAll();
    return copy.bytes;
  }

  /** The same bytes as `whole`, for a reader that says which of them it needs. */
  copyOf(name: string): SparseCopy {
    let copy = this.copies.get(name);
    if (!copy) this.copies.set(name, (copy = new SparseCopy(this.require(name), name)));
    return copy;
  }

  string(name: string, offset: number): string {
    const copy = this.copyOf(name);
    // A cursor knows how to say that the string does not end.
    return copy.stringAt(offset) ?? this.cursor(name, offset).cString();
  }

  /** A cursor at `offset` in `whole(name)`. */
  cursor(name: string, offset: number): Cursor {
    return new Cursor(this.whole(name), this.layout, this.describe(name), offset);
  }

  /** A cursor at the start of up to `length` bytes, which are read now and not kept, into `spare` if they fit. */
  window(name: string, offset: number, length: number, spare?: Uint8Array): Cursor {
    const source = this.require(name);
    const target = spare && length <= spare.length ? spare.subarray(0, length) : undefined;
    const bytes =
      target?.subarray(0, source.readInto(offset, target)) ?? readUpTo(source, offset, length);
    return new Cursor(bytes, this.layout, this.describe(name, offset));
  }

  private require(name: string): ByteSource {
    const source = this.source(name);
    if (!source) throw new VmcoreError("corrupt", `${this.fileName} lacks its ${name} section.`);
    return source;
  }

  /** What messages call a place in a section. */
  describe(name: string, offset = 0): string {
    return `${name}${offset ? `+0x${offset.toString(16)}` : ""} of ${this.fileName}`;
  }
}

const DWARF64_MARK = 0xffffffff;
export const LONGEST_INITIAL_LENGTH = 12;

/** The length that opens a unit or table, which also tells 32-bit DWARF from 64-bit. */
export function readInitialLength(cursor: Cursor): { length: number; offsetSize: 4 | 8 } {
  const length = cursor.u32();
  if (length === DWARF64_MARK) return { length: cursor.size(8), offsetSize: 8 };
  return { length, offsetSize: 4 };
}
