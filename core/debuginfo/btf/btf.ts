import { lazy } from "../../base/cache";
import type { Layout } from "../../bytes/layout";
import { checkNesting } from "../../types/nesting";
import { scalarSize } from "../../types/scalar-size";
import {
  VOID,
  type CompoundType,
  type EnumType,
  type IntType,
  type Member,
  type Type,
} from "../../types/type";
import type { TypeTag } from "../finders";
import { BtfRecords, damaged, Kind, type BtfRecord } from "./records";

export interface PerCpuVariable {
  readonly name: string;
  /** From the start of the per-CPU section. */
  readonly offset: number;
  readonly size: number;
}

const KINDS_OF = {
  struct: [Kind.struct],
  union: [Kind.union],
  enum: [Kind.enum, Kind.enum64],
  typedef: [Kind.typedef],
  function: [Kind.function],
  variable: [Kind.variable],
};
type NameSpace = keyof typeof KINDS_OF;

const QUALIFIERS = {
  [Kind.volatile]: "volatile",
  [Kind.const]: "const",
  [Kind.restrict]: "restrict",
} as const;
const INT_SIGNED = 1 << 24;
const INT_BOOL = 4 << 24;
const PER_CPU_SECTION = ".data..percpu";

/** The types of the kernel or of one module. Each is built when it is first looked at. */
export class Btf {
  private readonly records: BtfRecords;
  private readonly types = new Map<number, Type>();
  private readonly indexes = new Map<NameSpace, Map<string, number[]>>();

  constructor(
    bytes: Uint8Array,
    layout: Layout,
    private readonly base?: Btf,
  ) {
    this.records = new BtfRecords(bytes, layout, base?.records);
  }

  /** The types of all that has the name: source files may differ on it. A module gives its own only. */
  typesNamed(space: NameSpace, name: string): Type[] {
    return (this.index(space).get(name) ?? []).map((id) => this.type(id));
  }

  findType(tag: TypeTag, name: string): Type | undefined {
    return this.typesNamed(tag, name)[0];
  }

  names(space: NameSpace): Iterable<string> {
    return this.index(space).keys();
  }

  /** The enum of each enumerator. */
  readonly enumerators = lazy((): ReadonlyMap<string, EnumType> => {
    const found = new Map<string, EnumType>();
    for (const id of this.records.idsOf(KINDS_OF.enum).reverse()) {
      const type = this.type(id) as EnumType;
      for (const { name } of type.enumerators) found.set(name, type);
    }
    return found;
  });

  readonly perCpuVariables = lazy((): readonly PerCpuVariable[] => {
    const { records } = this;
    const id = records
      .idsOf([Kind.section])
      .find((each) => records.nameOf(each) === PER_CPU_SECTION);
    const rows = id === undefined ? [] : records.record(id).rows;
    return rows.map(([variable, offset, size]) => ({
      name: records.nameOf(variable) ?? "",
      offset,
      size,
    }));
  });

  private index(space: NameSpace): ReadonlyMap<string, readonly number[]> {
    let index = this.indexes.get(space);
    if (index) return index;
    index = new Map();
    for (const id of this.records.idsOf(KINDS_OF[space])) {
      const name = this.records.nameOf(id);
      // An enum that is only declared has no enumerators.
      if (space === "enum" && this.records.record(id).rows.length === 0) continue;
      if (name !== undefined && !index.get(name)?.push(id)) index.set(name, [id]);
    }
    this.indexes.set(space, index);
    return index;
  }

  private type(id: number, depth = 0): Type {
    if (id === 0) return VOID;
    if (this.base && id < this.records.firstId) return this.base.type(id, depth);
    checkNesting(depth);
    let type = this.types.get(id);
    if (!type) this.types.set(id, (type = this.build(this.records.record(id), depth + 1)));
    return type;
  }

