// A debug file made by hand, entry by entry.

import { bufferSource } from "../../../core/bytes/source";
import type { FrameState } from "../../../core/debuginfo/code-info";
import { DwarfCode } from "../../../core/debuginfo/dwarf/code";
import { At, Form, Tag } from "../../../core/debuginfo/dwarf/constants";
import { NameIndex } from "../../../core/debuginfo/dwarf/name-index";
import { DwarfNames } from "../../../core/debuginfo/dwarf/names";
import { DwarfSections } from "../../../core/debuginfo/dwarf/sections";
import { DwarfTypes } from "../../../core/debuginfo/dwarf/types";
import { Units } from "../../../core/debuginfo/dwarf/units";
import { slide } from "../../../core/debuginfo/placement";
import { counted, cString, DwarfWriter, sleb, uleb } from "./dwarf-writer";
import { FakeTarget } from "./fake-target";

/** How far the file lies from its link addresses. */
export const SLIDE = 0x10_0000n;
export const EH_FRAME_ADDRESS = 0x8000n;
export const PER_CPU = { start: 0xf000n, end: 0xf100n };

/** A value in a form of the test's choice. */
export interface Encoded {
  form: number;
  bytes: number[];
  /** What the abbreviation holds for an implicit constant. */
  implicit?: number;
}

/** A number is a constant, a bigint an address, an array an expression, and "#x" a reference. */
type Attribute = string | number | bigint | true | number[] | Encoded;
export type Attributes = Partial<Record<keyof typeof At, Attribute>> & { id?: string };

export interface Entry {
  tag: keyof typeof Tag;
  attributes: Attributes;
  children: Entry[];
}

export function entry(tag: Entry["tag"], attributes: Attributes, ...children: Entry[]): Entry {
  return { tag, attributes, children };
}

export function integerType(name: string, byteSize: number, signed = true): Entry {
  return entry("baseType", { id: name, name, byteSize, encoding: signed ? 5 : 7 });
}

export class DwarfBuilder extends DwarfWriter {
  readonly sections = new Map<string, number[]>();
  readonly target = new FakeTarget(this.format);
  readonly warnings: string[] = [];
  /** Whether names are looked for with the sieve first, as in a local file. */
  sifts = false;
  /** Where each entry with an id is in `.debug_info`. */
  readonly offsets = new Map<string, number>();

  /** Gives the offset at which the bytes went. */
  append(section: string, ...parts: (number | number[])[]): number {
    const before = this.sections.get(section) ?? [];
    this.sections.set(section, before.concat(...parts));
    return before.length;
  }

  /** Appends to a section, and gives the attribute that points there. */
  pointerTo(section: string, ...parts: (number | number[])[]): Encoded {
    const { version, offsetSize } = this.format;
    const oldForm = offsetSize === 4 ? Form.data4 : Form.data8;
    const bytes = this.offset(this.append(section, ...parts));
    return { form: version < 4 ? oldForm : Form.secOffset, bytes };
  }

  /** The attributes of code that lies in one stretch. */
  span(start: bigint, end: bigint): Attributes {
    return { lowPc: start, highPc: this.format.version < 4 ? end : Number(end - start) };
  }

  /** A range list, or with expressions a location list, as this version stores it. */
  list(...items: [start: bigint, end: bigint, expression?: number[]][]): Encoded {
    const locations = items.some((item) => item[2]);
    if (this.format.version === 5) {
      const entries = items.map(([start, end, expression]) =>
        [
          locations ? 7 : 6,
          this.word(start),
          this.word(end),
          expression ? counted(expression) : [],
        ].flat(),
      );
      return this.pointerTo(locations ? ".debug_loclists" : ".debug_rnglists", ...entries, 0);
    }
    const pairs = [[-1n, 0n] as const, ...items, [0n, 0n] as const].map(
      ([start, end, expression]) =>
        [
          this.word(start),
          this.word(end),
          expression ? [...this.int(2, expression.length), ...expression] : [],
        ].flat(),
    );
    return this.pointerTo(locations ? ".debug_loc" : ".debug_ranges", ...pairs);
  }

  /** The location expression of a static. */
  at(address: bigint): number[] {
    return [0x03, ...this.word(address)];
  }

  /** Gives the unit's offset. */
  unit(attributes: Attributes, ...children: Entry[]): number {
    const root = entry("compileUnit", attributes, ...children);
    const start = this.append(".debug_info");
    this.writeUnit(root, start); // The first pass finds the offsets for references that lead ahead.
    return this.append(".debug_info", this.writeUnit(root, start));
  }

