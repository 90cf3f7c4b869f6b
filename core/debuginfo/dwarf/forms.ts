import { hex } from "../../base/numbers";
import type { Cursor } from "../../bytes/cursor";
import { Form } from "./constants";

/** What the size of a form depends on. */
export interface FormSizes {
  readonly version: number;
  readonly addressSize: number;
  readonly offsetSize: 4 | 8;
}

/** The forms whose size is the same in every unit. */
const SIZES: Readonly<Record<number, number>> = {
  [Form.flagPresent]: 0,
  [Form.implicitConst]: 0,
  [Form.data1]: 1,
  [Form.flag]: 1,
  [Form.ref1]: 1,
  [Form.strx1]: 1,
  [Form.addrx1]: 1,
  [Form.data2]: 2,
  [Form.ref2]: 2,
  [Form.strx2]: 2,
  [Form.addrx2]: 2,
  [Form.strx3]: 3,
  [Form.addrx3]: 3,
  [Form.data4]: 4,
  [Form.ref4]: 4,
  [Form.refSup4]: 4,
  [Form.strx4]: 4,
  [Form.addrx4]: 4,
  [Form.data8]: 8,
  [Form.ref8]: 8,
  [Form.refSig8]: 8,
  [Form.refSup8]: 8,
  [Form.data16]: 16,
};

/** The size of a value of this form, or -1 if each value has its own. */
export function fixedSize(form: number, sizes: FormSizes): number {
  return SIZES[form] ?? sizeInUnit(form, sizes);
}

function sizeInUnit(form: number, sizes: FormSizes): number {
  switch (form) {
    case Form.strp:
    case Form.secOffset:
    case Form.lineStrp:
    case Form.strpSup:
    case Form.gnuRefAlt:
    case Form.gnuStrpAlt:
      return sizes.offsetSize;
    case Form.addr:
      return sizes.addressSize;
    case Form.refAddr:
      return sizes.version === 2 ? sizes.addressSize : sizes.offsetSize;
    default:
      return -1;
  }
}

/** Reads the length that opens a block. Undefined if the form is no block. */
export function readBlockLength(cursor: Cursor, form: number): number | undefined {
  switch (form) {
    case Form.block1:
      return cursor.u8();
    case Form.block2:
      return cursor.u16();
    case Form.block4:
      return cursor.u32();
    case Form.block:
    case Form.exprloc:
      return cursor.uleb();
    default:
      return undefined;
  }
}

/** The real form, where the abbreviation leaves it to the entry. */
export function directForm(cursor: Cursor, form: number): number {
  let direct = form;
  while (direct === Form.indirect) direct = cursor.uleb();
  return direct;
}

export function skipForm(cursor: Cursor, declared: number, sizes: FormSizes): void {
  const form = directForm(cursor, declared);
  const size = fixedSize(form, sizes);
  if (size >= 0) cursor.skip(size);
  else if (form === Form.string)
    cursor.skip(cursor.data.indexOf(0, cursor.offset) + 1 - cursor.offset);
  else if (isLeb128(form)) cursor.uleb();
  else cursor.skip(readBlockLength(cursor, form) ?? refuseForm(cursor, form));
}

/** A value that is stored as a number: a constant, an offset or an index. Exact up to 2^53. */
export function readNumber(cursor: Cursor, form: number, sizes: FormSizes): number {
  const size = fixedSize(form, sizes);
  if (size === 1) return cursor.u8();
  if (size === 2) return cursor.u16();
  if (size === 4) return cursor.u32();
  if (size > 0) return Number(cursor.unsigned(size));
  if (form === Form.sdata) return cursor.sleb();
  return isLeb128(form) ? cursor.uleb() : refuseForm(cursor, form);
}

/** Whether the form holds an offset within its own unit. */
export function isUnitReference(form: number): boolean {
  return form >= Form.ref1 && form <= Form.refUdata;
}

export function isStringIndex(form: number): boolean {
  return form === Form.strx || (form >= Form.strx1 && form <= Form.strx4);
}

export function isAddressIndex(form: number): boolean {
  return form === Form.addrx || (form >= Form.addrx1 && form <= Form.addrx4);
}

export function refuseForm(cursor: Cursor, form: number): never {
  throw cursor.damaged(`the form ${hex(form)} is unknown or out of place`);
}

function isLeb128(form: number): boolean {
  switch (form) {
    case Form.sdata:
    case Form.udata:
    case Form.refUdata:
    case Form.strx:
    case Form.addrx:
    case Form.loclistx:
    case Form.rnglistx:
      return true;
    default:
      return false;
  }
}