  /** Only a struct's members may lead back to a type, so only they need to wait until asked for. */
  private build(record: BtfRecord, depth: number): Type {
    const { kind, name = "", sizeOrType, rows } = record;
    const inner = (id = sizeOrType): Type => this.type(id, depth);
    switch (kind) {
      case Kind.int:
        return integer(record);
      case Kind.float:
        return { kind: "float", name, size: scalarSize(sizeOrType) };
      case Kind.pointer:
        return { kind: "pointer", size: this.records.layout.wordSize, target: inner() };
      case Kind.array: {
        const [element, , length] = rows[0]!;
        return { kind: "array", element: inner(element), length: length || undefined };
      }
      case Kind.struct:
      case Kind.union:
        return this.compound(record);
      case Kind.enum:
      case Kind.enum64:
        return this.enumeration(record);
      case Kind.forward:
        return this.declared(record.flag ? "union" : "struct", name);
      case Kind.typedef:
        return { kind: "typedef", name, target: inner() };
      case Kind.volatile:
      case Kind.const:
      case Kind.restrict:
        return { kind: "qualified", qualifier: QUALIFIERS[kind], target: inner() };
      case Kind.prototype: {
        const ids = rows.map(([, type]) => type);
        const parameters = ids.filter((id) => id !== 0).map((id) => inner(id));
        return { kind: "function", returns: inner(), parameters, variadic: ids.at(-1) === 0 };
      }
      case Kind.function:
      case Kind.variable:
      case Kind.typeTag:
        return inner();
      default:
        throw damaged(`a record of kind ${kind} is used as a type`);
    }
  }

  private declared(kind: "struct" | "union", name: string): Type {
    const definition = this.findType(kind, name) ?? this.base?.findType(kind, name);
    return definition ?? { kind, name, size: undefined, members: [] };
  }

  private compound({ kind, name, flag, sizeOrType, rows }: BtfRecord): CompoundType {
    const members = lazy(() =>
      rows.map(([nameOffset, id, place]): Member => {
        const type = (): Type => this.type(id);
        const bits = flag
          ? { bitOffset: place & 0xff_ffff, bitSize: place >>> 24 || undefined }
          : this.oldBits(id, place);
        return {
          name: this.records.text(nameOffset),
          ...bits,
          get type() {
            return type();
          },
        };
      }),
    );
    return {
      kind: kind === Kind.union ? "union" : "struct",
      name,
      size: sizeOrType,
      get members() {
        return members();
      },
    };
  }

  /** In a struct without the flag, a bit field has an integer type of its own width. */
  private oldBits(id: number, bitOffset: number): Pick<Member, "bitOffset" | "bitSize"> {
    if (this.base && id < this.records.firstId) return this.base.oldBits(id, bitOffset);
    const { kind, sizeOrType, rows } = this.records.record(id);
    if (kind !== Kind.int) return { bitOffset, bitSize: undefined };
    const [encoding] = rows[0]!;
    const width = encoding & 0xff;
    return {
      bitOffset: bitOffset + ((encoding >>> 16) & 0xff),
      bitSize: width === sizeOrType * 8 ? undefined : width,
    };
  }

  private enumeration({ kind, name, flag, sizeOrType: size, rows }: BtfRecord): EnumType {
    const bits = kind === Kind.enum64 ? 64 : 32;
    // Before Linux 6.0 there was no flag for the sign, but a short enum's values show it.
    const signed = flag || (size * 8 < bits && rows.some(([, low]) => (low | 0) < 0));
    // Nor was there room for more than 32 bits, and nothing tells which values were cut.
    const whole = size * 8 > bits ? [] : rows;
    const enumerators = whole.map(([nameOffset, low, high]) => {
      const value = (BigInt(high) << 32n) | BigInt(low);
      return {
        name: this.records.text(nameOffset) ?? "",
        value: signed ? BigInt.asIntN(bits, value) : value,
      };
    });
    return { kind: "enum", name, size: scalarSize(size), signed, enumerators };
  }
}

/** The encoding has a bit for characters, but the kernel's tools leave it clear. */
function integer({ name = "", sizeOrType: size, rows }: BtfRecord): IntType {
  const [encoding] = rows[0]!;
  const kind = encoding & INT_BOOL ? "bool" : size === 1 ? "char" : "int";
  return { kind, name, size: scalarSize(size), signed: (encoding & INT_SIGNED) !== 0 };
}
