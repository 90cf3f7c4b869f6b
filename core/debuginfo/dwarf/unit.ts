import { lazy } from "../../base/cache";
import { VmcoreError } from "../../base/errors";
import { hex } from "../../base/numbers";
import type { Cursor } from "../../bytes/cursor";
import { AbbreviationTable, parseAbbreviationTable } from "./abbreviations";
import { At } from "./constants";
import { Die } from "./die";
import type { FormSizes } from "./forms";
import type { DwarfSections } from "./sections";
import { LONGEST_UNIT_HEADER, readUnitHeader } from "./unit-header";
import type { Units } from "./units";

/** A unit's bytes and abbreviations. The cursor is shared, and counts from the unit's start. */
export interface UnitContents {
  readonly cursor: Cursor;
  readonly abbreviations: AbbreviationTable;
}

/** One unit of `.debug_info`. Making it reads its header only. */
export class Unit implements FormSizes {
  readonly sections: DwarfSections;
  /** The offset in `.debug_info` of the next unit. */
  readonly end: number;
  /** What is added to an offset within the unit to make a `Die.offset`. */
  readonly base: number;
  readonly version: number;
  readonly addressSize: number;
  readonly offsetSize: 4 | 8;
  readonly headerSize: number;
  private readonly abbreviationsOffset: number;

  constructor(
    readonly units: Units,
    readonly offset: number,
  ) {
    this.sections = units.sections;
    this.base = units.base + offset;
    const header = readUnitHeader(this.sections.window(".debug_info", offset, LONGEST_UNIT_HEADER));
    this.end = offset + header.size;
    this.version = header.version;
    this.addressSize = header.addressSize;
    this.offsetSize = header.offsetSize;
    this.headerSize = header.headerSize;
    this.abbreviationsOffset = header.abbreviationsOffset;
  }

  readonly root = lazy((): Die => this.dieAt(this.offset + this.headerSize));

  private readonly addressBase = lazy((): number => this.root().number(At.addrBase) ?? 0);
  private readonly stringBase = lazy((): number => this.root().number(At.strOffsetsBase) ?? 0);

  contents(): UnitContents {
    return this.units.contentsOf(this);
  }

  /** Reads the unit past the cache, for a single pass that should not push other units out. */
  load(): UnitContents {
    const cursor = this.sections.window(".debug_info", this.offset, this.end - this.offset);
    return { cursor, abbreviations: this.loadAbbreviations() };
  }

  protected loadAbbreviations(lastCode?: number): AbbreviationTable {
    return parseAbbreviationTable(
      this.sections,
      this.abbreviationsOffset,
      (table) => new AbbreviationTable(table, this, lastCode),
    );
  }

  /** The entry at an offset in `.debug_info`. */
  dieAt(offset: number): Die {
    const die = Die.read(this, offset - this.offset);
    if (die) return die;
    const where = `${this.sections.fileName} refers to ${hex(offset)} in .debug_info`;
    throw new VmcoreError("corrupt", `${where}, where there is no entry.`);
  }

  /** An entry of this unit's part of `.debug_addr`. */
  indexedAddress(index: number): bigint {
    const offset = this.addressBase() + index * this.addressSize;
    return this.sections.cursor(".debug_addr", offset).unsigned(this.addressSize);
  }

  /** Where in `.debug_str` the string with this index starts. */
  indexedStringOffset(index: number): number {
    const offset = this.stringBase() + index * this.offsetSize;
    return this.sections.cursor(".debug_str_offsets", offset).size(this.offsetSize);
  }
}
