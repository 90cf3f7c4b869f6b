// One line on each kind of kernel object. Every row of a frame's variables comes through here, so
// nothing may search the debug info by name alone.

import { optional } from "../../base/errors";
import { hex } from "../../base/numbers";
import { counted } from "../../base/text";
import { plain } from "../../types/inspect";
import type { Type } from "../../types/type";
import { Value } from "../../values/value";
import { structNear } from "../containers/walk";
import type { Kernel } from "../kernel";
import { lockState } from "../lock-owner";
import { dentryPath, filePath } from "../paths";
import { Task } from "../tasks";
import { containerSummary } from "./containers";
import { flagText } from "./flag-names";
import { memberName, structName } from "./struct-name";

type Summarize = (kernel: Kernel, value: Value) => string | undefined;

interface Summary {
  readonly of: Summarize;
  /**
   * A function whose source file defines the struct. Only with it are pointers followed: a
   * pointer's own file may just declare the struct, and finding the definition from there is slow.
   */
  readonly near?: string;
}

const SCHEDULER = "try_to_wake_up";
const PID_LIMIT = 4 * 1024 * 1024;
const TAIL_PAGE = 1n;

const atomic: Summary = { of: (_, value) => String(value.member("counter").toBigInt()) };

/** By the name of a struct or a typedef, or by "struct.member". */
const SUMMARIES = new Map<string, Summary>(
  Object.entries({
    task_struct: { of: (kernel, task) => taskText(new Task(kernel, task)), near: SCHEDULER },
    file: { of: (_, file) => filePath(file), near: "d_path" },
    dentry: { of: (_, dentry) => dentryPath(dentry), near: "d_path" },
    cpumask: { of: cpumaskText, near: SCHEDULER },
    atomic_t: atomic,
    atomic64_t: atomic,
    refcount_struct: { of: (kernel, count) => valueSummary(kernel, count.member("refs")) },
    kref: { of: (kernel, kref) => valueSummary(kernel, kref.member("refcount")) },
    mutex: { of: lockText, near: SCHEDULER },
    rt_mutex: { of: lockText },
    rw_semaphore: { of: lockText, near: SCHEDULER },
    spinlock: {
      of: (kernel, lock) => valueSummary(kernel, lock.member(lock.has("rlock") ? "rlock" : "lock")),
      near: SCHEDULER,
    },
    rt_mutex_base: { of: lockText },
    raw_spinlock: { of: (_, lock) => spinlockText(lock.member("raw_lock")), near: SCHEDULER },
    page: { of: pageText, near: SCHEDULER },
    folio: { of: (kernel, folio) => pageText(kernel, folio.member("page")), near: SCHEDULER },
    "page.flags": { of: (kernel, { origin }) => origin && pageText(kernel, origin.owner) },
    "folio.flags": { of: (kernel, { origin }) => origin && valueSummary(kernel, origin.owner) },
    gfp_t: { of: (kernel, flags) => flagText(kernel, "gfpflag_names", flags.toBigInt()) },
    "vm_area_struct.vm_flags": {
      of: (kernel, flags) => flagText(kernel, "vmaflag_names", flags.toBigInt()),
    },
  } satisfies Record<string, Summary>),
);

export function valueSummary(kernel: Kernel, value: Value): string | undefined {
  const type = plain(value.type);
  if (type.kind === "pointer") return pointeeSummary(kernel, value, structName(type.target));
  for (const name of [memberName(value), ...typedefNames(value.type), structName(type)]) {
    const summary = SUMMARIES.get(name ?? "");
    if (summary) return summary.of(kernel, value);
  }
  return containerSummary(kernel, value);
}

function pointeeSummary(kernel: Kernel, pointer: Value, name: string): string | undefined {
  const summary = SUMMARIES.get(name);
  if (!summary?.near || pointer.toBigInt() === 0n) return undefined;
  const type = structNear(kernel, name, summary.near);
  return summary.of(kernel, Value.at(kernel, type, pointer.toBigInt()));
}

