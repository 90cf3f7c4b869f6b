// The entries of `.debug_frame` and `.eh_frame`. Every address here is as linked.

import { lazy } from "../../base/cache";
import { hex } from "../../base/numbers";
import { Cursor } from "../../bytes/cursor";
import { viewOf } from "../../bytes/layout";
import type { SparseCopy } from "../../bytes/sparse-copy";
import { RangeIndex } from "./range-index";
import { LONGEST_INITIAL_LENGTH, readInitialLength, type DwarfSections } from "./sections";
import type { Tolerate } from "./tolerate";

export interface CfiSection {
  readonly name: ".debug_frame" | ".eh_frame";
  /** What the section's relative pointers count from. */
  readonly address: bigint;
}

/** A common information entry: what many functions share. */
export interface Cie {
  readonly addressSize: number;
  readonly codeAlignment: number;
  readonly dataAlignment: number;
  readonly returnColumn: number;
  readonly pointerEncoding: number;
  readonly hasAugmentationData: boolean;
  readonly signalFrame: boolean;
  readonly instructions: Span;
}

/** A frame description entry: the rules for one function. */
export interface Fde {
  readonly cie: Cie;
  readonly start: bigint;
  readonly instructions: Span;
}

/** Offsets in the section. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

const CIE_ID = -1;
/** A length and an id, 4 bytes each. */
const PLAIN_HEADER_SIZE = 8;
const USUAL_ENTRY_SIZE = 40;
const INDEXED_AT_ONCE = 2 ** 16;
const CIE_VERSIONS = [1, 3, 4];
/** `DW_EH_PE_*`: the low bits give a pointer's format, the high ones what it is relative to. */
const Pointer = {
  word: 0x00,
  uleb: 0x01,
  u16: 0x02,
  u32: 0x03,
  u64: 0x04,
  sleb: 0x09,
  s16: 0x0a,
  s32: 0x0b,
  s64: 0x0c,
  formatMask: 0x0f,
  pcRelative: 0x10,
} as const;

export class CfiTable {
  private readonly copy: SparseCopy;
  private readonly cursor: Cursor;
  private readonly isEhFrame: boolean;
  private readonly cies = new Map<number, Cie>();
  /** Where the first entry starts that is not in the index. */
  private indexed = 0;
  /** Of the entry whose header was read last. */
  private entryEnd = 0;

  constructor(
    private readonly sections: DwarfSections,
    private readonly section: CfiSection,
    private readonly tolerate: Tolerate,
  ) {
    this.copy = sections.copyOf(section.name);
    this.cursor = new Cursor(this.copy.bytes, sections.layout, sections.describe(section.name));
    this.isEhFrame = section.name === ".eh_frame";
  }

  fdeAt(address: bigint): Fde | undefined {
    const offset = this.sections.answers.get(`${this.section.name} at ${address}`, () =>
      this.search(address),
    );
    if (offset === undefined) return undefined;
    const { cursor } = this;
    const cie = this.cieAt(this.readHeader(offset)!);
    const start = this.readAddress(cursor, cie);
    readPointer(cursor, cie.pointerEncoding, cie.addressSize);
    if (cie.hasAugmentationData) cursor.skip(cursor.uleb());
    return { cie, start, instructions: { start: cursor.offset, end: this.entryEnd } };
  }

  cursorOver({ start, end }: Span): Cursor {
    const { data, layout, what } = this.cursor;
    return new Cursor(data.subarray(0, end), layout, what, start);
  }

  readAddress(cursor: Cursor, { pointerEncoding, addressSize }: Cie): bigint {
    if (pointerEncoding === Pointer.word) return cursor.unsigned(addressSize);
    const relation = pointerEncoding & ~Pointer.formatMask;
    if (relation !== 0 && relation !== Pointer.pcRelative) {
      throw cursor.damaged(`the pointer encoding ${hex(pointerEncoding)} is out of place`);
    }
    const base = relation === 0 ? 0n : this.section.address + BigInt(cursor.offset);
    return BigInt.asUintN(
      addressSize * 8,
      base + readPointer(cursor, pointerEncoding, addressSize),
    );
  }

  private readonly index = lazy(
    () => new RangeIndex<number>(this.cursor.data.length / USUAL_ENTRY_SIZE),
  );

  /** Indexes the section only as far as it must. */
  private search(address: bigint): number | undefined {
    const index = this.index();
    for (let searched = 0; ;) {
      const found = index.find(address, searched);
      if (found !== undefined || this.indexed >= this.cursor.data.length) return found;
      searched = index.size;
      this.indexMore(index);
    }
  }

  private indexMore(index: RangeIndex<number>): void {
    const part = this.cursor.data.subarray(0, this.indexed + INDEXED_AT_ONCE);
    this.copy.need(this.indexed, part.length);
    const unusual = this.indexPlainEntries(index, viewOf(part), this.indexed);
    if (unusual > this.indexed) {
      this.indexed = unusual;
    } else {
      // Rare encodings and damage are left to the general reader, one entry at a time.
      this.tolerate(() => this.indexEntry(index, unusual));
      this.indexed = this.entryEnd;
    }
  }

