import { describe, expect, it } from "vitest";
import { readPage } from "../../../core/linux/memory/page";
import { SlabCache } from "../../../core/linux/memory/slab-caches";
import { freeObjects } from "../../../core/linux/memory/slab-free-lists";
import { vmallocAreaAt } from "../../../core/linux/memory/vmalloc";
import { DeclaredKernel } from "../builders/declared-kernel";

describe("a page", () => {
  const SIZE = 64n;
  const tailOf = (head: bigint) => ({ compound_head: head + 1n });

  /** So many frames that their `struct page`s reach into a second page. */
  function build(members: string, flagBits: Record<string, number>, flags = "ulong") {
    const kernel = new DeclaredKernel(
      `page: ${flags} flags; ${members}; atomic_t _mapcount; ulong private; ulong rest[3]`,
      "memdesc_flags_t: ulong f",
      "pglist_data: ulong node_start_pfn; ulong node_spanned_pages; page *node_mem_map",
    );
    kernel.enum("pageflags", flagBits);
    const pages = kernel.make("page[66]");
    kernel.define("pglist_data contig_page_data", { node_spanned_pages: 66, node_mem_map: pages });
    return { kernel, pages };
  }

  const OLD = "page *first_page; atomic_t _count";
  const LINKED = "ulong compound_head; atomic_t _refcount";
  const RENAMED = "ulong compound_info; atomic_t _refcount";
  it.each([
    ["3.10", OLD, { PG_tail: 15 }, (head) => ({ flags: 1 << 15, first_page: head })],
    [
      "3.10 with few flags",
      OLD,
      { PG_compound: 14, PG_reclaim: 17 },
      (head) => ({ flags: (1 << 14) | (1 << 17), first_page: head }),
    ],
    ["4.4", LINKED, {}, tailOf],
    ["7.1", RENAMED, {}, (head) => ({ compound_info: head + 1n })],
    ["7.1 with a mask", RENAMED, {}, () => ({ compound_info: (-4n * SIZE) | 1n })],
  ])("of %s leads to its head", (_, members, flagBits, tail) => {
    const { kernel, pages } = build(members, { PG_slab: 7, ...flagBits });
    kernel.set(pages, { 4: { flags: 1 << 7 }, 6: tail(pages.element(4).address) });
    expect(readPage(kernel, 6n)).toMatchObject({ headPfn: 4n, use: "slab" });
  });

  it("of 5.18 that only mirrors the head of a huge page leads to the real one", () => {
    const { kernel, pages } = build(LINKED, { PG_head: 16 });
    const head = { flags: 1 << 16, _refcount: { counter: 1 } };
    kernel.set(pages, { 0: head, 1: tailOf(pages.address), 64: head, 65: tailOf(pages.address) });
    expect([0n, 64n].map((pfn) => readPage(kernel, pfn).headPfn)).toEqual([0n, 0n]);
  });

  it.each([
    ["6.10", "ulong", ~0x1000],
    ["6.18", "memdesc_flags_t", 0xf5 << 24],
  ])("of %s is a slab by its type", (_, flags, counter) => {
    const { kernel, pages } = build(LINKED, {}, flags);
    kernel.dump.vmcoreinfo.lines.set("NUMBER(PAGE_SLAB_MAPCOUNT_VALUE)", String(counter));
    kernel.set(pages, { 4: { _mapcount: { counter } }, 5: { _refcount: { counter: 1 } } });
    expect([4n, 5n].map((pfn) => readPage(kernel, pfn).use)).toEqual(["slab", "in use"]);
  });
});

const ONE_NODE = "kmem_cache_node *node[1]";

