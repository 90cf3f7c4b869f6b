// The timers that wait on a CPU: those of the wheel, and the high-resolution ones.

import { hex } from "../base/numbers";
import type { Work } from "../base/work";
import type { Value } from "../values/value";
import { hlistEntries } from "./containers/hlist";
import { rbtreeEntries } from "./containers/rbtree";
import { Walk } from "./containers/walk";
import type { Kernel } from "./kernel";
import { listEntries, type DamageReport } from "./lists";
import { renamedMember } from "./memory/common";
import { cell, damageTo, elementsOf, functionName, readRows } from "./rows";

interface Timer {
  readonly cpu: number;
  readonly address: string;
  readonly function: string;
  /** In decimal: in jiffies on the wheel, and otherwise in nanoseconds of the timer's clock. */
  readonly expires: string;
}

export interface WheelTimer extends Timer {
  /** In jiffies. Below zero if it is overdue. */
  readonly remaining: number;
  /** For the timer of a delayed work, the work's function. */
  readonly work: string | null;
}

export interface HighResolutionTimer extends Timer {
  readonly clock: string;
}

const NEAR_WHEEL = "mod_timer";
const NEAR_HIGH_RESOLUTION = "hrtimer_start_range_ns";
const OLD_WHEEL_LEVELS = ["tv1", "tv2", "tv3", "tv4", "tv5"];
const CLOCKS = new Map([
  [0, "realtime"],
  [1, "monotonic"],
  [7, "boottime"],
  [11, "tai"],
]);

/** As wide as a `long`, like the timers' own times. */
export function jiffies(kernel: Kernel): bigint {
  const { memory } = kernel;
  return BigInt.asUintN(memory.layout.wordSize * 8, memory.u64(kernel.address("jiffies_64")));
}

/** The soonest first. */
export function* wheelTimers(kernel: Kernel, cpu: number): Work<WheelTimer[]> {
  const report = damageTo(kernel, `The timer wheel of CPU ${cpu}`);
  const now = jiffies(kernel);
  const row = (timer: Value): WheelTimer => {
    const expires = timer.member("expires").toBigInt();
    const name = functionName(kernel, timer.member("function"));
    return {
      cpu,
      address: hex(timer.address),
      function: name,
      expires: String(expires),
      remaining: Number(BigInt.asIntN(kernel.memory.layout.wordSize * 8, expires - now)),
      work: name === "delayed_work_timer_fn" ? cell(() => delayedWork(kernel, timer)) : null,
    };
  };
  const timers = yield* readRows(wheelEntries(kernel, cpu, report), row, report);
  return timers.sort((first, second) => first.remaining - second.remaining);
}

/** By clock, and the soonest first. */
export function* highResolutionTimers(kernel: Kernel, cpu: number): Work<HighResolutionTimer[]> {
  const report = damageTo(kernel, `The tree of hrtimers of CPU ${cpu}`);
  const row = (timer: Value): HighResolutionTimer => {
    const clock = timer.member("base.clockid").toNumber();
    return {
      cpu,
      address: hex(timer.address),
      function: functionName(kernel, timer.member("function")),
      // Read as a word because `ktime_t` was a union before 4.10.
      expires: String(BigInt.asIntN(64, kernel.memory.u64(timer.member("node.expires").address))),
      clock: CLOCKS.get(clock) ?? `clock ${clock}`,
    };
  };
  return yield* readRows(treeEntries(kernel, cpu, report), row, report);
}

function* wheelEntries(kernel: Kernel, cpu: number, report: DamageReport): Generator<Value> {
  const type = kernel.type("struct timer_list", NEAR_WHEEL);
  const walk = new Walk(report);
  for (const head of buckets(kernel, cpu)) {
    // The buckets became hash lists in 4.2.
    yield* head.has("first")
      ? hlistEntries(head, type, "entry", report, walk)
      : listEntries(head, type, "entry", report);
  }
}

function buckets(kernel: Kernel, cpu: number): Value[] {
  // The wheel had cascading levels before 4.8.
  if (kernel.coreSymbol("tvec_bases")) {
    const base = kernel.variable("tvec_bases", NEAR_WHEEL).onCpu(cpu);
    return OLD_WHEEL_LEVELS.flatMap((level) => elementsOf(base.member(`${level}.vec`)));
  }
  const bases = kernel.variable("timer_bases", NEAR_WHEEL).onCpu(cpu);
  return elementsOf(bases).flatMap((base) => elementsOf(base.member("vectors")));
}

function* treeEntries(kernel: Kernel, cpu: number, report: DamageReport): Generator<Value> {
  const type = kernel.type("struct hrtimer", NEAR_HIGH_RESOLUTION);
  const bases = kernel.variable("hrtimer_bases", NEAR_HIGH_RESOLUTION).onCpu(cpu);
  for (const base of elementsOf(bases.member("clock_base"))) {
    // The root was renamed in 5.4.
    const root = renamedMember(base.member("active"), "rb_root", "head");
    yield* rbtreeEntries(root, type, "node.node", report);
  }
}

function delayedWork(kernel: Kernel, timer: Value): string {
  const work = timer.containerOf(kernel.type("struct delayed_work", "queue_work_on"), "timer");
  return functionName(kernel, work.member("work.func"));
}
