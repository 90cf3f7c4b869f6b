import { perObject } from "../base/cache";
import { optional } from "../base/errors";
import type { Scope } from "../values/scope";
import { crashedCpu, wasSavedByKdump } from "./cpus";
import type { Kernel } from "./kernel";
import { readLog } from "./log";
import { findFatalReport, type CrashHeadline } from "./oops";
import { taskStack } from "./stack";
import type { FrameOutline, StackOutline } from "./stack-outlines";
import { taskScope } from "./stack-frame";
import { crashedTask } from "./tasks";

export type { CrashHeadline } from "./oops";

/** Functions that only carry a crash out. Whoever called them decided on it. */
const PANIC_FUNCTIONS = new Set(["panic", "vpanic", "crash_kexec", "__crash_kexec"]);

/** Functions that act for the frame that an exception, NMI or the order to stop interrupted. */
const HANDLER_FUNCTIONS = new Set([
  "die",
  "oops_end",
  "__warn",
  "nmi_panic",
  "watchdog_timer_fn",
  "watchdog_overflow_callback",
  "handle_stack_overflow",
  "exc_double_fault",
  "do_double_fault",
  "crash_nmi_callback",
  "stop_this_cpu",
  "nmi_stop_this_cpu",
  "crash_stop_this_cpu",
  "crash_ipi_callback",
  "ipi_cpu_stop",
  "local_cpu_stop",
  "ipi_cpu_crash_stop",
]);

/** What the kernel said as it died. Undefined if it did not crash, or the log does not tell. */
export function crashHeadline(kernel: Kernel): CrashHeadline | undefined {
  const records = optional(() => readLog(kernel)) ?? [];
  const lines = records.flatMap(({ text }) => text.split("\n"));
  const crashed = wasSavedByKdump(kernel) || optional(() => crashedCpu(kernel)) !== undefined;
  return findFatalReport(lines, crashed);
}

/** The first frame that is not the machinery of crashing. */
export function faultingFrameIndex({ frames }: Pick<StackOutline, "frames">): number {
  const index = pastCrashMachinery(frames);
  // A call through a bad pointer has no code to show: the fault is in the caller.
  const landedNowhere = frames[index]?.symbol?.kind !== "function" && !frames[index]?.function;
  return landedNowhere && frames[index + 1]?.guessed ? index + 1 : index;
}

function pastCrashMachinery(frames: readonly FrameOutline[]): number {
  // An oops, or the NMI that stops a CPU, usually saves the registers that it interrupted. Then
  // there is no machinery on the stack, and the answer is 0.
  let index = 0;
  let inHandler = false;
  frames.forEach((frame, position) => {
    if (frame.boundary && inHandler) {
      index = position;
      inHandler = false;
    }
    // The compiler adds suffixes such as ".cold" to the parts of a function.
    const name = frame.function ?? frame.symbol?.name.split(".")[0] ?? "";
    if (HANDLER_FUNCTIONS.has(name)) inHandler = true;
    if (PANIC_FUNCTIONS.has(name) && position + 1 < frames.length) index = position + 1;
  });
  return index;
}

/** Where expressions are evaluated until a frame is chosen: the faulting frame, if any. */
export const defaultScope = perObject((kernel: Kernel): Scope => {
  const task = optional(() => crashedTask(kernel));
  if (!task) return { target: kernel };
  const stack = taskStack(task);
  return stack.frames[faultingFrameIndex(stack)]?.scope ?? taskScope(task);
});
