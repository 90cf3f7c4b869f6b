// The records of BTF, as the kernel's Documentation/bpf/btf.rst lays them out.

import { VmcoreError } from "../../base/errors";
import { decodeCString, viewOf, type Layout } from "../../bytes/layout";

export const Kind = {
  int: 1,
  pointer: 2,
  array: 3,
  struct: 4,
  union: 5,
  enum: 6,
  forward: 7,
  typedef: 8,
  volatile: 9,
  const: 10,
  restrict: 11,
  function: 12,
  prototype: 13,
  variable: 14,
  section: 15,
  float: 16,
  declarationTag: 17,
  typeTag: 18,
  enum64: 19,
} as const;

export const BTF_MAGIC = 0xeb9f;
export const BTF_HEADER_SIZE = 24;
/** Where the header keeps its own size, and the offset and size of each part after it. */
const HEADER = { size: 4, types: 8, typesSize: 12, strings: 16, stringsSize: 20 };
const WORD = 4;
/** The name, the kind with its count, and a size or type. */
const COMMON_WORDS = 3;
/** The words that follow the common ones, for a kind that has a fixed number. */
const FIXED_WORDS: Readonly<Record<number, number>> = {
  [Kind.int]: 1,
  [Kind.array]: 3,
  [Kind.variable]: 1,
  [Kind.declarationTag]: 1,
};
/** The words of each item, for a kind that has a list. */
const ITEM_WORDS: Readonly<Record<number, number>> = {
  [Kind.struct]: 3,
  [Kind.union]: 3,
  [Kind.enum]: 2,
  [Kind.prototype]: 2,
  [Kind.section]: 3,
  [Kind.enum64]: 3,
};

export interface BtfRecord {
  readonly kind: number;
  readonly name: string | undefined;
  /** Its meaning depends on the kind. */
  readonly flag: boolean;
  readonly sizeOrType: number;
  /** The words after the common ones: one row for each item, or one for a kind without a list. */
  readonly rows: readonly (readonly [number, number, number])[];
}

/** The size of the whole BTF that starts with `header`. */
export function btfSize(header: Uint8Array, littleEndian: boolean): number {
  const field = (offset: number): number => viewOf(header).getUint32(offset, littleEndian);
  return field(HEADER.size) + field(HEADER.strings) + field(HEADER.stringsSize);
}

/** One blob of BTF. A module's continues the type IDs and strings of the kernel's, its `base`. */
export class BtfRecords {
  readonly firstId: number;
  private readonly firstString: number;
  private readonly types: DataView;
  private readonly strings: Uint8Array;
  private readonly offsets: number[] = [];

  constructor(
    bytes: Uint8Array,
    readonly layout: Layout,
    private readonly base?: BtfRecords,
  ) {
    const view = viewOf(bytes);
    if (bytes.length < BTF_HEADER_SIZE || view.getUint16(0, layout.littleEndian) !== BTF_MAGIC)
      throw damaged("it has no header");
    const field = (offset: number): number => view.getUint32(offset, layout.littleEndian);
    const part = (offset: number, size: number): Uint8Array => {
      const start = field(HEADER.size) + field(offset);
      if (start + field(size) > bytes.length) throw damaged("it is cut off");
      return bytes.subarray(start, start + field(size));
    };
    this.types = viewOf(part(HEADER.types, HEADER.typesSize));
    this.strings = part(HEADER.strings, HEADER.stringsSize);
    this.firstId = base ? base.firstId + base.offsets.length : 1;
    this.firstString = base?.strings.length ?? 0;
    this.findRecords();
  }

  /** The IDs of this blob's own records of some kinds. */
  idsOf(kinds: readonly number[]): number[] {
    const ids: number[] = [];
    this.offsets.forEach((offset, index) => {
      if (kinds.includes(this.kindAt(offset))) ids.push(this.firstId + index);
    });
    return ids;
  }

  nameOf(id: number): string | undefined {
    return this.text(this.word(this.offsetOf(id), 0));
  }

  record(id: number): BtfRecord {
    const offset = this.offsetOf(id);
    const kind = this.kindAt(offset);
    const width = ITEM_WORDS[kind] ?? FIXED_WORDS[kind] ?? 0;
    const cell = (row: number, column: number): number =>
      column < width ? this.word(offset, COMMON_WORDS + row * width + column) : 0;
    const length = kind in ITEM_WORDS ? this.countAt(offset) : 1;
    return {
      kind,
      name: this.nameOf(id),
      flag: this.word(offset, 1) >>> 31 === 1,
      sizeOrType: this.word(offset, 2),
      rows: Array.from({ length }, (_, row) => [cell(row, 0), cell(row, 1), cell(row, 2)]),
    };
  }

  /** Undefined for the empty name. */
  text(offset: number): string | undefined {
    if (offset < this.firstString) return this.base?.text(offset);
    return decodeCString(this.strings, offset - this.firstString) || undefined;
  }

  private findRecords(): void {
    const end = this.types.byteLength;
    let offset = 0;
    while (offset + COMMON_WORDS * WORD <= end) {
      const kind = this.kindAt(offset);
      if (kind < Kind.int || kind > Kind.enum64) throw damaged(`it has the unknown kind ${kind}`);
      this.offsets.push(offset);
      const words = FIXED_WORDS[kind] ?? (ITEM_WORDS[kind] ?? 0) * this.countAt(offset);
      offset += (COMMON_WORDS + words) * WORD;
    }
    if (offset !== end) throw damaged("its last type is cut off");
  }

  private offsetOf(id: number): number {
    const offset = this.offsets[id - this.firstId];
    if (offset === undefined) throw damaged(`it has no type ${id}`);
    return offset;
  }

  private kindAt(offset: number): number {
    return (this.word(offset, 1) >>> 24) & 0x7f;
  }

  private countAt(offset: number): number {
    return this.word(offset, 1) & 0xff_ffff;
  }

  private word(offset: number, index: number): number {
    return this.types.getUint32(offset + index * WORD, this.layout.littleEndian);
  }
}

export function damaged(cause: string): VmcoreError {
  return new VmcoreError(
    "corrupt",
    `The BTF type information cannot be used: ${cause}. Give the kernel's vmlinux (--vmlinux).`,
  );
}
