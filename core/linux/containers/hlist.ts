import { typeName } from "../../types/name";
import type { Type } from "../../types/type";
import type { Value } from "../../values/value";
import type { DamageReport } from "../lists";
import { entriesOf, Walk } from "./walk";

/** It marks the end of an `hlist_nulls` list, and is the lock in the head of an `hlist_bl`. */
const LOW_BIT = 1n;

/**
 * The objects of `type` that are linked through `member` on the hash list at `head`. The lists of
 * one table should share a `walk`: damage can lead every one of them into the same long chain.
 */
export function hlistEntries(
  head: Value,
  type: Type,
  member: string,
  report: DamageReport,
  walk?: Walk,
): Generator<Value> {
  return entriesOf(head.target, hlistNodes(head, report, walk), type, member);
}

/** `head` is an `hlist_head`, `hlist_nulls_head` or `hlist_bl_head`, or points to one. */
export function* hlistNodes(
  head: Value,
  report: DamageReport,
  walk = new Walk(report),
): Generator<bigint> {
  const first = head.member("first");
  const endsInMarker = typeName(first.type).includes("hlist_nulls_node");
  let node = endsInMarker ? first.toBigInt() : first.toBigInt() & ~LOW_BIT;
  while (node !== 0n && !(endsInMarker && node & LOW_BIT)) {
    const next = walk.visit(node, () => head.target.memory.word(node));
    if (next === undefined) return;
    yield node;
    node = next;
  }
}
