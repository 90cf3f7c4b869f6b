import { decodeCString, viewOf, wordsOf, type Layout } from "../bytes/layout";
import { SectionType } from "./constants";
import type { ElfFile } from "./elf-file";

export const SymbolType = { none: 0, object: 1, function: 2 } as const;
export const SymbolBinding = { local: 0, global: 1, weak: 2 } as const;

/** Where the fields of a symbol are, by word size. */
const FIELDS = {
  4: { entrySize: 16, value: 4, size: 8, info: 12, section: 14 },
  8: { entrySize: 24, value: 8, size: 16, info: 4, section: 6 },
} as const;

export function symbolEntrySize(layout: Layout): number {
  return FIELDS[layout.wordSize].entrySize;
}

/** An array of ELF symbols, from a file or from a loaded module, decoded field by field. */
export class ElfSymbols {
  readonly count: number;
  private readonly view: DataView;
  private readonly fields: (typeof FIELDS)[4 | 8];
  private readonly littleEndian: boolean;
  private readonly wide: boolean;
  /** Where the low half of a word is within the word. */
  private readonly lowHalf: number;

  constructor(
    private readonly entries: Uint8Array,
    readonly strings: Uint8Array,
    layout: Layout,
  ) {
    this.view = viewOf(entries);
    this.fields = FIELDS[layout.wordSize];
    this.littleEndian = layout.littleEndian;
    this.wide = layout.wordSize === 8;
    this.lowHalf = this.wide && !layout.littleEndian ? 4 : 0;
    this.count = Math.floor(entries.length / this.fields.entrySize);
  }

  /** Empty if the file is stripped. */
  static of(elf: ElfFile, tableType: number = SectionType.symtab): ElfSymbols {
    const sections = elf.sections();
    const table = sections.find(({ type }) => type === tableType);
    const strings = table && sections[table.link];
    if (!strings) return new ElfSymbols(new Uint8Array(), new Uint8Array(), elf.layout);
    return new ElfSymbols(elf.rawBytes(table), elf.rawBytes(strings), elf.layout);
  }

  /** For a loop that cannot afford a call for each field. An entry starts with its name's offset. */
  asWords(): { words: Uint32Array; stride: number; lowValueAt: number } {
    const { entrySize, value } = this.fields;
    const words = wordsOf(this.entries.subarray(0, this.count * entrySize), this.littleEndian);
    const size = words.BYTES_PER_ELEMENT;
    return { words, stride: entrySize / size, lowValueAt: (value + this.lowHalf) / size };
  }

  nameOffset(index: number): number {
    return this.view.getUint32(this.at(index, 0), this.littleEndian);
  }

  name(index: number): string {
    return decodeCString(this.strings, this.nameOffset(index));
  }

  value(index: number): bigint {
    if (!this.wide) return BigInt(this.lowValue(index));
    return this.view.getBigUint64(this.at(index, this.fields.value), this.littleEndian);
  }

  /** The low 32 bits of the value, for loops that cannot afford a bigint each. */
  lowValue(index: number): number {
    return this.view.getUint32(this.at(index, this.fields.value + this.lowHalf), this.littleEndian);
  }

  setValue(index: number, value: bigint): void {
    const offset = this.at(index, this.fields.value);
    if (this.wide) this.view.setBigUint64(offset, value, this.littleEndian);
    else this.view.setUint32(offset, Number(BigInt.asUintN(32, value)), this.littleEndian);
  }

  size(index: number): number {
    return this.view.getUint32(this.at(index, this.fields.size + this.lowHalf), this.littleEndian);
  }

  setSize(index: number, size: number): void {
    this.view.setUint32(this.at(index, this.fields.size + this.lowHalf), size, this.littleEndian);
  }

  /** The byte that holds the binding and the type. */
  info(index: number): number {
    return this.view.getUint8(this.at(index, this.fields.info));
  }

  setInfo(index: number, binding: number, type: number): void {
    this.view.setUint8(this.at(index, this.fields.info), (binding << 4) | type);
  }

  type(index: number): number {
    return this.info(index) & 0xf;
  }

  binding(index: number): number {
    return this.info(index) >> 4;
  }

  section(index: number): number {
    return this.view.getUint16(this.at(index, this.fields.section), this.littleEndian);
  }

  setSection(index: number, section: number): void {
    this.view.setUint16(this.at(index, this.fields.section), section, this.littleEndian);
  }

  private at(index: number, field: number): number {
    return index * this.fields.entrySize + field;
  }
}
