import { VmcoreError } from "../../base/errors";
import { hex } from "../../base/numbers";
import { directMapOffset } from "../direct-map";
import type { Kernel } from "../kernel";
import type { Page } from "./page";
import { slabCaches, slabType, type SlabCache } from "./slab-caches";
import { freeObjects, type Slab } from "./slab-free-lists";

export interface SlabObject {
  readonly cache: SlabCache;
  /** Where the object starts. */
  readonly address: bigint;
  /** Negative in the red zone before it. From `cache.objectSize` on, it is padding. */
  readonly offset: number;
  readonly state: "allocated" | "free" | "unknown";
  /** Why the state is unknown. */
  readonly doubt?: string;
}

/** The object at a physical address of a slab page. Undefined in the space that no object takes. */
export function slabObjectAt(kernel: Kernel, page: Page, physical: bigint): SlabObject | undefined {
  const slab = readSlab(kernel, page);
  const { cache } = slab;
  const address = physical + directMapOffset(kernel);
  const distance = Number(address - slab.first) + redZone(cache);
  const index = Math.floor(distance / cache.size);
  if (index < 0 || index >= slab.count) return undefined;

  const start = slab.first + BigInt(index * cache.size);
  const place = { cache, address: start, offset: Number(address - start) };
  const { addresses, doubt } = freeObjects(slab);
  if (addresses.has(start)) return { ...place, state: "free" };
  return doubt ? { ...place, state: "unknown", doubt } : { ...place, state: "allocated" };
}

function readSlab(kernel: Kernel, page: Page): Slab {
  const object = page.head.as(slabType(kernel));
  const owner = object.member("slab_cache").toBigInt();
  const cache = slabCaches(kernel).find((each) => each.address === owner);
  if (!cache || cache.size <= 0) {
    throw new VmcoreError("corrupt", `Its slab names ${hex(owner)}, which is no known cache.`);
  }
  if (!cache.isSlub) {
    const count = cache.object.member("num").toNumber();
    return { cache, object, first: object.member("s_mem").toBigInt(), count };
  }
  const count = object.member("objects").toNumber();
  // KFENCE's pages pose as slabs, but their one object may be anywhere.
  if (count !== cache.objectsIn("oo") && count !== cache.objectsIn("min")) {
    throw new VmcoreError("corrupt", `Its slab is not laid out as those of ${cache.name} are.`);
  }
  const start = page.headPfn * BigInt(kernel.machine.pageSize) + directMapOffset(kernel);
  return { cache, object, first: start + BigInt(redZone(cache)), count };
}

function redZone({ object }: SlabCache): number {
  return object.has("red_left_pad") ? object.member("red_left_pad").toNumber() : 0;
}
