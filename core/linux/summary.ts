// The machine at the moment of the dump. Each item is read alone, and may fail alone.

import { attempt, VmcoreError } from "../base/errors";
import type { Value } from "../values/value";
import { onlineCpus, possibleCpus } from "./cpus";
import { crashHeadline } from "./crash";
import { utsName, type UtsName } from "./identity";
import type { Kernel } from "./kernel";
import { readLog } from "./log";
import { totalPages } from "./memory/totals";
import { taintLetters } from "./taint";

/** A value, or why it cannot be told. */
export type Item<T> = { readonly value: T } | { readonly error: string };

export interface MachineSummary {
  readonly release: Item<string>;
  /** The build's number and date, as `uname -v` prints them. */
  readonly version: Item<string>;
  readonly host: Item<string>;
  readonly architecture: Item<string>;
  readonly cpus: Item<{ online: number; possible: number }>;
  /** In bytes, as MemTotal of /proc/meminfo counts it. */
  readonly memory: Item<number>;
  /** When the kernel crashed or the snapshot was taken, in seconds since 1970. */
  readonly time: Item<number>;
  /** In seconds. As in /proc/uptime, time spent suspended counts. */
  readonly uptime: Item<number>;
  /** Over 1, 5 and 15 minutes. */
  readonly load: Item<number[]>;
  /** Empty if the kernel is not tainted. */
  readonly taint: Item<string>;
  /** Null if the log reports no crash. */
  readonly panic: Item<string | null>;
}

/** The kernel keeps load averages as fixed-point numbers, in which this is 1. */
const LOAD_UNIT = 2048;
const NANOSECONDS_PER_SECOND = 1_000_000_000n;

export function machineSummary(kernel: Kernel): MachineSummary {
  return {
    release: item(() => kernel.release ?? name(kernel, "release")),
    version: item(() => name(kernel, "version")),
    host: item(() => name(kernel, "nodename")),
    architecture: item(() => name(kernel, "machine")),
    cpus: item(() => ({
      online: onlineCpus(kernel).length,
      possible: possibleCpus(kernel).length,
    })),
    memory: item(() => totalMemory(kernel)),
    time: item(() => wallClock(kernel)),
    uptime: item(() => uptime(kernel)),
    load: item(() => loadAverages(kernel)),
    taint: item(() => taintLetters(kernel, kernel.memory.word(kernel.address("tainted_mask")))),
    panic: item(() => panicMessage(kernel)),
  };
}

export function item<T>(read: () => T): Item<T> {
  const value = attempt(read);
  return value instanceof VmcoreError ? { error: value.message } : { value };
}

function name(kernel: Kernel, field: keyof UtsName): string {
  const key = `linux.uts.${field}`;
  const text = kernel.dump.attributes.string(key) ?? utsName(kernel)?.[field];
  if (text === undefined) throw new VmcoreError("missing", `The dump does not tell ${key}.`);
  return text;
}

function panicMessage(kernel: Kernel): string | null {
  // A log that cannot be read must not pass for one that reports no crash.
  readLog(kernel);
  return crashHeadline(kernel)?.title ?? null;
}

function totalMemory(kernel: Kernel): number {
  const pageSize = kernel.dump.attributes.number("arch.page_size");
  if (pageSize === undefined) throw new VmcoreError("missing", "The page size is unknown.");
  return totalPages(kernel) * pageSize;
}

function wallClock(kernel: Kernel): number {
  const crashTime = kernel.dump.vmcoreinfo.text("CRASHTIME");
  if (crashTime !== undefined && /^\d+$/.test(crashTime)) return Number(crashTime);
  return timekeeper(kernel).member("xtime_sec").toNumber();
}

function uptime(kernel: Kernel): number {
  const keeper = timekeeper(kernel);
  // Read as a word because `ktime_t` was a union before 4.10.
  const suspended = kernel.memory.u64(keeper.member("offs_boot").address);
  const seconds = (path: string): number => keeper.member(path).toNumber();
  // Before 3.19 only its distance from the wall clock is kept. Fractions may add up to a second.
  const awake = keeper.has("ktime_sec")
    ? seconds("ktime_sec")
    : seconds("xtime_sec") + seconds("wall_to_monotonic.tv_sec");
  return awake + Number(suspended / NANOSECONDS_PER_SECOND);
}

function timekeeper(kernel: Kernel): Value {
  const near = "ktime_get";
  // It was a variable of its own before 3.17.
  if (kernel.coreSymbol("timekeeper")) return kernel.variable("timekeeper", near);
  // Since 6.17 the system's clock is the first of several.
  const core = kernel.coreSymbol("timekeeper_data")
    ? kernel.variable("timekeeper_data", near).element(0)
    : kernel.variable("tk_core", near);
  return core.member("timekeeper");
}

function loadAverages(kernel: Kernel): number[] {
  const { memory } = kernel;
  const averages = kernel.address("avenrun");
  return [0, 1, 2].map(
    (index) => Number(memory.word(averages + BigInt(index * memory.layout.wordSize))) / LOAD_UNIT,
  );
}
