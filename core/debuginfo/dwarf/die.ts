import type { Cursor } from "../../bytes/cursor";
import type { Abbreviation } from "./abbreviations";
import { At, Form } from "./constants";
import { readEntryCode, skipEntry, skipValues } from "./entries";
import {
  directForm,
  fixedSize,
  isAddressIndex,
  isUnitReference,
  readBlockLength,
  readNumber,
  refuseForm,
} from "./forms";
import { readString } from "./strings";
import type { Unit } from "./unit";

/** An attribute that was found: `cursor` stands at its value. */
interface Found {
  readonly cursor: Cursor;
  readonly form: number;
  readonly constant: bigint;
}

const LONGEST_ORIGIN_CHAIN = 16;
const SUPPLEMENT_REFERENCES: readonly number[] = [Form.gnuRefAlt, Form.refSup4, Form.refSup8];

/** A debugging information entry. Each getter decodes one attribute, or gives undefined. */
export class Die {
  private constructor(
    readonly unit: Unit,
    /** Identifies the entry: its place in `.debug_info`, moved up if that is a supplementary file's. */
    readonly offset: number,
    private readonly abbreviation: Abbreviation,
    private readonly valuesAt: number,
  ) {}

  /** The entry at an offset within the unit. Undefined at the end of a list of siblings. */
  static read(unit: Unit, offsetInUnit: number): Die | undefined {
    const contents = unit.contents();
    contents.cursor.offset = offsetInUnit;
    const abbreviation = readEntryCode(contents);
    return (
      abbreviation && new Die(unit, unit.base + offsetInUnit, abbreviation, contents.cursor.offset)
    );
  }

  get tag(): number {
    return this.abbreviation.tag;
  }

  /** Its own name, or that of the entry which it completes. */
  get name(): string | undefined {
    return this.holderOf(At.name)?.string(At.name);
  }

  /** All of them, or those with one of `tags`. A unit has tens of thousands. */
  children(tags?: readonly number[]): Die[] {
    const { unit, abbreviation } = this;
    if (!abbreviation.hasChildren) return [];
    const contents = unit.contents();
    const { cursor } = contents;
    cursor.offset = this.valuesAt;
    skipValues(cursor, abbreviation, unit);
    const children: Die[] = [];
    for (;;) {
      const offset = unit.base + cursor.offset;
      const child = readEntryCode(contents);
      if (!child) return children;
      if (!tags || tags.includes(child.tag))
        children.push(new Die(unit, offset, child, cursor.offset));
      skipEntry(contents, child, unit);
    }
  }

  has(attribute: number): boolean {
    return this.abbreviation.attributes.includes(attribute);
  }

  /** This entry if it has the attribute, else the abstract origin or declaration that has. */
  holderOf(attribute: number, depth = 0): Die | undefined {
    if (this.has(attribute)) return this;
    if (depth === LONGEST_ORIGIN_CHAIN) return undefined;
    const origin = this.reference(At.abstractOrigin) ?? this.reference(At.specification);
    return origin?.holderOf(attribute, depth + 1);
  }

  form(attribute: number): number | undefined {
    return this.find(attribute)?.form;
  }

  flag(attribute: number): boolean {
    const found = this.find(attribute);
    return found !== undefined && (found.form === Form.flagPresent || this.numberIn(found) !== 0);
  }

  /** A small constant, a section offset or a list index. */
  number(attribute: number): number | undefined {
    const found = this.find(attribute);
    return found && this.numberIn(found);
  }

  /** A constant of any size; undefined for other forms. Only signed forms give a negative one. */
  constant(attribute: number): bigint | undefined {
    const found = this.find(attribute);
    switch (found?.form) {
      case Form.implicitConst:
        return found.constant;
      case Form.sdata:
        return found.cursor.slebBig();
      case Form.udata:
        return found.cursor.ulebBig();
      case Form.data1:
      case Form.data2:
      case Form.data4:
      case Form.data8:
      case Form.data16:
        return found.cursor.unsigned(fixedSize(found.form, this.unit));
      default:
        return undefined;
    }
  }

  /** As linked. Undefined for other forms, such as a `highPc` that is a length. */
  address(attribute: number): bigint | undefined {
    const found = this.find(attribute);
    if (found?.form === Form.addr) return found.cursor.unsigned(this.unit.addressSize);
    if (found && isAddressIndex(found.form)) return this.unit.indexedAddress(this.numberIn(found));
    return undefined;
  }

  /** An expression or other block. Undefined for other forms, such as a location list. */
  block(attribute: number): Uint8Array | undefined {
    const found = this.find(attribute);
    const length = found && readBlockLength(found.cursor, found.form);
    return length === undefined ? undefined : found?.cursor.bytes(length);
  }

  string(attribute: number): string | undefined {
    const found = this.find(attribute);
    if (!found) return undefined;
    if (found.form === Form.string) return found.cursor.cString();
    return readString(this.unit, found.form, this.numberIn(found)) ?? this.refuse(found);
  }

  reference(attribute: number): Die | undefined {
    const found = this.find(attribute);
    if (!found) return undefined;
    const { unit } = this;
    if (found.form === Form.refAddr) return unit.units.dieAt(this.numberIn(found));
    if (SUPPLEMENT_REFERENCES.includes(found.form)) {
      return unit.units.supplement().dieAt(this.numberIn(found));
    }
    if (!isUnitReference(found.form)) return this.refuse(found);
    return unit.dieAt(unit.offset + this.numberIn(found));
  }

  private find(attribute: number): Found | undefined {
    const { abbreviation, unit } = this;
    const index = abbreviation.attributes.indexOf(attribute);
    if (index < 0) return undefined;
    const { cursor } = unit.contents();
    cursor.offset = this.valuesAt;
    skipValues(cursor, abbreviation, unit, index);
    const form = directForm(cursor, abbreviation.forms[index]!);
    return { cursor, form, constant: abbreviation.constants?.get(attribute) ?? 0n };
  }

  private numberIn({ cursor, form, constant }: Found): number {
    return form === Form.implicitConst ? Number(constant) : readNumber(cursor, form, this.unit);
  }

  private refuse({ cursor, form }: Found): never {
    return refuseForm(cursor, form);
  }
}
