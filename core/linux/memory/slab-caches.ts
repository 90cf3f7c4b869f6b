import { perObject } from "../../base/cache";
import { attempt, VmcoreError } from "../../base/errors";
import { hex } from "../../base/numbers";
import { findMember } from "../../types/inspect";
import type { Type } from "../../types/type";
import type { Value } from "../../values/value";
import type { Kernel } from "../kernel";
import { listEntries, type DamageReport } from "../lists";
import { longAt, NEAR_SLABS, pointee, variableAs } from "./common";
import { pageType } from "./page-map";
import { nodeIds } from "./zones";

/** SLUB packs a slab's order above its number of objects. */
const ORDER_SHIFT = 16;
const LONGEST_NAME = 256;

/** For a list from which a part would give a wrong answer. */
export function failIfBroken(what: string): DamageReport {
  return {
    what,
    warn(message) {
      throw new VmcoreError("corrupt", message.replace(/ It was read from both ends.*/, ""));
    },
  };
}

/** What describes a slab: `struct page` itself before 5.17. */
export const slabType = perObject((kernel: Kernel): Type => {
  const page = pageType(kernel);
  return findMember(page, "slab_cache") ? page : kernel.type("struct slab", NEAR_SLABS);
});

/** A cache of the slab allocator. Each getter reads the dump, and may throw. */
export class SlabCache {
  readonly name: string;
  /** What each object takes up, with its padding, as /proc/slabinfo shows it. */
  readonly size: number;
  /** What its users asked for. */
  readonly objectSize: number;

  constructor(
    readonly kernel: Kernel,
    /** The `struct kmem_cache`. */
    readonly object: Value,
  ) {
    this.name = object.member("name").string(LONGEST_NAME);
    this.size = object.member("size").toNumber();
    this.objectSize = object.member("object_size").toNumber();
  }

  get address(): bigint {
    return this.object.address;
  }

  /** The older allocator, SLAB, was removed in 6.8. */
  get isSlub(): boolean {
    return !this.object.has("num");
  }

  get objectsPerSlab(): number {
    return this.objectsIn("oo");
  }

  get pagesPerSlab(): number {
    return 2 ** (this.object.member("oo.x").toNumber() >> ORDER_SHIFT);
  }

  get slabs(): number {
    return this.sumOverNodes("nr_slabs");
  }

  get objects(): number {
    return this.sumOverNodes("total_objects");
  }

  /** As in /proc/slabinfo, the free objects that a CPU keeps at hand count as active. */
  get activeObjects(): number {
    const type = slabType(this.kernel);
    const link = findMember(type, "slab_list") ? "slab_list" : "lru";
    const report = failIfBroken(`The list of partial slabs of ${this.name}`);
    let free = 0;
    for (const node of this.nodes()) {
      for (const slab of listEntries(node.member("partial"), type, link, report)) {
        free += slab.member("objects").toNumber() - slab.member("inuse").toNumber();
      }
    }
    return this.objects - free;
  }

  /** A slab that was made when memory was short may be smaller than this assumes. */
  get bytes(): number {
    return this.slabs * this.pagesPerSlab * this.kernel.machine.pageSize;
  }

  /** How many objects a slab of the usual size has, or one of the smallest. */
  objectsIn(slabSize: "oo" | "min"): number {
    return this.object.member(`${slabSize}.x`).toNumber() % 2 ** ORDER_SHIFT;
  }

  /** Each `struct kmem_cache_node`. 7.1 moved the pointers into `per_node`. */
  nodes(): Value[] {
    const { object } = this;
    return nodeIds(this.kernel).flatMap((id) => {
      const pointer = object.has("per_node")
        ? object.member("per_node").element(id).member("node")
        : object.member("node").element(id);
      return pointee(pointer) ?? [];
    });
  }

  private sumOverNodes(member: string): number {
    return this.nodes().reduce(
      (sum, node) => sum + longAt(this.kernel, node.member(member).address),
      0,
    );
  }
}

/** In the order of /proc/slabinfo. */
export const slabCaches = perObject((kernel: Kernel): readonly SlabCache[] => {
  const type = kernel.type("struct kmem_cache", NEAR_SLABS);
  const head = variableAs(kernel, "slab_caches", kernel.type("struct list_head", NEAR_SLABS));
  const report = { what: "The list of slab caches", warn: kernel.warn };
  return [...listEntries(head, type, "list", report)].flatMap((object) => {
    const cache = attempt(() => new SlabCache(kernel, object));
    if (!(cache instanceof VmcoreError)) return [cache];
    if (cache.kind === "lookup") throw cache;
    kernel.warn(`The slab cache at ${hex(object.address)} is left out. ${cache.message}`);
    return [];
  });
});
