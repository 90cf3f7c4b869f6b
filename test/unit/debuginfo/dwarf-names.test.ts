import { describe, expect, it } from "vitest";
import { Form, Language } from "../../../core/debuginfo/dwarf/constants";
import { DwarfBuilder, entry, integerType, PER_CPU, SLIDE } from "../builders/dwarf";
import { cString, DWARF5, FORMATS } from "../builders/dwarf-writer";

const IN_FIRST = 0x1000n + SLIDE;
const IN_SECOND = 0x2000n + SLIDE;

function twoUnits(format = DWARF5) {
  const dwarf = new DwarfBuilder(format);
  const variable = (name: string, address: bigint, more = {}) =>
    entry("variable", { name, type: "#int", location: dwarf.at(address), ...more });
  dwarf.unit(
    dwarf.span(0x1000n, 0x1100n),
    integerType("int", 4),
    entry("structure", { name: "private", byteSize: 1 }),
    variable("lock", 0x5000n),
    variable("state", 0x5004n),
    variable("runqueues", PER_CPU.start),
    entry("variable", { name: "folded", type: "#int", constValue: 9 }),
    entry("variable", { name: "unused", type: "#int" }),
    entry("array", { id: "unsized", type: "#int" }, entry("subrange", {})),
    entry("variable", { name: "table", type: "#unsized", external: true, declaration: true }),
    entry("subprogram", { name: "helper" }),
  );
  dwarf.unit(
    dwarf.span(0x2000n, 0x2100n),
    entry("structure", { name: "private", byteSize: 2 }),
    variable("lock", 0x6000n),
    variable("state", 0x6004n, { external: true }),
    entry("array", { id: "sized", type: "#int" }, entry("subrange", { count: 5 })),
    entry("variable", {
      id: "table",
      name: "table",
      type: "#unsized",
      external: true,
      declaration: true,
    }),
    entry("variable", { specification: "#table", type: "#sized", location: dwarf.at(0x6010n) }),
    entry("enumeration", { byteSize: 4 }, entry("enumerator", { name: "LOCKED", constValue: 4 })),
    entry("subprogram", { name: "lock_all", external: true, ...dwarf.span(0x2000n, 0x2010n) }),
  );
  dwarf.target.addSymbol("state", 0x6004n + SLIDE, 4);
  dwarf.target.addSymbol("table", 0x6010n + SLIDE, 20);
  dwarf.target.addSymbol("lock_all", IN_SECOND, 16, "function");
  return dwarf;
}

const WAYS = FORMATS.flatMap((format) => [false, true].map((sifts) => ({ format, sifts })));

describe.each(WAYS)("names in %j", ({ format, sifts }) => {
  const { names } = Object.assign(twoUnits(format), { sifts }).open();
  const at = (address: bigint) => ({ address: address + SLIDE });

  it("prefers what the nearby file defines", () => {
    expect(names.findGlobal("lock", IN_SECOND)).toMatchObject(at(0x6000n));
    expect(names.findGlobal("lock")).toMatchObject(at(0x5000n));
    expect(names.findType("struct", "private", IN_SECOND)).toMatchObject({ size: 2 });
    expect(names.findType("struct", "private")).toMatchObject({ size: 1 });
  });

  it("prefers an external to a static, except in the static's own file", () => {
    expect(names.findGlobal("state")).toMatchObject(at(0x6004n));
    expect(names.findGlobal("state", IN_FIRST)).toMatchObject(at(0x5004n));
  });

  it("takes an array's length from its definition", () => {
    expect(names.findGlobal("table", IN_FIRST)).toMatchObject({
      ...at(0x6010n),
      type: { length: 5 },
    });
  });

  it.each([
    ["runqueues", { kind: "variable", perCpu: true }],
    ["lock_all", { kind: "function", address: IN_SECOND }],
    ["LOCKED", { kind: "constant", value: 4n }],
    ["folded", { kind: "constant", value: 9n }],
    ["unused", { kind: "absent", reason: "optimized out" }],
    ["helper", { kind: "absent", reason: "inlined into its callers" }],
  ])("finds %s", (name, expected) => {
    expect(names.findGlobal(name)).toMatchObject(expected);
  });

  it("keeps name spaces apart, and completes prefixes", () => {
    expect(names.findGlobal("private")).toBeUndefined();
    expect(names.findType("union", "private")).toBeUndefined();
    expect(names.namesStartingWith("global", "lo", 10)).toEqual(["lock", "lock_all"]);
    expect(names.namesStartingWith("global", "lo", 1)).toEqual(["lock"]);
  });
});

