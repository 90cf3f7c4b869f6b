import { describe, expect, it } from "vitest";
import { Btf } from "../../../core/debuginfo/btf/btf";
import { Kind } from "../../../core/debuginfo/btf/records";
import type { KernelSymbol } from "../../../core/debuginfo/finders";
import { variableSymbol } from "../../../core/linux/no-debug/data-symbols";
import { wellKnownVariables } from "../../../core/linux/no-debug/global-types";
import { requireMember, sizeOf } from "../../../core/types/inspect";
import { typeName } from "../../../core/types/name";
import type { Target } from "../../../core/values/target";
import { buildBtf, info, SAMPLE_RECORDS } from "../builders/btf";
import { LE64 } from "../builders/dump-bytes";

describe.each([LE64, { ...LE64, littleEndian: false }])("BTF with %o", (layout) => {
  const { bytes, stringsSize } = buildBtf(SAMPLE_RECORDS, layout);
  const btf = new Btf(bytes, layout);
  const node = btf.findType("struct", "node")!;

  it("sees through tags and forward declarations", () => {
    const next = requireMember(node, "next").type;
    expect(next.kind === "pointer" && next.target).toBe(node);
  });

  it("has both forms of bit field", () => {
    expect(requireMember(node, "flags")).toMatchObject({ bitOffset: 66, bitSize: 3 });
    expect(requireMember(btf.findType("struct", "old")!, "bits")).toMatchObject({
      bitOffset: 10,
      bitSize: 5,
    });
  });

  it("has 64-bit enumerators and variadic functions", () => {
    expect(btf.enumerators().get("LOWEST")?.enumerators[0]?.value).toBe(-(2n ** 63n));
    expect(typeName(btf.typesNamed("function", "say")[0]!, "say")).toBe(
      "int say(struct node *, ...)",
    );
  });

  it("is continued by a module's", () => {
    const own = buildBtf(["device", info(Kind.struct, 1), 16, "link", 2, 0], layout, stringsSize);
    const device = new Btf(own.bytes, layout, btf).findType("struct", "device")!;
    expect(requireMember(device, "link").type).toBe(node);
  });

  it("finds the sign of a short enum that has no flag, and gives no value that may be cut", () => {
    const records = [
      ["tiny", info(Kind.enum, 1), 1, "MINUS_TWO", -2],
      ["long", info(Kind.enum, 1), 8, "BIT_40", 0],
    ];
    const old = new Btf(buildBtf(records.flat(), layout).bytes, layout);
    expect(old.findType("enum", "tiny")).toMatchObject({
      signed: true,
      enumerators: [{ value: -2n }],
    });
    expect(old.findType("enum", "long")).toMatchObject({ size: 8, enumerators: [] });
  });

  it("refuses an enum of millions of bytes", () => {
    const huge = buildBtf(["huge", info(Kind.enum, 1), 0x1000004, "ONE", 1], layout);
    expect(() => new Btf(huge.bytes, layout).findType("enum", "huge")).toThrow("limit is 64");
  });

  it("refuses what is cut off or endless", () => {
    expect(() => new Btf(bytes.subarray(0, 60), layout)).toThrow(/cut off/);
    expect(() => btf.findType("typedef", "loop")).toThrow(/nested/);
  });
});

describe("the type of a well-known variable", () => {
  const btf = new Btf(buildBtf(["task_struct", info(Kind.struct), 128]).bytes, LE64);
  const target = {
    memory: { layout: LE64 },
    findType: btf.findType.bind(btf),
  } as unknown as Target;
  const sizeGiven = (name: string, symbol: Partial<KernelSymbol>) => {
    const type = wellKnownVariables(target).typeOf({ ...variableSymbol(name, 0x1000n), ...symbol });
    return type && sizeOf(type);
  };

  it("is given where the symbol has room for it", () => {
    expect(sizeGiven("init_task", { size: 128 })).toBe(128);
    expect(sizeGiven("init_task", { size: 192, sizeIsLimit: true })).toBe(128);
  });

  it("is withheld where the symbol's size contradicts it, or the type is unknown", () => {
    expect(sizeGiven("init_task", { size: 192 })).toBeUndefined();
    expect(sizeGiven("init_task", { size: 64, sizeIsLimit: true })).toBeUndefined();
    expect(sizeGiven("init_mm", { size: 128 })).toBeUndefined();
  });
});
