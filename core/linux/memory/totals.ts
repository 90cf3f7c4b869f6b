import { perObject } from "../../base/cache";
import { VmcoreError } from "../../base/errors";
import type { Kernel } from "../kernel";
import { enumerators, longAt, NEAR_PAGES, orNull, variableAs, wordNamed } from "./common";
import { kernelStackSize } from "./task-stacks";
import { memoryZones } from "./zones";

/** In bytes, as /proc/meminfo counts them. A figure that this kernel or dump lacks is null. */
export interface MemoryTotals {
  readonly total: number;
  readonly free: number;
  readonly available: number | null;
  /** Buffers, Cached and SwapCached together. */
  readonly pageCache: number | null;
  readonly shared: number | null;
  readonly dirty: number | null;
  readonly writeback: number | null;
  readonly anonymous: number | null;
  readonly slabReclaimable: number | null;
  readonly slabUnreclaimable: number | null;
  readonly kernelStacks: number | null;
  readonly pageTables: number | null;
  readonly vmalloc: number | null;
  readonly hugePages: number | null;
  readonly swapTotal: number | null;
  readonly swapFree: number | null;
  readonly committed: number | null;
}

const KIB = 1024;
const MOST_HUGE_PAGE_SIZES = 16;

export function memoryTotals(kernel: Kernel): MemoryTotals {
  const { pageSize } = kernel.machine;
  const bytes = (pages: () => number): number | null => orNull(() => pages() * pageSize);
  const counted = (...names: string[]): number | null => bytes(() => counter(kernel, ...names));
  const variable = (name: string): number | null =>
    bytes(() => longAt(kernel, kernel.address(name)));
  return {
    total: totalPages(kernel) * pageSize,
    free: counter(kernel, "NR_FREE_PAGES") * pageSize,
    available: bytes(() => availablePages(kernel)),
    pageCache: counted("NR_FILE_PAGES"),
    shared: counted("NR_SHMEM"),
    dirty: counted("NR_FILE_DIRTY"),
    writeback: counted("NR_WRITEBACK"),
    anonymous: counted("NR_ANON_MAPPED", "NR_ANON_PAGES"),
    slabReclaimable: bytes(() => reclaimableSlabPages(kernel)),
    slabUnreclaimable: counted("NR_SLAB_UNRECLAIMABLE_B", "NR_SLAB_UNRECLAIMABLE"),
    kernelStacks: orNull(() => kernelStackBytes(kernel)),
    pageTables: counted("NR_PAGETABLE"),
    vmalloc: variable("nr_vmalloc_pages") ?? counted("NR_VMALLOC"),
    hugePages: bytes(() => hugetlbPages(kernel)),
    swapTotal: variable("total_swap_pages"),
    swapFree: variable("nr_swap_pages"),
    committed: bytes(() => committedPages(kernel)),
  };
}

export function totalPages(kernel: Kernel): number {
  // The counter got its underscore in 5.0.
  const name = kernel.coreSymbol("totalram_pages") ? "totalram_pages" : "_totalram_pages";
  return Number(wordNamed(kernel, name));
}

/** Where each of the machine's counters is. Since 4.8, some are kept by node and some by zone. */
const counterAddresses = perObject((kernel: Kernel): ReadonlyMap<string, bigint> => {
  const arrays = kernel.coreSymbol("vm_stat")
    ? { vm_stat: "zone_stat_item" }
    : { vm_zone_stat: "zone_stat_item", vm_node_stat: "node_stat_item" };
  const { wordSize } = kernel.memory.layout;
  return new Map(
    Object.entries(arrays).flatMap(([array, items]) =>
      [...enumerators(kernel, items)].map(
        ([name, index]) => [name, kernel.address(array) + BigInt(index * wordSize)] as const,
      ),
    ),
  );
});

/** Takes the names that a counter has had. CPUs report late, so it may dip below zero. */
function counter(kernel: Kernel, ...names: string[]): number {
  const addresses = counterAddresses(kernel);
  const address = names.map((name) => addresses.get(name)).find((each) => each !== undefined);
  if (address !== undefined) return Math.max(0, longAt(kernel, address));
  throw new VmcoreError("lookup", `This kernel has no memory counter ${names[0]}.`);
}

/** Before 4.8 the counter is of whole stacks. */
function kernelStackBytes(kernel: Kernel): number {
  return counterAddresses(kernel).has("NR_KERNEL_STACK")
    ? counter(kernel, "NR_KERNEL_STACK") * kernelStackSize(kernel)
    : counter(kernel, "NR_KERNEL_STACK_KB") * KIB;
}

/** Despite the name that it has had since 5.9, the machine's total is in pages. */
function reclaimableSlabPages(kernel: Kernel): number {
  return counter(kernel, "NR_SLAB_RECLAIMABLE_B", "NR_SLAB_RECLAIMABLE");
}

/** Free memory beyond the reserve, and caches but for what the kernel would hold on to. */
function availablePages(kernel: Kernel): number {
  const lowMark = memoryZones(kernel).reduce((sum, zone) => sum + zone.low, 0);
  const spare = (pages: number): number => pages - Math.min(Math.floor(pages / 2), lowMark);
  const files = counter(kernel, "NR_ACTIVE_FILE") + counter(kernel, "NR_INACTIVE_FILE");
  const otherCaches = orNull(() => counter(kernel, "NR_KERNEL_MISC_RECLAIMABLE")) ?? 0;
  const free = counter(kernel, "NR_FREE_PAGES") - Number(wordNamed(kernel, "totalreserve_pages"));
  return Math.max(0, free + spare(files) + spare(reclaimableSlabPages(kernel) + otherCaches));
}

function hugetlbPages(kernel: Kernel): number {
  const sizes = kernel.memory.u32(kernel.address("hugetlb_max_hstate"));
  const type = kernel.type("struct hstate", "hugetlb_total_pages");
  const pools = variableAs(kernel, "hstates", type).addressOf();
  let pages = 0;
  for (let index = 0; index < Math.min(sizes, MOST_HUGE_PAGE_SIZES); index++) {
    const pool = pools.element(index);
    pages += pool.member("nr_huge_pages").toNumber() * 2 ** pool.member("order").toNumber();
  }
  return pages;
}

function committedPages(kernel: Kernel): number {
  const type = kernel.type("struct percpu_counter", NEAR_PAGES);
  const total = variableAs(kernel, "vm_committed_as", type);
  const shares = total.has("counters")
    ? kernel.cpus().map((cpu) => total.member("counters").deref().onCpu(cpu).toNumber())
    : [];
  const sum = shares.reduce((all, share) => all + share, total.member("count").toNumber());
  return Math.max(0, sum);
}
