import { expect, it } from "vitest";
import { pageOfFrame } from "../../../core/linux/memory/page-map";
import { memoryTotals } from "../../../core/linux/memory/totals";
import { memoryZones } from "../../../core/linux/memory/zones";
import { DeclaredKernel } from "../builders/declared-kernel";

const PAGE = 4096;

/** Numbers the counters in their order, as the kernel's enums do. */
function defineCounters(kernel: DeclaredKernel, array: string, items: string, counts: object) {
  kernel.enum(items, Object.fromEntries(Object.keys(counts).map((name, index) => [name, index])));
  kernel.define(`long ${array}[8]`, Object.values(counts));
}

it.each([
  ["3.10", "totalram_pages", { NR_ANON_PAGES: 7, NR_SLAB_RECLAIMABLE: 5, NR_KERNEL_STACK: 3 }],
  [
    "4.18",
    "totalram_pages",
    { NR_KERNEL_STACK_KB: 48 },
    { NR_SLAB_RECLAIMABLE: 5, NR_ANON_MAPPED: 7 },
  ],
  [
    "5.9 and RHEL 8.10",
    "_totalram_pages",
    {},
    { NR_SLAB_RECLAIMABLE_B: 5, NR_ANON_MAPPED: 7, NR_KERNEL_STACK_KB: 48 },
  ],
])("adds up the memory of %s", (_, total, byZone, byNode = undefined) => {
  const kernel = new DeclaredKernel("thread_union: ulong stack[2048]");
  kernel.define(`ulong ${total}`, 100);
  const zoneArray = byNode ? "vm_zone_stat" : "vm_stat";
  defineCounters(kernel, zoneArray, "zone_stat_item", { NR_FREE_PAGES: 20, ...byZone });
  if (byNode) defineCounters(kernel, "vm_node_stat", "node_stat_item", byNode);
  expect(memoryTotals(kernel)).toMatchObject({
    total: 100 * PAGE,
    free: 20 * PAGE,
    anonymous: 7 * PAGE,
    slabReclaimable: 5 * PAGE,
    kernelStacks: 3 * 16_384,
    vmalloc: null,
  });
});

it.each([
  [
    "3.10",
    "ulong watermark[3]; ulong managed_pages",
    { watermark: [10, 20, 30], managed_pages: 90 },
  ],
  [
    "5.0 and RHEL 8.10",
    "ulong _watermark[3]; replaced(ulong managed_pages, atomic_long_t managed_pages); ulong watermark_boost",
    { _watermark: [5, 15, 25], watermark_boost: 5, managed_pages: { counter: 90 } },
  ],
])("lists the zones of %s", (_, members, contents) => {
  const kernel = new DeclaredKernel(
    "pglist_data: zone node_zones[2]; int node_id",
    `zone: ${members}; long vm_stat[1]; ulong zone_start_pfn; ulong spanned_pages; ulong present_pages; char *name`,
  );
  const normal = { ...contents, name: "Normal", present_pages: 100, vm_stat: [40] };
  kernel.define("pglist_data *node_data[1]", [{ node_zones: { 1: normal } }]);
  expect(memoryZones(kernel)).toMatchObject([
    { name: "Normal", managed: 90, free: 40, min: 10, low: 20, high: 30 },
  ]);
});

// With 48 bits of physical address and 256 sections to a root.
it.each([
  ["5.11", 1024, 30],
  ["5.12", 8192, 27],
])("finds the size of arm64's memory sections in %s", (_, roots, bits) => {
  const kernel = new DeclaredKernel(
    "page: ulong words[8]",
    "mem_section: ulong section_mem_map; ulong usage",
    "pglist_data: ulong node_start_pfn; ulong node_spanned_pages",
  );
  kernel.machine.arch = { name: "aarch64" };
  kernel.dump.vmcoreinfo.lines.set("NUMBER(MAX_PHYSMEM_BITS)", "48");
  kernel.dump.vmcoreinfo.lines.set("LENGTH(mem_section)", String(roots));
  kernel.define("pglist_data contig_page_data", { node_spanned_pages: 2 ** 20 });
  kernel.define("mem_section **mem_section", [[{}, { section_mem_map: 0x10_0003 }]]);
  const firstFrame = 2n ** BigInt(bits) / BigInt(PAGE);
  expect(pageOfFrame(kernel, firstFrame - 1n)).toBeUndefined();
  expect(pageOfFrame(kernel, firstFrame)?.address).toBe(0x10_0000n + firstFrame * 64n);
});
