import { expect, it } from "vitest";
import { Btf } from "../../../core/debuginfo/btf/btf";
import { Kind } from "../../../core/debuginfo/btf/records";
import { SymbolBinding, SymbolType } from "../../../core/elf/symbols";
import { moduleMemory, sectionAddresses } from "../../../core/linux/module-layout";
import { readModuleSymbols } from "../../../core/linux/module-symbols";
import { moduleBtf } from "../../../core/linux/no-debug/kernel-btf";
import { buildBtf, info } from "../builders/btf";
import { DeclaredKernel } from "../builders/declared-kernel";

const range = (start: bigint, end: bigint) => ({ start, end });

it.each([
  [
    "3.10",
    "ulong module_init; ulong module_core; int init_size; int core_size; int init_text_size; int core_text_size",
    { module_core: 0x1000, core_size: 0x3000, core_text_size: 0x1000 },
    [range(0x1000n, 0x4000n)],
  ],
  [
    "4.5",
    "module_layout core_layout; module_layout init_layout",
    { core_layout: { base: 0x1000, size: 0x3000, text_size: 0x1000 } },
    [range(0x1000n, 0x4000n)],
  ],
  [
    "6.4",
    "module_memory mem[7]",
    { mem: { 0: { base: 0x1000, size: 0x1000 }, 2: { base: 0x8000, size: 0x2000 } } },
    [range(0x1000n, 0x2000n), range(0x8000n, 0xa000n)],
  ],
])("finds a module's memory in %s", (_, members, contents, expected) => {
  const kernel = new DeclaredKernel(
    `module: ${members}`,
    "module_layout: ulong base; int size; int text_size",
    "module_memory: ulong base; int size",
  );
  const { all, code } = moduleMemory(kernel.make("module", contents));
  expect(all).toEqual(expected);
  expect(code.filter(({ start, end }) => end > start)).toEqual([range(0x1000n, 0x2000n)]);
});

const COUNTED = "module_sect_attrs: attribute_group grp; int nsections; module_sect_attr attrs[1]";
const attr = { name: ".text" };

it.each([
  [
    "3.10",
    [COUNTED, "module_sect_attr: char *name; ulong address"],
    { nsections: 1, attrs: [{ name: ".text", address: 0x1000 }] },
  ],
  [
    "5.8",
    [COUNTED, "module_sect_attr: bin_attribute battr; ulong address"],
    { nsections: 1, attrs: [{ battr: { attr }, address: 0x1000 }] },
  ],
  [
    "6.14",
    ["module_sect_attrs: attribute_group grp"],
    { grp: { bin_attrs: [{ attr, private: 0x1000 }] } },
  ],
])("finds a module's sections in %s", (_, structs, sect_attrs) => {
  const kernel = new DeclaredKernel(
    "module: module_sect_attrs *sect_attrs",
    "attribute: char *name",
    "bin_attribute: attribute attr; ulong size; ulong private",
    "attribute_group: char *name; bin_attribute **bin_attrs",
    ...structs,
  );
  const sections = sectionAddresses(kernel, kernel.make("module", { sect_attrs }));
  expect([...sections]).toEqual([[".text", 0x1000n]]);
});

const TABLE = "ulong *symtab; int num_symtab; char *strtab";
const LETTER = BigInt("T".charCodeAt(0));
const GLOBAL_FUNCTION = 0x12n;

it.each([
  ["3.10", TABLE, TABLE, LETTER, 48n, 48],
  ["4.18", "mod_kallsyms *kallsyms", TABLE, LETTER, 48n, 48],
  ["5.0", "mod_kallsyms *kallsyms", TABLE, GLOBAL_FUNCTION, LETTER, 0],
  ["5.2", "mod_kallsyms *kallsyms", `${TABLE}; char *typetab`, GLOBAL_FUNCTION, 48n, 48],
])("reads a module's symbols in %s", (_, members, tableMembers, info, storedSize, size) => {
  const kernel = new DeclaredKernel(`module: ${members}`, `mod_kallsyms: ${tableMembers}`);
  // An Elf64_Sym in three words: its name, info and section, then its value and its size.
  const symtab = [1n | (info << 32n) | (1n << 48n), 0x1000n, storedSize];
  const table = { symtab, num_symtab: 1, strtab: "\0probe" };
  const module = kernel.make("module", members === TABLE ? table : { kallsyms: table });
  const symbols = readModuleSymbols(module);
  expect([symbols.name(0), symbols.value(0), symbols.size(0)]).toEqual(["probe", 0x1000n, size]);
  expect(symbols.type(0)).toBe(SymbolType.function);
  expect(symbols.binding(0)).toBe(SymbolBinding.global);
});

it("takes the BTF that 6.11 has fitted to the kernel, not that built on a distilled base", () => {
  const kernel = new DeclaredKernel(
    "module: char *btf_data; char *btf_base_data",
    "btf_module: list_head list; module *module; btf *btf",
    "btf: char *data",
  );
  const integer = (name: string, size: number) => [name, info(Kind.int), size, size * 8];
  const whole = buildBtf([...integer("char", 1), ...integer("long", 8)]);
  const distilled = buildBtf(integer("long", 8));
  const own = (longId: number, { stringsSize }) => [
    ...buildBtf(["count_t", info(Kind.typedef), longId], kernel.layout, stringsSize).bytes,
  ];
  const object = kernel.make("module", {
    btf_data: own(1, distilled),
    btf_base_data: [...distilled.bytes],
  });
  const entry = kernel.make("btf_module", { module: object, btf: { data: own(2, whole) } });
  kernel.link(kernel.define("list_head btf_modules"), entry.member("list"));
  const btf = moduleBtf(kernel, { object }, new Btf(whole.bytes, kernel.layout));
  expect(btf.findType("typedef", "count_t").target.name).toBe("long");
});
