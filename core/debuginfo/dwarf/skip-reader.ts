// A kernel has millions of entries, and the name index wants two or three values of each. So every
// abbreviation is compiled to a few numbers that say how far to jump, and no object is made.

import type { Cursor } from "../../bytes/cursor";
import { viewOf } from "../../bytes/layout";
import { parseAbbreviationTable, USUAL_TABLE_SIZE } from "./abbreviations";
import { At, Form } from "./constants";
import { fixedSize, isUnitReference, readNumber, skipForm } from "./forms";
import { enlarged } from "./range-index";
import type { DwarfSections } from "./sections";
import type { UnitHeader } from "./unit-header";

/** The attributes whose place in an entry is noted. */
export const Noted = { name: 0, sibling: 1, origin: 2, language: 3, stringBase: 4 } as const;
const NOTED_COUNT = 5;

export const Trait = { children: 1, declaration: 2, external: 4 } as const;

/** A program has a tag, traits, the form of each noted attribute or 0, and then its steps. */
const Field = { tag: 0, traits: 1, forms: 2, steps: 2 + NOTED_COUNT } as const;
/** A step is a count of bytes to jump, and then a form to skip or one of these. */
const END = -1;
const FIRST_NOTE = -2;
/** The most that one attribute adds to a program, with the step that ends it. */
const MOST_PER_ATTRIBUTE = 6;
const FIRST_CAPACITY = 4096;
const STANDARD_FORMS = 64;
/** No form has this number or a higher one. */
const UNKNOWN_FORM = 0xffff;

/** Steps through the entries of one unit after another. */
export class SkipReader {
  /** The unit that is being read. */
  cursor!: Cursor;
  header!: UnitHeader;
  private view!: DataView;
  private programs: Int32Array = new Int32Array(FIRST_CAPACITY);
  /** Where each code's program starts. */
  private starts: number[] = [];
  /** `fixedSize` of the standard forms, for the sizes that `sizesKey` names. */
  private formSizes = new Int8Array();
  private sizesKey = "";
  private readonly tableBuffer = new Uint8Array(USUAL_TABLE_SIZE);
  /** The program of the entry that was read last, and where its noted values are. */
  private current = 0;
  private readonly places = new Uint32Array(NOTED_COUNT);

  constructor(private readonly sections: DwarfSections) {}

  /** The cursor stands at the unit's first entry. */
  enter(cursor: Cursor, header: UnitHeader): void {
    this.cursor = cursor;
    this.view = viewOf(cursor.data);
    this.header = header;
    const sizesKey = `${header.version} ${header.addressSize} ${header.offsetSize}`;
    if (sizesKey !== this.sizesKey) {
      this.formSizes = Int8Array.from({ length: STANDARD_FORMS }, (_, form) =>
        fixedSize(form, header),
      );
      this.sizesKey = sizesKey;
    }
    const compile = (table: Cursor): void => this.compileTable(table);
    parseAbbreviationTable(this.sections, header.abbreviationsOffset, compile, this.tableBuffer);
  }

  /** Moves past the values of an entry. False at the end of a list of siblings. */
  next(): boolean {
    const { cursor, programs } = this;
    const { data } = cursor;
    let at = cursor.offset;
    if (at >= data.length) return false;
    let code = data[at++]!;
    if (code >= 0x80) {
      code = cursor.uleb();
      at = cursor.offset;
    }
    const start = this.starts[code];
    if (start === undefined) {
      cursor.offset = at;
      if (code === 0) return false;
      throw cursor.damaged(`there is no abbreviation ${code}`);
    }
    this.current = start;
    for (let step = start + Field.steps; ; step += 2) {
      at += programs[step]!;
      const action = programs[step + 1]!;
      if (action === END) break;
      if (action <= FIRST_NOTE) {
        this.places[FIRST_NOTE - action] = at;
      } else {
        cursor.offset = at;
        skipForm(cursor, action, this.header);
        at = cursor.offset;
      }
    }
    cursor.offset = at;
    return true;
  }