  addressRanges(unit: number, start: bigint, length: number): void {
    const { wordSize } = this.format;
    const header = [...this.int(2, 2), ...this.offset(unit), wordSize, 0];
    const padding = Array(-this.sized(header).length & (2 * wordSize - 1)).fill(0);
    const words = [start, length, 0, 0].flatMap((each) => this.word(each));
    this.append(".debug_aranges", this.sized(header, padding, words));
  }

  frame(registers: Record<number, bigint> = {}, cfa?: bigint): FrameState {
    return { memory: this.target.memory, register: (number) => registers[number], cfa };
  }

  open(contents: ReadonlyMap<string, ArrayLike<number>> = this.sections) {
    const warn = (message: string) => void this.warnings.push(message);
    const sections = new DwarfSections("test.ko", this.format, (name) => {
      const bytes = contents.get(name);
      return bytes && bufferSource(name, new Uint8Array(bytes));
    });
    const units = new Units(sections);
    const placement = slide(SLIDE, this.format.wordSize, PER_CPU);
    const types = new DwarfTypes((tag, name) => names.findType(tag, name));
    const code = new DwarfCode(units, types, placement, { warn, ehFrameAddress: EH_FRAME_ADDRESS });
    const names: DwarfNames = new DwarfNames({
      index: new NameIndex(units, warn, () => {
        const info = this.sifts && sections.source(".debug_info");
        return info ? { info, holdsStringOffsets: !contents.has(".debug_str_offsets") } : undefined;
      }),
      types,
      placement,
      symbol: (name) => this.target.symbols.find((symbol) => symbol.name === name),
      unitAt: (pc) => code.unitAt(pc),
    });
    return { code, names };
  }

  private writeUnit(root: Entry, start: number): number[] {
    const { version, wordSize } = this.format;
    const table = this.offset(this.append(".debug_abbrev"));
    const header = [
      this.int(2, version),
      version >= 5 ? [1, wordSize, ...table] : [...table, wordSize],
    ].flat();
    const bodyStart = start + this.sized(header).length;
    const body: number[] = [];
    let code = 0;
    const write = ({ tag, attributes: { id, ...attributes }, children }: Entry) => {
      if (id) this.offsets.set(id, bodyStart + body.length);
      const abbreviation = [...uleb(++code), ...uleb(Tag[tag]), children.length > 0 ? 1 : 0];
      body.push(...uleb(code));
      for (const [name, value] of Object.entries(attributes)) {
        const { form, bytes, implicit } = this.encode(value, start);
        abbreviation.push(...uleb(At[name as keyof typeof At]), ...uleb(form));
        if (implicit !== undefined) abbreviation.push(...sleb(implicit));
        body.push(...bytes);
      }
      this.append(".debug_abbrev", abbreviation, 0, 0);
      children.forEach(write);
      if (children.length > 0) body.push(0);
    };
    write(root);
    this.append(".debug_abbrev", 0);
    return this.sized(header, body);
  }

  private encode(value: Attribute, unitStart: number): Encoded {
    const old = this.format.version < 4;
    if (value === true)
      return old ? { form: Form.flag, bytes: [1] } : { form: Form.flagPresent, bytes: [] };
    if (typeof value === "bigint") return { form: Form.addr, bytes: this.word(value) };
    if (typeof value === "number") {
      return value < 0
        ? { form: Form.sdata, bytes: sleb(value) }
        : { form: Form.udata, bytes: uleb(value) };
    }
    if (Array.isArray(value))
      return { form: old ? Form.block : Form.exprloc, bytes: counted(value) };
    if (typeof value !== "string") return value;
    if (value.startsWith("#")) return this.reference(value.slice(1), unitStart);
    if (old) return { form: Form.string, bytes: cString(value) };
    return { form: Form.strp, bytes: this.offset(this.append(".debug_str", cString(value))) };
  }

  private reference(id: string, unitStart: number): Encoded {
    const offset = this.offsets.get(id) ?? unitStart;
    if (offset >= unitStart) return { form: Form.ref4, bytes: this.int(4, offset - unitStart) };
    const bytes = this.format.version === 2 ? this.word(offset) : this.offset(offset);
    return { form: Form.refAddr, bytes };
  }
}
