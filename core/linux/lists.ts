import { attempt, optional, VmcoreError, type Warn } from "../base/errors";
import { hex } from "../base/numbers";
import type { MemoryReader } from "../bytes/memory-reader";
import { offsetOf } from "../types/inspect";
import type { Type } from "../types/type";
import { Value } from "../values/value";

const LONGEST_LIST = 5_000_000;

/** What a listing is called, and whom to tell if it is damaged. */
export interface DamageReport {
  readonly what: string;
  readonly warn: Warn;
}

/** The objects of `type` that are linked through `member` on the `list_head` list at `head`. */
export function* listEntries(
  head: Value,
  type: Type,
  member: string,
  report: DamageReport,
): Generator<Value> {
  const offset = BigInt(offsetOf(type, member));
  for (const node of listNodes(head.target.memory, head.address, report)) {
    yield Value.at(head.target, type, node - offset);
  }
}

/** The nodes of a circular list. If it is broken, the rest is reached from the other end. */
export function* listNodes(
  memory: MemoryReader,
  head: bigint,
  report: DamageReport,
): Generator<bigint> {
  const seen = new Set<bigint>();
  const damage = yield* follow(memory, head, "next", seen);
  if (damage === undefined) return;
  const rest = [...follow(memory, head, "prev", seen)].reverse();
  report.warn(
    `${report.what} is broken: ${damage} It was read from both ends, and may lack entries.`,
  );
  yield* rest;
}

/** Returns what is wrong, unless the links lead back to the head. */
function* follow(
  memory: MemoryReader,
  head: bigint,
  direction: "next" | "prev",
  seen: Set<bigint>,
): Generator<bigint, string | undefined> {
  const prevOffset = BigInt(memory.layout.wordSize);
  const [linkOffset, backOffset] = direction === "next" ? [0n, prevOffset] : [prevOffset, 0n];
  /** A stray link to a sound node would skip entries, or lead into another list, unnoticed. */
  const followsAnother = (node: bigint, previous: bigint): boolean => {
    const before = optional(() => memory.word(node + backOffset));
    if (!before || before === previous) return false;
    return optional(() => memory.word(before + linkOffset)) === node;
  };
  let previous = head;
  let node = memory.word(head + linkOffset);
  for (;;) {
    if (seen.has(node)) return `${hex(previous)} links back to ${hex(node)}.`;
    if (followsAnother(node, previous))
      return `${hex(previous)} links to ${hex(node)}, which follows another entry.`;
    if (node === head) return undefined;
    if (seen.size >= LONGEST_LIST) return `it has more than ${LONGEST_LIST} entries.`;
    const link = node + linkOffset;
    const following = attempt(() => memory.word(link));
    if (following instanceof VmcoreError)
      return `${hex(previous)} has a bad link. ${following.message}`;
    seen.add(node);
    yield node;
    previous = node;
    node = following;
  }
}
