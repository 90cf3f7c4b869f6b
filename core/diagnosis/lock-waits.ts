// Which task waits for which mutex or read-write semaphore, and who holds that.

import { attempt, optional, VmcoreError } from "../base/errors";
import { firstOf } from "../base/iterate";
import type { Work } from "../base/work";
import { lockState, type LockState } from "../linux/lock-owner";
import { queuedOn } from "../linux/lock-queue";
import { machineStack, taskStack } from "../linux/stack";
import type { Task } from "../linux/tasks";
import { offsetOf } from "../types/inspect";
import { lookupAddress } from "../unwind/frame";
import { Value } from "../values/value";

export interface LockKind {
  readonly noun: string;
  readonly struct: string;
  readonly waiter: string;
  /** The functions that sleep for it, and their name for it. */
  readonly sleepsIn: RegExp;
  readonly parameter: string;
  /** A function whose source file defines the types. */
  readonly near: string;
}

export interface LockWait {
  readonly task: Task;
  readonly kind: LockKind;
  readonly lock: bigint;
  readonly state: LockState;
}

/** By the address of the task that waits. */
export type LockWaits = ReadonlyMap<bigint, LockWait>;

const LOCK_KINDS: readonly LockKind[] = [
  {
    noun: "mutex",
    struct: "mutex",
    waiter: "mutex_waiter",
    sleepsIn: /^__(ww_)?mutex_lock/,
    parameter: "lock",
    near: "__mutex_init",
  },
  {
    noun: "rwsem",
    struct: "rw_semaphore",
    waiter: "rwsem_waiter",
    sleepsIn: /^_*(rwsem_down_|down_(read|write))/,
    parameter: "sem",
    near: "__init_rwsem",
  },
];

/** The function that sleeps for a lock is within this many frames of the switch. */
const SLEEP_FRAMES = 6;
/** MUTEX_FLAG_PICKUP, in the word that names the owner. */
const HANDED_OVER = 4n;

/** `failed` hears of each task that waits for a lock that cannot be told. */
export function* findLockWaits(
  blocked: readonly Task[],
  failed: (error: VmcoreError) => void,
): Work<LockWaits> {
  const waits = new Map<bigint, LockWait>();
  const known = new Map<bigint, bigint>();
  for (const [index, task] of blocked.entries()) {
    yield { message: "Looking for locks that are waited for", fraction: index / blocked.length };
    const wait = attempt(() => lockWaitOf(task, known));
    if (wait instanceof VmcoreError) failed(wait);
    else if (wait) waits.set(task.address, wait);
  }
  return waits;
}

export function ownerOf({ state }: LockWait): Task | undefined {
  return state.kind === "held" ? state.owner : undefined;
}

/** Each cycle has its waits in order: the lock of one is held by the task of the next. */
export function findCycles(waits: LockWaits): LockWait[][] {
  const cycles: LockWait[][] = [];
  const seen = new Set<LockWait>();
  for (const first of waits.values()) {
    const path: LockWait[] = [];
    let wait: LockWait | undefined = first;
    for (; wait && !seen.has(wait); wait = nextWait(waits, wait)) {
      seen.add(wait);
      path.push(wait);
    }
    if (wait && path.includes(wait)) cycles.push(path.slice(path.indexOf(wait)));
  }
  return cycles;
}

/** The wait that keeps this task from going on in the end, if its owners lead into a cycle. */
export function cycleBehind(waits: LockWaits, task: Task): LockWait | undefined {
  const seen = new Set<LockWait>();
  let wait = waits.get(task.address);
  for (; wait && !seen.has(wait); wait = nextWait(waits, wait)) seen.add(wait);
  return wait;
}

function nextWait(waits: LockWaits, wait: LockWait): LockWait | undefined {
  const owner = ownerOf(wait);
  return owner && waits.get(owner.address);
}

function lockWaitOf(task: Task, known: Map<bigint, bigint>): LockWait | undefined {
  const { kernel } = task;
  const frames = machineStack(task).frames.slice(0, SLEEP_FRAMES);
  const names = frames.map((frame) => kernel.symbolAt(lookupAddress(frame))?.name ?? "");
  const kind = LOCK_KINDS.find(({ sleepsIn }) => names.some((name) => sleepsIn.test(name)));
  const stackPointer = kernel.machine.arch.registers.sp;
  const sp = frames[0]?.registers.get(stackPointer) ?? frames[0]?.assumed?.get(stackPointer);
  if (!kind || sp === undefined) return undefined;

  const type = kernel.type(`struct ${kind.struct}`, kind.near);
  const lock =
    optional(() => {
      const record = kernel.type(`struct ${kind.waiter}`, kind.near);
      return queuedOn({ task, sp, lock: type, record }, known);
    }) ?? lockInVariables(task, kind);
  if (lock === undefined) {
    throw new VmcoreError(
      "missing",
      `The ${kind.noun} that PID ${task.pid} waits for is not known.`,
    );
  }
  const wait = { task, kind, lock, state: lockState(kernel, Value.at(kernel, type, lock)) };
  // For a moment, a waiter that is getting the lock looks like one that waits for itself.
  const isGettingIt =
    ownerOf(wait)?.address === task.address &&
    (task.running ||
      (kernel.memory.word(lock + BigInt(offsetOf(type, "owner"))) & HANDED_OVER) !== 0n);
  return isGettingIt ? undefined : wait;
}

function lockInVariables(task: Task, { sleepsIn, parameter }: LockKind): bigint | undefined {
  const frames = taskStack(task).frames.filter((frame) => sleepsIn.test(frame.function ?? ""));
  return firstOf(
    frames.flatMap((frame) => frame.variables()),
    ({ name, value }) => (name === parameter ? optional(() => value.toBigInt()) : undefined),
  );
}
