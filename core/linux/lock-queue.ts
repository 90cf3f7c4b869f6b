// Finds the lock that a task sleeps for. A waiter queues a record of itself that lies on its stack,
// so this needs no variables, and works from the dump alone.

import { optional } from "../base/errors";
import { firstOf } from "../base/iterate";
import type { MemoryReader } from "../bytes/memory-reader";
import { findMember, offsetOf } from "../types/inspect";
import type { Type } from "../types/type";
import { Value } from "../values/value";
import { Task } from "./tasks";

export interface Waiter {
  readonly task: Task;
  /** Its stack pointer. */
  readonly sp: bigint;
  /** The types of the lock, and of the record that it queues. */
  readonly lock: Type;
  readonly record: Type;
}

/** The function that sleeps for a lock is within this many words of the switch. */
const SLEEP_WORDS = 256;
const LARGEST_STACK = 0x10000n;
const MOST_WAITERS = 100_000;

/** `known` remembers the lock of each link of a queue, so that a long queue is walked once. */
export function queuedOn(waiter: Waiter, known: Map<bigint, bigint>): bigint | undefined {
  const { memory } = waiter.task.kernel;
  const pointerOffset = firstWaiterOffset(waiter);
  const own = firstOf(stackSlots(waiter), (link) => {
    // Where the lock is part of the queue, no record is linked to itself.
    const isOwn = (): boolean =>
      taskOfRecord(waiter, link) === waiter.task.address &&
      isLinked(memory, link) &&
      (pointerOffset !== undefined || memory.word(link) !== link);
    return optional(isOwn) ? link : undefined;
  });
  if (own === undefined) return undefined;
  if (known.has(own)) return known.get(own);

  const links = linksFrom(memory, own);
  const lock =
    pointerOffset === undefined
      ? lockInQueue(waiter, links)
      : lockPointingAt(waiter, links, pointerOffset);
  if (lock !== undefined) for (const link of links) known.set(link, lock);
  return lock;
}

/** In Linux 7.1 and in RHEL 7's semaphores, the lock only points at a ring of its waiters. */
function firstWaiterOffset({ task, lock }: Waiter): bigint | undefined {
  if (findMember(lock, "first_waiter")) return BigInt(offsetOf(lock, "first_waiter"));
  const head = Value.at(task.kernel, lock, 0n).member("wait_list");
  return head.has("prev") ? undefined : head.address;
}

/** The first link that is on no waiter's stack is in the lock. */
function lockInQueue(waiter: Waiter, links: ReadonlySet<bigint>): bigint | undefined {
  const { kernel, object } = waiter.task;
  const isRecord = (link: bigint): boolean => {
    const owner = new Task(kernel, Value.at(kernel, object.type, taskOfRecord(waiter, link)));
    const depth = link - owner.object.member("stack").toBigInt();
    return depth >= 0n && depth < LARGEST_STACK;
  };
  const [own] = links;
  const head = [...links].find((link) => !optional(() => isRecord(link)));
  if (head === undefined || head === own) return undefined;
  return head - BigInt(offsetOf(waiter.lock, "wait_list"));
}

/** The waiter has kept the lock's address on its stack, among pointers into the waiters' stacks. */
function lockPointingAt(
  waiter: Waiter,
  links: ReadonlySet<bigint>,
  pointerOffset: bigint,
): bigint | undefined {
  const { memory } = waiter.task.kernel;
  const linkOffset = BigInt(offsetOf(waiter.record, "list"));
  const mayBeOnStack = (address: bigint): boolean =>
    [...links].some((link) => address > link - LARGEST_STACK && address < link + LARGEST_STACK);
  return firstOf(stackSlots(waiter), (slot) =>
    optional(() => {
      const lock = memory.word(slot);
      const pointsAtQueue = links.has(memory.word(lock + pointerOffset) + linkOffset);
      return pointsAtQueue && !mayBeOnStack(lock) ? lock : undefined;
    }),
  );
}

function stackSlots({ task, sp }: Waiter): bigint[] {
  const { wordSize } = task.kernel.memory.layout;
  return Array.from({ length: SLEEP_WORDS }, (_, index) => sp + BigInt(index * wordSize));
}

function taskOfRecord({ task, record }: Waiter, link: bigint): bigint {
  return task.kernel.memory.word(
    link + BigInt(offsetOf(record, "task") - offsetOf(record, "list")),
  );
}

/** The links of a ring, up to the first that is broken. */
function linksFrom(memory: MemoryReader, first: bigint): Set<bigint> {
  const links = new Set<bigint>();
  for (let link = first; !links.has(link) && links.size < MOST_WAITERS; link = memory.word(link)) {
    if (!optional(() => isLinked(memory, link))) break;
    links.add(link);
  }
  return links;
}

/** Whether a `list_head` has a successor that points back at it. */
function isLinked(memory: MemoryReader, link: bigint): boolean {
  return memory.word(memory.word(link) + BigInt(memory.layout.wordSize)) === link;
}
