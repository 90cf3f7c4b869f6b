// Where SLAB, the allocator that was removed in 6.8, keeps free objects: in arrays, not on lists.

import { perObject } from "../../base/cache";
import { VmcoreError } from "../../base/errors";
import { hex } from "../../base/numbers";
import { Value } from "../../values/value";
import { NEAR_SLABS, pointee } from "./common";
import type { SlabCache } from "./slab-caches";
import { nodeIds } from "./zones";

const LARGEST_ARRAY = 65_536;

/** The numbers of a slab's free objects. They follow those that it has given out. */
export function freeIndexes({ kernel }: SlabCache, slab: Value, count: number): number[] {
  const type = kernel.type("freelist_idx_t", NEAR_SLABS);
  const list = Value.at(kernel, type, slab.member("freelist").toBigInt()).addressOf();
  const active = slab.member("active").toNumber();
  const length = Math.min(count - active, LARGEST_ARRAY);
  const indexes = Array.from({ length }, (_, at) => list.element(active + at).toNumber());
  if (new Set(indexes.filter((index) => index < count)).size === count - active) return indexes;
  throw new VmcoreError("corrupt", "The slab's array of free objects is damaged.");
}

/** The free objects that each CPU and each node keeps at hand. Their slabs count them as in use. */
export const objectsAtHand = perObject((cache: SlabCache): bigint[] => {
  const { object, kernel } = cache;
  const ofCpus = kernel.cpus().map((cpu) => object.member("cpu_cache").deref().onCpu(cpu));
  const ofNodes = cache.nodes().flatMap((node) => pointee(node.member("shared")) ?? []);
  // These were freed on one node, and wait to go back to their own.
  const alien = cache
    .nodes()
    .map((node) => node.member("alien"))
    .filter((table) => table.toBigInt() !== 0n)
    .flatMap((table) => nodeIds(kernel).flatMap((id) => pointee(table.element(id)) ?? []))
    .map((each) => each.member("ac"));
  return [...ofCpus, ...ofNodes, ...alien].flatMap(entriesOf);
});

/** Of a `struct array_cache`. */
function entriesOf(array: Value): bigint[] {
  const length = array.member("avail").toNumber();
  if (length > Math.min(array.member("limit").toNumber(), LARGEST_ARRAY)) {
    throw new VmcoreError("corrupt", `The array of objects at ${hex(array.address)} is damaged.`);
  }
  return Array.from({ length }, (_, index) => array.member("entry").element(index).toBigInt());
}
