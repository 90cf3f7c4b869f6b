import type { Cursor } from "../../bytes/cursor";
import { At, Form } from "./constants";
import { fixedSize, isUnitReference, type FormSizes } from "./forms";
import type { DwarfSections } from "./sections";

/** The shape that many entries share. Its arrays have an element for each attribute. */
export interface Abbreviation {
  readonly tag: number;
  readonly hasChildren: boolean;
  readonly attributes: readonly number[];
  readonly forms: readonly number[];
  /** -1 where each value has its own size. */
  readonly sizes: readonly number[];
  /** Where each value starts and the last one ends, as far as that is the same in every entry. */
  readonly places: readonly number[];
  /** By attribute, the values of `Form.implicitConst`. */
  readonly constants: ReadonlyMap<number, bigint> | undefined;
  /** Which attribute leads to the next sibling, or -1. */
  readonly siblingIndex: number;
}

/** One unit's abbreviations. A stack needs a tenth of them, so each is decoded on first use. */
export class AbbreviationTable {
  private readonly starts: number[] = [];
  private readonly decoded: Abbreviation[] = [];

  /** Finds them all, or those as far as `lastCode`. */
  constructor(
    private readonly cursor: Cursor,
    private readonly sizes: FormSizes,
    lastCode?: number,
  ) {
    for (let code = cursor.uleb(); code !== 0; code = cursor.atEnd ? 0 : cursor.uleb()) {
      this.starts[code] = cursor.offset;
      skipAbbreviation(cursor);
      if (code === lastCode) break;
    }
  }

  get(code: number): Abbreviation | undefined {
    const known = this.decoded[code];
    if (known) return known;
    const start = this.starts[code];
    if (start === undefined) return undefined;
    this.cursor.offset = start;
    return (this.decoded[code] = readAbbreviation(this.cursor, this.sizes));
  }
}

function skipAbbreviation(cursor: Cursor): void {
  cursor.uleb(); // tag
  cursor.skip(1); // whether it has children
  const { data } = cursor;
  // Two zeros end the list, unless the first is a constant or the last byte of a longer number.
  const zero = data.indexOf(0, cursor.offset);
  const before = data[zero - 1] ?? Infinity;
  if (data[zero + 1] === 0 && before !== Form.implicitConst && before < 0x80) {
    cursor.offset = zero + 2;
    return;
  }
  for (let attribute = -1, form = -1; attribute !== 0 || form !== 0;) {
    attribute = cursor.uleb();
    form = cursor.uleb();
    if (form === Form.implicitConst) cursor.uleb();
  }
}

function readAbbreviation(cursor: Cursor, formSizes: FormSizes): Abbreviation {
  const tag = cursor.uleb();
  const hasChildren = cursor.u8() !== 0;
  const attributes: number[] = [];
  const forms: number[] = [];
  const sizes: number[] = [];
  const places = [0];
  let constants: Map<number, bigint> | undefined;
  let siblingIndex = -1;
  for (let index = 0; ; index++) {
    const attribute = cursor.uleb();
    const form = cursor.uleb();
    if (attribute === 0 && form === 0) break;
    const size = fixedSize(form, formSizes);
    attributes.push(attribute);
    forms.push(form);
    sizes.push(size);
    if (size >= 0 && places.length > index) places.push(places[index]! + size);
    if (form === Form.implicitConst) (constants ??= new Map()).set(attribute, cursor.slebBig());
    if (attribute === At.sibling && isUnitReference(form)) siblingIndex = index;
  }
  return { tag, hasChildren, attributes, forms, sizes, places, constants, siblingIndex };
}

/** A table does not state its length. This covers nearly all; a longer one is read again. */
export const USUAL_TABLE_SIZE = 16 * 1024;
const LARGEST_TABLE_SIZE = 16 * 2 ** 20;

/** Gives `parse` enough of the table at `offset`, which may take more than one try. */
export function parseAbbreviationTable<Parsed>(
  sections: DwarfSections,
  offset: number,
  parse: (table: Cursor) => Parsed,
  buffer?: Uint8Array,
): Parsed {
  for (let size = USUAL_TABLE_SIZE; ; size *= 8) {
    const table = sections.window(".debug_abbrev", offset, size, buffer);
    const mayGoOn = table.remaining === size && size < LARGEST_TABLE_SIZE;
    try {
      const parsed = parse(table);
      if (!table.atEnd || !mayGoOn) return parsed;
    } catch (error) {
      if (!table.atEnd || !mayGoOn) throw error;
    }
  }
}