it.each([
  ["3.10", "page", "lru", ONE_NODE],
  ["4.18", "page", "slab_list", ONE_NODE],
  ["5.17", "slab", "slab_list", ONE_NODE],
  ["7.1", "slab", "slab_list", "kmem_cache_per_node_ptrs per_node[1]"],
])("counts the active objects of a slab cache in %s", (_, struct, link, nodes) => {
  const kernel = new DeclaredKernel(
    "page: ulong flags",
    `${struct}: ulong slab_cache; list_head ${link}; int inuse; int objects`,
    `kmem_cache: char *name; int size; int object_size; ${nodes}`,
    "kmem_cache_per_node_ptrs: ulong barn; kmem_cache_node *node",
    "kmem_cache_node: list_head partial; atomic_long_t total_objects",
  );
  const node = kernel.make("kmem_cache_node", { total_objects: { counter: 64 } });
  kernel.link(node.member("partial"), kernel.make(struct, { inuse: 2, objects: 32 }).member(link));
  const holder = nodes === ONE_NODE ? { node: [node] } : { per_node: [{ node }] };
  const cache = new SlabCache(kernel, kernel.make("kmem_cache", { name: "dentry", ...holder }));
  expect(cache.activeObjects).toBe(34);
});

const FLAGGED = "ulong flags; ulong purge_list";
const OWNED = { freed: false, caller: 0x77n };

// Before 5.4: VM_LAZY_FREE was 1 and then 2, and only with VM_VM_AREA, 4, was `vm` ever set.
it.each([
  ["3.10, in use", FLAGGED, 4, OWNED],
  ["3.10, freed", FLAGGED, 1, { freed: true, caller: undefined }],
  ["4.18, freed", FLAGGED, 2, { freed: true, caller: undefined }],
  ["4.18, from vm_map_ram", FLAGGED, 0, { freed: false, caller: undefined }],
  ["6.3, whose flags mean something else", "ulong flags", 0, OWNED],
])("describes a vmalloc area of %s", (_, members, flags, expected) => {
  const kernel = new DeclaredKernel(
    `vmap_area: ulong va_start; ulong va_end; rb_node rb_node; vm_struct *vm; ${members}`,
    "vm_struct: ulong caller",
  );
  const contents = { va_start: 0x1000, va_end: 0x3000, flags, vm: { caller: 0x77 } };
  const rb_node = kernel.make("vmap_area", contents).member("rb_node");
  kernel.define("rb_root vmap_area_root", { rb_node });
  expect(vmallocAreaAt(kernel, 0x2000n)).toMatchObject({ start: 0x1000n, ...expected });
});

describe("a slab of SLAB", () => {
  const FIRST = 0xffff_8881_0000_0000n;
  const nth = (index: number) => FIRST + BigInt(index * 64);

  function freeIn(freelist: number[]) {
    const kernel = new DeclaredKernel(
      "kmem_cache: array_cache *cpu_cache; int size; int num; char *name; int object_size; kmem_cache_node *node[1]",
      "kmem_cache_node: array_cache *shared; alien_cache **alien",
      "alien_cache: int lock; array_cache ac",
      "array_cache: int avail; int limit; ulong entry[2]",
      "page: char *freelist; int active",
    );
    kernel.addType("typedef", "freelist_idx_t", kernel.make("char").type);
    // The second entry is left over from an object that was handed out again.
    const holding = (address) => ({ avail: 1, limit: 2, entry: [address, nth(0)] });
    const object = kernel.make("kmem_cache", {
      ...{ name: "dentry", size: 64, num: 6 },
      cpu_cache: kernel.definePerCpu("array_cache arrays", holding(FIRST - 64n), holding(nth(1))),
      node: [{ shared: holding(nth(2)), alien: [{ ac: holding(nth(3)) }] }],
    });
    const slab = kernel.make("page", { freelist, active: 5 });
    return freeObjects({
      cache: new SlabCache(kernel, object),
      object: slab,
      first: FIRST,
      count: 6,
    });
  }

  it("has free objects of its own, and in the arrays of CPUs and nodes", () => {
    const addresses = new Set([1, 2, 3, 5].map(nth));
    expect(freeIn([0, 1, 2, 3, 4, 5])).toEqual({ addresses, doubt: undefined });
  });

  it("is doubted if it names an object that it does not have", () => {
    expect(freeIn([0, 1, 2, 3, 4, 6]).doubt).toContain("damaged");
  });
});
