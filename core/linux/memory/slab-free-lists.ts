// The kernel does not record that an object is allocated. It is, if no list of free objects has it.

import { BoundedCache, perObject } from "../../base/cache";
import { attempt, VmcoreError } from "../../base/errors";
import { hex } from "../../base/numbers";
import { decodeUnsigned, encodeInteger } from "../../bytes/layout";
import type { Value } from "../../values/value";
import type { Kernel } from "../kernel";
import { listEntries } from "../lists";
import { NEAR_SLABS, pointee, renamedMember } from "./common";
import { freeIndexes, objectsAtHand } from "./slab-arrays";
import { failIfBroken, type SlabCache } from "./slab-caches";
import { nodeIds } from "./zones";

export interface Slab {
  readonly cache: SlabCache;
  /** The `struct slab`. */
  readonly object: Value;
  /** The address of its first object. */
  readonly first: bigint;
  readonly count: number;
}

export interface FreeObjects {
  readonly addresses: ReadonlySet<bigint>;
  /** Why there may be more. */
  readonly doubt: string | undefined;
}

const MOST_CPU_PARTIAL_SLABS = 4096;
const LARGEST_SHEAF = 4096;
const SLABS_KEPT = 512;

const remembered = perObject<SlabCache, BoundedCache<bigint, FreeObjects>>(
  () => new BoundedCache(SLABS_KEPT),
);

export function freeObjects(slab: Slab): FreeObjects {
  return remembered(slab.cache).get(slab.first, () => {
    const places = slab.cache.isSlub ? [ownList, cpuLists, inSheaves] : [inArrays];
    const lists = places.map((read) => attempt(() => read(slab)));
    const failure = lists.find((list) => list instanceof VmcoreError);
    return {
      addresses: new Set(lists.flatMap((list) => (list instanceof VmcoreError ? [] : list))),
      doubt: failure?.message ?? quarantineDoubt(slab.cache.kernel),
    };
  });
}

function quarantineDoubt(kernel: Kernel): string | undefined {
  const hasOne = kernel.coreSymbol("kasan_quarantine_put") ?? kernel.coreSymbol("quarantine_put");
  return hasOne && "It is on no free list, but KASAN holds freed objects back.";
}

function ownList(slab: Slab): bigint[] {
  const list = follow(slab, slab.object.member("freelist").toBigInt());
  const expected = slab.count - slab.object.member("inuse").toNumber();
  if (list.length === expected) return list;
  throw corrupt(`The slab counts ${expected} free objects, but its free list has ${list.length}.`);
}

/** Until 7.0, a CPU takes a slab for itself by freezing it, and with it its free list. */
function cpuLists(slab: Slab): bigint[] {
  const { object: cache, kernel } = slab.cache;
  const cpus = cache.has("cpu_slab")
    ? kernel.cpus().map((cpu) => cache.member("cpu_slab").deref().onCpu(cpu))
    : [];
  const owners = cpus.filter(
    (cpu) =>
      renamedMember(cpu, "slab", "page").toBigInt() === slab.object.address ||
      holds(slab, cpu.member("freelist").toBigInt()),
  );
  const isFrozen = slab.object.member("frozen").toBigInt() !== 0n;
  if (isFrozen && owners.length === 0 && !cpus.some((cpu) => keepsAsPartial(cpu, slab))) {
    throw corrupt("A CPU was taking or giving up the slab, and had its free list in hand.");
  }
  return owners.flatMap((cpu) => follow(slab, cpu.member("freelist").toBigInt()));
}

/** Before 6.8, the slabs that a CPU will use next are frozen too. */
function keepsAsPartial(cpu: Value, slab: Slab): boolean {
  let next = cpu.has("partial") ? pointee(cpu.member("partial")) : undefined;
  for (let count = 0; next && count < MOST_CPU_PARTIAL_SLABS; count++) {
    if (next.address === slab.object.address) return true;
    next = pointee(next.member("next"));
  }
  return false;
}

function inArrays(slab: Slab): bigint[] {
  const { cache, object, first, count } = slab;
  return [
    ...freeIndexes(cache, object, count).map((index) => first + BigInt(index * cache.size)),
    ...objectsAtHand(cache).filter((address) => holds(slab, address)),
  ];
}

function inSheaves(slab: Slab): bigint[] {
  return sheafObjects(slab.cache).filter((address) => holds(slab, address));
}

/** Since 6.18, free objects wait in arrays: two for each CPU, and more in each node's barn. */
const sheafObjects = perObject((cache: SlabCache): bigint[] => {
  const { object, kernel } = cache;
  const perCpu = object.has("cpu_sheaves") ? pointee(object.member("cpu_sheaves")) : undefined;
  if (!perCpu) return [];
  const atHand = kernel
    .cpus()
    .flatMap((cpu) =>
      ["main", "spare"].flatMap((name) => pointee(perCpu.onCpu(cpu).member(name)) ?? []),
    );
  const type = kernel.type("struct slab_sheaf", NEAR_SLABS);
  const report = failIfBroken(`The list of full sheaves of ${cache.name}`);
  const stored = barns(cache).flatMap((barn) => [
    ...listEntries(barn.member("sheaves_full"), type, "barn_list", report),
  ]);
  return [...atHand, ...stored].flatMap((sheaf) => {
    const length = sheaf.member("size").toNumber();
    if (length > LARGEST_SHEAF) throw corrupt(`The sheaf at ${hex(sheaf.address)} is damaged.`);
    return Array.from({ length }, (_, index) => sheaf.member("objects").element(index).toBigInt());
  });
});

function barns(cache: SlabCache): Value[] {
  const { object, kernel } = cache;
  const holders = object.has("per_node")
    ? nodeIds(kernel).map((id) => object.member("per_node").element(id))
    : cache.nodes();
  return holders.flatMap((holder) => pointee(holder.member("barn")) ?? []);
}

/** A list counts only if each link leads to another object of the slab, and the last is NULL. */
function follow(slab: Slab, head: bigint): bigint[] {
  const { object: cache, kernel } = slab.cache;
  const offset = cache.member("offset").toBigInt();
  for (const keyAt of linkKeys(slab.cache)) {
    const list = new Set<bigint>();
    let next = head;
    while (isObject(slab, next) && !list.has(next)) {
      list.add(next);
      next = kernel.memory.word(next + offset) ^ keyAt(next + offset);
    }
    if (next === 0n) return [...list];
  }
  throw corrupt(`The free list that starts at ${hex(head)} is broken.`);
}

/** A hardened link is mixed with a secret and its own address, whose bytes are reversed since 5.7. */
function linkKeys({ object, kernel }: SlabCache): ((link: bigint) => bigint)[] {
  if (!object.has("random")) return [() => 0n];
  const secret = object.member("random").toBigInt();
  const { wordSize } = kernel.memory.layout;
  return [
    (link) => secret ^ decodeUnsigned(encodeInteger(link, wordSize, true), false),
    (link) => secret ^ link,
  ];
}

function holds({ first, count, cache }: Slab, address: bigint): boolean {
  return address >= first && address < first + BigInt(count * cache.size);
}

function isObject(slab: Slab, address: bigint): boolean {
  return holds(slab, address) && (address - slab.first) % BigInt(slab.cache.size) === 0n;
}

function corrupt(message: string): VmcoreError {
  return new VmcoreError("corrupt", message);
}
