// Stepping through a unit's entries without making objects of them.

import type { Cursor } from "../../bytes/cursor";
import type { Abbreviation } from "./abbreviations";
import { readNumber, skipForm, type FormSizes } from "./forms";
import type { UnitContents } from "./unit";

/** Reads the code that opens an entry. Undefined at the end of a list of siblings. */
export function readEntryCode({ cursor, abbreviations }: UnitContents): Abbreviation | undefined {
  const code = cursor.atEnd ? 0 : cursor.uleb();
  if (code === 0) return undefined;
  const abbreviation = abbreviations.get(code);
  if (!abbreviation) throw cursor.damaged(`there is no abbreviation ${code}`);
  return abbreviation;
}

/** From an entry's first value to that of attribute number `wanted`, or else past its last. */
export function skipValues(
  cursor: Cursor,
  { forms, sizes, places }: Abbreviation,
  formSizes: FormSizes,
  wanted = forms.length,
): void {
  const placed = wanted < places.length ? wanted : places.length - 1;
  cursor.offset += places[placed]!;
  for (let index = placed; index < wanted; index++) {
    if (sizes[index]! >= 0) cursor.offset += sizes[index]!;
    else skipForm(cursor, forms[index]!, formSizes);
  }
}

/** From an entry's first value to its next sibling. */
export function skipEntry(contents: UnitContents, first: Abbreviation, sizes: FormSizes): void {
  const { cursor } = contents;
  let depth = 0;
  for (let entry: Abbreviation | undefined = first; ; entry = readEntryCode(contents)) {
    if (!entry) depth--;
    else if (entry.siblingIndex < 0 || !followSibling(cursor, entry, sizes)) {
      skipValues(cursor, entry, sizes);
      if (entry.hasChildren) depth++;
    }
    if (depth === 0) return;
  }
}

/** Jumps to the sibling and says so, or stays where it is if the link leads backwards. */
function followSibling(cursor: Cursor, abbreviation: Abbreviation, sizes: FormSizes): boolean {
  const { forms, siblingIndex } = abbreviation;
  const start = cursor.offset;
  skipValues(cursor, abbreviation, sizes, siblingIndex);
  const sibling = readNumber(cursor, forms[siblingIndex]!, sizes);
  const leadsOn = sibling >= cursor.offset;
  cursor.offset = leadsOn ? sibling : start;
  return leadsOn;
}
