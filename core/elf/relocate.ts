import { VmcoreError } from "../base/errors";
import { Cursor } from "../bytes/cursor";
import { decodeUnsigned, encodeInteger, viewOf } from "../bytes/layout";
import { SectionType } from "./constants";
import type { ElfFile, Section } from "./elf-file";
import { RELOCATION_TYPES } from "./relocation-types";
import type { ElfSymbols } from "./symbols";

const ULEB = { bits: 7n, mask: 0x7f, more: 0x80, longest: 10 };

/**
 * Applies a relocatable file's relocations to `bytes`, the contents of `section`. `symbols` must
 * hold final addresses, and `address` is where the section itself lies.
 */
export function relocate(
  elf: ElfFile,
  section: Section,
  bytes: Uint8Array,
  { symbols, address }: { symbols: ElfSymbols; address: bigint },
): void {
  const { wordSize, littleEndian } = elf.layout;
  const types = RELOCATION_TYPES[elf.machine] ?? {};
  const view = viewOf(bytes);
  const [lowHalf, highHalf] = littleEndian || wordSize === 4 ? [0, 4] : [4, 0];
  for (const table of elf.sections()) {
    const explicitAddend = table.type === SectionType.rela;
    if (table.info !== section.index || (!explicitAddend && table.type !== SectionType.rel))
      continue;

    const cursor = new Cursor(
      elf.rawBytes(table),
      elf.layout,
      `${table.name} of ${elf.source.name}`,
    );
    const entries = viewOf(cursor.data);
    const entrySize = (explicitAddend ? 3 : 2) * wordSize;
    while (!cursor.atEnd) {
      const at = cursor.skip(entrySize);
      const addendAt = at + 2 * wordSize;
      let offset = entries.getUint32(at + lowHalf, littleEndian);
      let number = entries.getUint32(at + wordSize + lowHalf, littleEndian);
      let symbol: number;
      if (wordSize === 8) {
        offset += entries.getUint32(at + highHalf, littleEndian) * 2 ** 32;
        symbol = entries.getUint32(at + wordSize + highHalf, littleEndian);
      } else {
        symbol = number >>> 8;
        number &= 0xff;
      }
      const type = types[number];
      if (!type) {
        const cause = `${elf.source.name} uses relocation type ${number} in ${section.name}`;
        throw new VmcoreError("unsupported", `${cause}, which is not supported.`);
      }
      const isUleb = type.size === "uleb128";
      const size = isUleb ? ulebSize(bytes, offset) : type.size;
      if (offset + size > bytes.length || symbol >= symbols.count) {
        throw cursor.damaged("a relocation is out of range");
      }
      // Nearly all are offsets in other debug sections, and a large module has a million.
      if (explicitAddend && size === 4 && type.isAbsolute) {
        const lowAddend = entries.getInt32(addendAt + lowHalf, littleEndian);
        view.setUint32(offset, symbols.lowValue(symbol) + lowAddend, littleEndian);
        continue;
      }
      const stored = cursor.data.subarray(addendAt, cursor.offset);
      const addend = explicitAddend
        ? BigInt.asIntN(wordSize * 8, decodeUnsigned(stored, littleEndian))
        : undefined;
      const field = bytes.subarray(offset, offset + size);
      const old = isUleb ? decodeUleb(field) : decodeUnsigned(field, littleEndian);
      const result = type.compute(
        symbols.value(symbol) + (addend ?? old),
        old,
        address + BigInt(offset),
      );
      if (isUleb) overwriteUleb(field, result);
      else if (size === 4) view.setUint32(offset, Number(BigInt.asUintN(32, result)), littleEndian);
      else field.set(encodeInteger(result, size, littleEndian));
    }
  }
}

/** Infinite for one that does not end. */
function ulebSize(bytes: Uint8Array, offset: number): number {
  const last = bytes.subarray(offset, offset + ULEB.longest).findIndex((byte) => byte < ULEB.more);
  return last < 0 ? Infinity : last + 1;
}

function decodeUleb(field: Uint8Array): bigint {
  return field.reduceRight((value, byte) => (value << ULEB.bits) | BigInt(byte & ULEB.mask), 0n);
}

/** Keeps the number's length, as the assembler chose it. */
function overwriteUleb(field: Uint8Array, value: bigint): void {
  field.forEach((byte, index) => {
    const digit = (value >> (BigInt(index) * ULEB.bits)) & BigInt(ULEB.mask);
    field[index] = (byte & ULEB.more) | Number(digit);
  });
}