  /**
   * Indexes a run of entries of 32-bit `.debug_frame`, and gives the offset of its end. The first
   * stack waits for this, so it decodes no CIE and makes no object.
   */
  private indexPlainEntries(index: RangeIndex<number>, view: DataView, first: number): number {
    if (this.isEhFrame) return first;
    const { wordSize, littleEndian } = this.cursor.layout;
    const size = view.byteLength;
    const shortest = PLAIN_HEADER_SIZE + 2 * wordSize;
    let offset = first;
    while (offset + shortest <= size) {
      const end = offset + 4 + view.getInt32(offset, littleEndian);
      if (end < offset + PLAIN_HEADER_SIZE || end > size) break;
      if (view.getInt32(offset + 4, littleEndian) !== CIE_ID) {
        index.addStored(view, offset + PLAIN_HEADER_SIZE, wordSize, littleEndian, offset);
      }
      offset = end;
    }
    return offset;
  }

  private indexEntry(index: RangeIndex<number>, offset: number): void {
    const cieOffset = this.readHeader(offset);
    if (cieOffset === undefined) return;
    const cie = this.cieAt(cieOffset);
    const start = this.readAddress(this.cursor, cie);
    const length = readPointer(this.cursor, cie.pointerEncoding, cie.addressSize);
    index.add(start, Number(length), offset);
  }

  /** Gives the offset of an FDE's CIE, and undefined for a CIE or for padding. */
  private readHeader(offset: number): number | undefined {
    const { cursor } = this;
    cursor.offset = offset;
    this.entryEnd = cursor.data.length;
    this.copy.need(offset, offset + LONGEST_INITIAL_LENGTH);
    const { length, offsetSize } = readInitialLength(cursor);
    if (length > cursor.remaining) throw cursor.damaged("it ends too early");
    const idOffset = cursor.offset;
    this.entryEnd = idOffset + length;
    this.copy.need(idOffset, this.entryEnd);
    if (length === 0) return undefined;
    if (this.isEhFrame) {
      const distance = cursor.u32();
      return distance === 0 ? undefined : idOffset - distance;
    }
    const id = offsetSize === 8 ? Number(cursor.s64()) : cursor.s32();
    return id === CIE_ID ? undefined : id;
  }

  /** Leaves the place in the current entry as it was. */
  private cieAt(offset: number): Cie {
    let cie = this.cies.get(offset);
    if (cie) return cie;
    const { cursor, entryEnd } = this;
    const place = cursor.offset;
    try {
      if (this.readHeader(offset) !== undefined) throw cursor.damaged("an FDE has no CIE");
      cie = readCie(cursor, this.entryEnd);
    } finally {
      cursor.offset = place;
      this.entryEnd = entryEnd;
    }
    this.cies.set(offset, cie);
    return cie;
  }
}

function readCie(cursor: Cursor, end: number): Cie {
  const version = cursor.u8();
  if (!CIE_VERSIONS.includes(version)) throw cursor.damaged(`a CIE has version ${version}`);
  const augmentation = cursor.cString();
  const addressSize = version === 4 ? cursor.u8() : cursor.layout.wordSize;
  if (version === 4) cursor.skip(1); // segment size
  const codeAlignment = cursor.uleb();
  const dataAlignment = cursor.sleb();
  const returnColumn = version === 1 ? cursor.u8() : cursor.uleb();
  const hasAugmentationData = augmentation.startsWith("z");
  const dataEnd = (hasAugmentationData ? cursor.uleb() : 0) + cursor.offset;
  const pointerEncoding = readAugmentationData(cursor, augmentation, addressSize);
  return {
    addressSize,
    codeAlignment,
    dataAlignment,
    returnColumn,
    pointerEncoding,
    hasAugmentationData,
    signalFrame: augmentation.includes("S"),
    instructions: { start: dataEnd, end },
  };
}

/** Gives the encoding of the addresses in FDEs. */
function readAugmentationData(cursor: Cursor, augmentation: string, addressSize: number): number {
  let encoding: number = Pointer.word;
  for (const letter of augmentation) {
    if (letter === "R") encoding = cursor.u8();
    else if (letter === "L") cursor.skip(1);
    else if (letter === "P") readPointer(cursor, cursor.u8(), addressSize);
    else if (!"zSBG".includes(letter)) throw cursor.damaged("a CIE has an unknown augmentation");
  }
  return encoding;
}

function readPointer(cursor: Cursor, encoding: number, addressSize: number): bigint {
  switch (encoding & Pointer.formatMask) {
    case Pointer.word:
      return cursor.unsigned(addressSize);
    case Pointer.uleb:
      return cursor.ulebBig();
    case Pointer.sleb:
      return cursor.slebBig();
    case Pointer.u16:
      return BigInt(cursor.u16());
    case Pointer.s16:
      return BigInt(cursor.s16());
    case Pointer.u32:
      return BigInt(cursor.u32());
    case Pointer.s32:
      return BigInt(cursor.s32());
    case Pointer.u64:
    case Pointer.s64:
      return cursor.u64();
    default:
      throw cursor.damaged(`the pointer encoding ${hex(encoding)} is unknown`);
  }
}
