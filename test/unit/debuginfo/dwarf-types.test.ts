import { describe, expect, it } from "vitest";
import { At, Form } from "../../../core/debuginfo/dwarf/constants";
import { Space } from "../../../core/debuginfo/dwarf/name-table";
import { namedMembers, sizeOf } from "../../../core/types/inspect";
import { typeName } from "../../../core/types/name";
import type { CompoundType } from "../../../core/types/type";
import { DwarfBuilder, entry, integerType, type Attributes, type Entry } from "../builders/dwarf";
import { DWARF5, FORMATS } from "../builders/dwarf-writer";

const member = (name: string, more: Attributes = {}) =>
  entry("member", { name, type: "#int", ...more });

function namesOf(entries: Entry[], format = DWARF5) {
  const dwarf = new DwarfBuilder(format);
  dwarf.unit({}, integerType("int", 4), ...entries);
  return dwarf.open().names;
}

describe.each(FORMATS)("types in %j", (format) => {
  it("lays out a struct that refers to itself and holds an anonymous union", () => {
    const at = (offset: number) => ({
      dataMemberLocation: format.version === 2 ? [0x23, offset] : offset,
    });
    const names = namesOf(
      [
        entry(
          "structure",
          { id: "node", name: "node", byteSize: 48 },
          member("next", { type: "#pointer", ...at(0) }),
          entry("member", { type: "#either", ...at(8) }),
          member("grid", { type: "#grid", ...at(12) }),
          member("call", { type: "#callback", ...at(40) }),
          member("rest", { type: "#rest", ...at(48) }),
        ),
        entry("pointer", { id: "pointer", type: "#const" }),
        entry("const", { id: "const", type: "#node" }),
        entry("union", { id: "either", byteSize: 4 }, member("id")),
        entry(
          "array",
          { id: "grid", type: "#int" },
          entry("subrange", { upperBound: 1 }),
          entry("subrange", { count: 3 }),
        ),
        entry("array", { id: "rest", type: "#int" }, entry("subrange", {})),
        entry("pointer", { id: "callback", type: "#function" }),
        entry(
          "subroutineType",
          { id: "function" },
          entry("formalParameter", { type: "#int" }),
          entry("unspecifiedParameters", {}),
        ),
      ],
      format,
    );
    const members = [...namedMembers(names.findType("struct", "node") as CompoundType).values()];
    expect(
      members.map((each) => [
        typeName(each.type, each.name),
        each.bitOffset / 8,
        sizeOf(each.type),
      ]),
    ).toEqual([
      ["const struct node *next", 0, format.wordSize],
      ["int id", 8, 4],
      ["int grid[2][3]", 12, 24],
      ["void (*call)(int, ...)", 40, format.wordSize],
      ["int rest[]", 48, 0],
    ]);
  });

  it("completes a declaration from another unit, and follows a reference into one", () => {
    const dwarf = new DwarfBuilder(format);
    dwarf.unit(
      {},
      integerType("int", 4),
      entry("structure", { id: "file", name: "file", declaration: true }),
      entry("structure", { id: "opaque", name: "opaque", declaration: true }),
      entry("typedef", { name: "file_t", type: "#file" }),
      entry("typedef", { name: "opaque_t", type: "#opaque" }),
    );
    dwarf.unit({}, entry("structure", { name: "file", byteSize: 4 }, member("count")));
    const { names } = dwarf.open();
    const members = [{ name: "count", type: { name: "int", size: 4 } }];
    expect(names.findType("typedef", "file_t")).toMatchObject({ target: { size: 4, members } });
    expect(() => sizeOf(names.findType("typedef", "opaque_t")!)).toThrow("no definition");
  });
});

describe("types", () => {
  // As GCC describes `struct { int whole; int a: 3; int b: 7; }`.
  it.each([
    ["from the top of a little-endian word", true, [{ bitOffset: 29 }, { bitOffset: 22 }]],
    ["from the top of a big-endian word", false, [{ bitOffset: 0 }, { bitOffset: 3 }]],
    ["from the start, little-endian", true, [{ dataBitOffset: 32 }, { dataBitOffset: 35 }]],
    ["from the start, big-endian", false, [{ dataBitOffset: 32 }, { dataBitOffset: 35 }]],
  ])("places bit fields that are counted %s", (_, littleEndian, [a, b]) => {
    const word = "bitOffset" in a ? { dataMemberLocation: 4, byteSize: 4 } : {};
    const fields = [
      member("a", { bitSize: 3, ...word, ...a }),
      member("b", { bitSize: 7, ...word, ...b }),
    ];
    const names = namesOf([entry("structure", { name: "s", byteSize: 8 }, ...fields)], {
      ...DWARF5,
      littleEndian,
    });
    const members = [
      { bitOffset: 32, bitSize: 3 },
      { bitOffset: 35, bitSize: 7 },
    ];
    expect(names.findType("struct", "s")).toMatchObject({ members });
  });

  it("gives enumerators the sign of their enum", () => {
    const allOnes = entry("enumerator", {
      name: "ALL",
      constValue: { form: Form.data4, bytes: [255, 255, 255, 255] },
    });
    const implicit = { form: Form.implicitConst, bytes: [], implicit: -3 };
    const names = namesOf([
      integerType("unsigned", 4, false),
      entry("enumeration", { name: "mask", byteSize: 4, type: "#unsigned" }, allOnes),
      entry(
        "enumeration",
        { name: "old", byteSize: 4 },
        entry("enumerator", { name: "LOW", constValue: implicit }),
      ),
    ]);
    expect(names.findType("enum", "mask")).toMatchObject({
      signed: false,
      enumerators: [{ value: 0xffff_ffffn }],
    });
    expect(names.findType("enum", "old")).toMatchObject({
      signed: true,
      enumerators: [{ value: -3n }],
    });
  });

  it("stops at a typedef that names itself", () => {
    const names = namesOf([entry("typedef", { id: "loop", name: "loop", type: "#loop" })]);
    expect(() => sizeOf(names.findType("typedef", "loop")!)).toThrow("probably damaged");
  });
});

it("refuses an integer of billions of bytes", () => {
  const names = namesOf([
    integerType("vast", 2 ** 31),
    entry("typedef", { name: "vast_t", type: "#vast" }),
  ]);
  expect(() => sizeOf(names.findType("typedef", "vast_t")!)).toThrow("limit is 64");
});

it.each(["structure", "enumeration"])("never completes a declared %s by itself", (tag) => {
  const names = namesOf([
    entry(tag, { id: "declared", name: "endless", declaration: true }),
    entry("typedef", { name: "alias", type: "#declared" }),
  ]);
  const alias = names.findType("typedef", "alias");
  const { index } = names.sources;
  const declaration = index.find(Space.typedef, "alias").reference(At.type);
  index.find = () => declaration;
  expect(alias.target).toMatchObject({
    name: "endless",
    size: tag === "structure" ? undefined : 4,
  });
});