  get tag(): number {
    return this.programs[this.current + Field.tag]!;
  }

  has(trait: number): boolean {
    return (this.programs[this.current + Field.traits]! & trait) !== 0;
  }

  /** 0 if the entry lacks the attribute. */
  form(noted: number): number {
    return this.programs[this.current + Field.forms + noted]!;
  }

  place(noted: number): number {
    return this.places[noted]!;
  }

  number(noted: number): number {
    const { cursor } = this;
    const form = this.form(noted);
    const at = this.place(noted);
    const { data, offset } = cursor;
    if (this.formSizes[form] === 4 && at + 4 <= data.length) {
      return this.view.getUint32(at, cursor.layout.littleEndian);
    }
    cursor.offset = at;
    const value = readNumber(cursor, form, this.header);
    cursor.offset = offset;
    return value;
  }

  /** The offset in the unit that an attribute refers to, or -1. */
  reference(noted: number): number {
    return isUnitReference(this.form(noted)) ? this.number(noted) : -1;
  }

  /** Moves on to the entry's sibling. */
  skipChildren(): void {
    const { cursor } = this;
    for (let depth = 0, isEntry = true; ; isEntry = this.next()) {
      if (!isEntry) depth--;
      else if (this.has(Trait.children)) {
        const sibling = this.reference(Noted.sibling);
        if (sibling >= cursor.offset) cursor.offset = sibling;
        else depth++;
      }
      if (depth === 0) return;
    }
  }

  private compileTable(table: Cursor): void {
    this.starts = [];
    let end = 0;
    for (let code = small(table); code !== 0; code = table.atEnd ? 0 : small(table)) {
      this.starts[code] = end;
      end = this.compile(table, end);
    }
  }

  private withRoom(length: number): Int32Array {
    if (length > this.programs.length) this.programs = enlarged(this.programs);
    return this.programs;
  }

  /** Writes an abbreviation's program at `start`, and returns where it ends. */
  private compile(table: Cursor, start: number): number {
    let programs = this.withRoom(start + Field.steps + MOST_PER_ATTRIBUTE);
    let end = start;
    while (end < start + Field.steps) programs[end++] = 0;
    programs[start + Field.tag] = small(table);
    let traits = table.u8() === 0 ? 0 : Trait.children;
    let jump = 0;
    for (;;) {
      const attribute = small(table);
      const form = Math.min(small(table), UNKNOWN_FORM);
      if (attribute === 0 && form === 0) break;
      programs = this.withRoom(end + MOST_PER_ATTRIBUTE);
      if (form === Form.implicitConst) small(table);
      if (attribute === At.declaration) traits |= Trait.declaration;
      if (attribute === At.external) traits |= Trait.external;
      const noted = notedAs(attribute);
      if (noted >= 0) {
        programs[start + Field.forms + noted] = form;
        programs[end++] = jump;
        programs[end++] = FIRST_NOTE - noted;
        jump = 0;
      }
      const size = form < STANDARD_FORMS ? this.formSizes[form]! : fixedSize(form, this.header);
      if (size >= 0) {
        jump += size;
      } else {
        programs[end++] = jump;
        programs[end++] = form;
        jump = 0;
      }
    }
    programs[start + Field.traits] = traits;
    programs[end++] = jump;
    programs[end++] = END;
    return end;
  }
}

/** An unsigned LEB128 number, which nearly always has one byte. */
function small(cursor: Cursor): number {
  const { data, offset } = cursor;
  if (offset >= data.length || data[offset]! >= 0x80) return cursor.uleb();
  cursor.offset = offset + 1;
  return data[offset]!;
}

function notedAs(attribute: number): number {
  switch (attribute) {
    case At.name:
      return Noted.name;
    case At.sibling:
      return Noted.sibling;
    case At.specification:
    case At.abstractOrigin:
      return Noted.origin;
    case At.language:
      return Noted.language;
    case At.strOffsetsBase:
      return Noted.stringBase;
    default:
      return -1;
  }
}
