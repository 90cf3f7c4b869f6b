import { describe, expect, it } from "vitest";
import { arm64 } from "../../../core/arch/arm64/arch";
import { Attributes } from "../../../core/dump/attributes";
import type { Dump } from "../../../core/dump/dump";
import { Vmcoreinfo } from "../../../core/dump/vmcoreinfo";
import { AddressSpace } from "../../../core/translate/address-space";
import { rootTables } from "../../../core/translate/tables";
import { SparseRam } from "../builders/page-tables";

const KERNEL_ROOT = 0x100000n;
const USER_ROOT = 0x200000n;
const ROOT_SYMBOL = 0xffff_ffff_c010_0000n;
const TABLE = 0b11n;
/** Valid, a page, accessed. */
const PAGE = 0x403n;
const BOTH_NO_EXECUTE = 3n << 53n;

/** `shifts` has the lowest address bit of each level's index, from the Arm ARM's figures. */
function machine(bits: number, shifts: number[], numbers: object, symbols: string[] = []) {
  const ram = new SparseRam();
  const attributes = new Attributes();
  attributes.set("arch.page_size", { type: "number", value: 2 ** shifts.at(-1)! });
  const lines = Object.entries({ kimage_voffset: ROOT_SYMBOL - KERNEL_ROOT, ...numbers }).map(
    ([name, value]) => `NUMBER(${name})=${value}`,
  );
  const vmcoreinfo = new Vmcoreinfo(
    [`SYMBOL(swapper_pg_dir)=${ROOT_SYMBOL.toString(16)}`, ...lines].join("\n"),
  );
  const layout = { wordSize: 8, littleEndian: true };
  const dump = { name: "vmcore", physical: ram, attributes, vmcoreinfo, layout } as unknown as Dump;
  const paging = arm64.openPaging(dump, {
    symbol: (name) => (symbols.includes(name) ? 1n : undefined),
  });
  const spaceAt = (address: bigint) =>
    new AddressSpace(ram, () => paging.system({ space: "machine-physical", address }));

  function map(virtual: bigint, raw: bigint) {
    let table = virtual >> 63n ? KERNEL_ROOT : USER_ROOT;
    shifts.forEach((shift, depth) => {
      const index = BigInt.asUintN(shifts[depth - 1] ?? bits, virtual) >> BigInt(shift);
      const next = table + 0x10000n;
      ram.writeWord(table + index * 8n, depth === shifts.length - 1 ? raw : next | TABLE);
      table = next;
    });
  }
  return { map, paging, kernel: spaceAt(KERNEL_ROOT), task: spaceAt(USER_ROOT) };
}

const usual = (symbols?: string[]) => machine(48, [39, 30, 21, 12], { VA_BITS: 48 }, symbols);

describe("arm64 paging", () => {
  it.each([
    ["4K, 39 bits", 39, [30, 21, 12], { VA_BITS: 39 }],
    ["4K, 39 bits, found by trying", 39, [30, 21, 12], {}],
    ["4K, 52 bits", 52, [48, 39, 30, 21, 12], { VA_BITS: 52, TCR_EL1_T1SZ: 12 }],
    ["4K, fallen back to 48", 48, [39, 30, 21, 12], { VA_BITS: 52, TCR_EL1_T1SZ: 16 }],
    ["16K, 36 bits", 36, [25, 14], { VA_BITS: 36 }],
    ["16K, 48 bits", 48, [47, 36, 25, 14], { VA_BITS: 48 }],
    ["16K, fallen back to 47", 47, [36, 25, 14], { VA_BITS: 52, TCR_EL1_T1SZ: 17 }],
    ["64K, 42 bits", 42, [29, 16], { VA_BITS: 42 }],
    ["64K, 48 bits", 48, [42, 29, 16], { VA_BITS: 48 }],
    ["64K, fallen back to 48", 52, [42, 29, 16], { VA_BITS: 52, TCR_EL1_T1SZ: 16 }],
    ["64K, 52 bits for user space, found by trying", 52, [42, 29, 16], { VA_BITS: 48 }],
    ["64K, 52 bits for user space", 52, [42, 29, 16], { VA_BITS: 48, MAX_USER_VA_BITS: 52 }],
  ])("walks both halves with %s", (_, bits, shifts, numbers) => {
    const { map, task } = machine(bits, shifts, numbers);
    map(ROOT_SYMBOL, KERNEL_ROOT | PAGE);
    map(0x7_1234_0000n, 0x5550000n | PAGE);
    expect(task.toPhysical(ROOT_SYMBOL + 8n)).toBe(KERNEL_ROOT + 8n);
    expect(task.toPhysical(0x7_1234_0010n)).toBe(0x5550010n);
    expect(rootTables(task).map(({ virtual }) => virtual)).toEqual([
      0n,
      2n ** 64n - 2n ** BigInt(bits),
    ]);
  });

  it("gives an entry's neighbours their addresses in the upper half", () => {
    const { map, kernel } = usual();
    map(0xffff_0080_0000_0000n, PAGE);
    const neighbours = kernel.tableEntries(0xffff_0080_0000_0000n, 4, 0, 2);
    expect(neighbours.map(({ virtual }) => virtual)).toEqual([
      0xffff_0000_0000_0000n,
      0xffff_0080_0000_0000n,
    ]);
  });

  it("maps no user address in the kernel's own space, and nothing between the halves", () => {
    const { kernel, task } = usual();
    expect(() => kernel.toPhysical(0x18n)).toThrow(/user address/);
    for (const address of [1n << 48n, 0xfffe_0000_0000_0000n, 0xdead_0000_0000_0100n]) {
      expect(task.walk(address).failure?.reason).toBe("non-canonical");
    }
  });

  it("ignores a user pointer's tag, and a kernel pointer's only with KASAN", () => {
    const [plain, kasan] = [usual(), usual(["kasan_init_hw_tags"])];
    plain.map(0x4000n, 0x9000n | PAGE);
    expect(plain.task.toPhysical(0xb400_0000_0000_4008n)).toBe(0x9008n);
    expect(plain.task.walk(0xb400_0000_0000_4008n).page?.physical).toBe(0x9008n);
    for (const { map } of [plain, kasan]) map(0xffff_0000_0000_4000n, 0xa000n | PAGE);
    expect(kasan.kernel.toPhysical(0xf3ff_0000_0000_4008n)).toBe(0xa008n);
    expect(() => plain.kernel.toPhysical(0xf3ff_0000_0000_4008n)).toThrow(/non-canonical/);
  });

  it("calls a clean writable page writable, and tells PROT_NONE from swap", () => {
    const { map, task } = usual();
    map(0x1000n, PAGE | (1n << 51n) | (1n << 53n) | 0xc0n);
    map(0x2000n, BOTH_NO_EXECUTE | 0x9c82n);
    map(0x3000n, 0x1808n);
    expect(task.walk(0x1000n).page?.permissions).toEqual({
      write: true,
      execute: true,
      user: true,
    });
    expect(task.walk(0x2000n).failure?.reason).toBe("prot-none");
    expect(task.walk(0x3000n).failure?.reason).toBe("swapped");
  });

  it("strips signatures by the kernel's mask, or else by the size of addresses", () => {
    const strip = (numbers: object) =>
      machine(39, [30, 21, 12], { VA_BITS: 39, ...numbers }).paging.stripSignature!(
        0x12b4_5640_0801_0000n,
      );
    expect(strip({})).toBe(0xffff_ffc0_0801_0000n);
    expect(strip({ KERNELPACMASK: 0 })).toBe(0x12b4_5640_0801_0000n);
  });
});