describe("the sieve", () => {
  const sifting = () => Object.assign(new DwarfBuilder(DWARF5), { sifts: true });

  it("finds a name that is stored as the tail of another, or in the entry itself", () => {
    const dwarf = sifting();
    const longer = dwarf.append(".debug_str", cString("compound_page"));
    const tail = { form: Form.strp, bytes: dwarf.offset(longer + "compound_".length) };
    const inline = { form: Form.string, bytes: cString("rq") };
    dwarf.unit({}, entry("typedef", { name: "page" }));
    dwarf.unit({}, entry("structure", { name: tail, byteSize: 64 }));
    dwarf.unit({}, entry("structure", { name: inline, byteSize: 8 }));
    const { names } = dwarf.open();
    expect(names.findType("struct", "page")).toMatchObject({ size: 64 });
    expect(names.findType("struct", "rq")).toMatchObject({ size: 8 });
    expect(names.findType("struct", "age")).toBeUndefined();
  });

  it("finds a variable whose place is in a unit that does not name it", () => {
    const dwarf = sifting();
    const placed = () => entry("variable", { abstractOrigin: "#count", location: dwarf.at(0x10n) });
    const named = [integerType("int", 4), entry("variable", { id: "count", name: "count" })];
    // A first draft tells where the reference must lead.
    const draft = sifting();
    draft.unit({}, placed());
    draft.unit({}, ...named);
    const origin = { form: Form.refAddr, bytes: dwarf.offset(draft.offsets.get("count")!) };
    dwarf.unit({}, entry("variable", { abstractOrigin: origin, location: dwarf.at(0x10n) }));
    dwarf.unit({}, ...named);
    expect(dwarf.open().names.findGlobal("count")).toMatchObject({ address: 0x10n + SLIDE });
  });

  it("leaves a file that is cut short to the index, which warns", () => {
    const dwarf = Object.assign(twoUnits(), { sifts: true });
    dwarf.sections.get(".debug_info")!.splice(-13);
    expect(dwarf.open().names.findGlobal("nothing")).toBeUndefined();
    expect(dwarf.warnings).toEqual([expect.stringMatching(/ends too early/)]);
  });
});

describe("abbreviations", () => {
  it.each([0, 0x21, 64, 8192, -1])("may end in the constant %i", (implicit) => {
    const dwarf = new DwarfBuilder(DWARF5);
    const constValue = { form: Form.implicitConst, bytes: [], implicit };
    dwarf.unit(
      {},
      entry("variable", { name: "first", constValue }),
      entry("structure", { name: "second", byteSize: 2 }),
    );
    const { names } = dwarf.open();
    expect(names.findGlobal("first")).toMatchObject({ value: BigInt(implicit) });
    expect(names.findType("struct", "second")).toMatchObject({ size: 2 });
  });
});

describe("the name index", () => {
  it("reads indexed strings, and leaves out Rust's names", () => {
    const dwarf = new DwarfBuilder(DWARF5);
    dwarf.unit({ language: Language.rust }, entry("structure", { name: "page", byteSize: 1 }));
    const offsets = [0, dwarf.append(".debug_str", cString("page"))].flatMap((each) =>
      dwarf.offset(each),
    );
    dwarf.append(".debug_str_offsets", dwarf.int(8, 0));
    const strOffsetsBase = dwarf.pointerTo(".debug_str_offsets", offsets);
    dwarf.unit(
      { strOffsetsBase },
      entry("structure", { name: { form: Form.strx1, bytes: [1] }, byteSize: 64 }),
    );
    expect(dwarf.open().names.findType("struct", "page")).toMatchObject({ name: "page", size: 64 });
  });

  it("warns of an unknown version, and keeps the units before it", () => {
    const dwarf = twoUnits();
    dwarf.append(".debug_info", dwarf.sized(dwarf.int(2, 6), dwarf.int(16, 0)));
    const { names } = dwarf.open();
    expect(names.findGlobal("nothing")).toBeUndefined();
    expect(names.findGlobal("LOCKED")).toMatchObject({ value: 4n });
    expect(dwarf.warnings).toEqual([expect.stringMatching(/test\.ko.*DWARF version 6/)]);
  });

  it("warns of a unit that is cut short, and keeps the names before the cut", () => {
    const dwarf = twoUnits();
    dwarf.sections.get(".debug_info")!.splice(-13);
    const { names } = dwarf.open();
    expect(names.findGlobal("LOCKED")).toMatchObject({ value: 4n });
    expect(dwarf.warnings).toEqual([expect.stringMatching(/test\.ko.*ends too early/)]);
  });
});