/** Call it only once `plain` has shown that the chain ends. */
function typedefNames(type: Type): string[] {
  if (type.kind === "qualified") return typedefNames(type.target);
  return type.kind === "typedef" ? [type.name, ...typedefNames(type.target)] : [];
}

/** Undefined for memory that does not hold together as a task, as behind a stale pointer. */
function taskText(task: Task): string | undefined {
  const { pid, comm, tgid } = task;
  const leaderPid = task.object.member("group_leader.pid").toNumber();
  if (comm === "" || pid < 0 || pid > PID_LIMIT || leaderPid !== tgid) return undefined;
  // Zeros pass those tests, but only the idle tasks have PID 0.
  if (pid === 0 && !comm.startsWith("swapper")) return undefined;
  return `${comm}, PID ${pid}`;
}

function lockText(kernel: Kernel, lock: Value): string | undefined {
  const state = lockState(kernel, lock);
  if (state.kind === "free") return "unlocked";
  if (state.kind === "read") return `held by ${counted(state.readers, "reader")}`;
  const { owner } = state;
  if (!owner) return "locked";
  const task = optional(() => taskText(owner));
  return task && `held by ${task}`;
}

/** Each architecture has its own lock word: queued, a pair of tickets, or just not zero. */
function spinlockText(lock: Value): string | undefined {
  const text = (isLocked: boolean): string => (isLocked ? "locked" : "unlocked");
  const number = (path: string): bigint => lock.member(path).toBigInt();
  if (lock.has("locked")) return text(number("locked") !== 0n);
  // Before 4.18 the queued word has no names for its parts. RHEL 7 has other values in that byte too.
  if (lock.has("val")) {
    const byte = BigInt.asUintN(8, number("val.counter"));
    return byte > 1n ? undefined : text(byte === 1n);
  }
  if (lock.has("tickets")) return text(number("tickets.owner") !== number("tickets.next"));
  const word = ["slock", "lock"].find((name) => lock.has(name));
  // The debugging lock of a kernel without SMP is 1 while it is free.
  if (!word || lock.target.cpus().length === 1) return undefined;
  return text(number(word) !== 0n);
}

/** Only the bits of possible CPUs are read: a mask may be allocated shorter than its type. */
function cpumaskText(kernel: Kernel, mask: Value): string {
  const bits = mask.member("bits");
  const perWord = kernel.memory.layout.wordSize * 8;
  const ranges: { first: number; last: number }[] = [];
  for (const cpu of kernel.cpus()) {
    const word = bits.element(Math.floor(cpu / perWord)).toBigInt();
    if (((word >> BigInt(cpu % perWord)) & 1n) === 0n) continue;
    const range = ranges.at(-1);
    if (range?.last === cpu - 1) range.last = cpu;
    else ranges.push({ first: cpu, last: cpu });
  }
  const [only] = ranges;
  if (!only) return "no CPUs";
  if (ranges.length === 1 && only.first === only.last) return `CPU ${only.first}`;
  const texts = ranges.map(({ first, last }) => (first === last ? first : `${first}-${last}`));
  return `CPUs ${texts.join(",")}`;
}

function pageText(kernel: Kernel, page: Value): string | undefined {
  // A tail page uses the bits of its flags for other things. From 7.1 its link may be a mask.
  if (page.has("compound_info") && page.member("compound_info").toBigInt() & TAIL_PAGE)
    return "tail page";
  const head = page.has("compound_head") ? page.member("compound_head").toBigInt() : 0n;
  if (head & TAIL_PAGE) return `tail page of ${hex(head - TAIL_PAGE)}`;
  // The flags are wrapped in a struct from 6.18.
  const flags = page.member("flags");
  return flagText(
    kernel,
    "pageflag_names",
    (flags.has("f") ? flags.member("f") : flags).toBigInt(),
  );
}
