// What the dump's notes still tell of the CPUs when the kernel's tasks cannot be read.

import type { CpuStatus } from "../arch/machine";
import type { Registers } from "../arch/registers";
import { attempt, optional, VmcoreError } from "../base/errors";
import { cpuSnapshots } from "./cpu-registers";
import { crashedCpu, wasSavedByKdump } from "./cpus";
import { crashHeadline } from "./crash";
import type { Kernel } from "./kernel";
import { stackOfRegisters, type Stack } from "./stack";

export interface SavedCpu {
  /** Its place among the notes, which does not tell its number: an offline CPU leaves no note. */
  readonly note: number;
  readonly cpu: number | undefined;
  readonly pid: number | undefined;
  readonly crashed: boolean;
  /** It was neither idle nor in user mode. */
  readonly busy: boolean;
  stack(): Omit<Stack, "task">;
}

const OOPS_TASK = /^CPU: (\d+) .*?PID: (\d+)/m;

/** The one that crashed comes first, or else those that were busy in the kernel. */
export function savedCpus(kernel: Kernel, cause: VmcoreError): SavedCpu[] {
  const notes = optional(() => kernel.machine.noteRegisters()) ?? [];
  const numbers = cpuNumbers(kernel, notes);
  const crashed = crashedNote(kernel, notes, numbers);
  const saved = notes.map(({ pid, registers }, note) => ({
    note,
    cpu: numbers[note],
    // A hypervisor puts something else in place of the PID.
    pid: wasSavedByKdump(kernel) ? pid : undefined,
    crashed: note === crashed,
    busy: pid !== 0 && !kernel.machine.arch.inUserMode(registers),
    stack() {
      const stack = attempt(() => stackOfRegisters(kernel, registers, cause.message));
      return stack instanceof VmcoreError ? { frames: [], end: stack.message } : stack;
    },
  }));
  return saved.sort(
    (one, other) =>
      Number(other.crashed) - Number(one.crashed) || Number(other.busy) - Number(one.busy),
  );
}

/** What to tell those who are shown `saved` in place of tasks. */
export function savedCpusWarning(saved: readonly SavedCpu[], cause: VmcoreError): string {
  const doubt = saved.some(({ crashed }) => crashed) ? "" : " None is known to have crashed.";
  return `The CPUs' tasks cannot be read, so stacks start from the saved registers.${doubt} ${cause.message}`;
}

function cpuNumbers(kernel: Kernel, notes: readonly CpuStatus[]): (number | undefined)[] {
  const placeOf = (registers: Registers): string => {
    const { pc, sp } = kernel.machine.arch.registers;
    return `${registers.get(pc)} ${registers.get(sp)}`;
  };
  const snapshots = [...(optional(() => cpuSnapshots(kernel)) ?? [])];
  const byPlace = new Map(snapshots.map(([cpu, { registers }]) => [placeOf(registers), cpu]));
  return notes.map(({ registers }) => byPlace.get(placeOf(registers)));
}

/** By the kernel's own record, or else by the task that the oops names. -1 if neither tells. */
function crashedNote(
  kernel: Kernel,
  notes: readonly CpuStatus[],
  numbers: readonly (number | undefined)[],
): number {
  const crashed = optional(() => crashedCpu(kernel));
  if (crashed !== undefined && numbers.includes(crashed)) return numbers.indexOf(crashed);
  const named = OOPS_TASK.exec(optional(() => crashHeadline(kernel))?.details ?? "");
  if (!named || !wasSavedByKdump(kernel)) return -1;
  const [cpu, pid] = [Number(named[1]), Number(named[2])];
  // Idle tasks share PID 0, so only the CPU tells them apart.
  if (notes[cpu]?.pid === pid) return cpu;
  return pid === 0 ? -1 : notes.findIndex((note) => note.pid === pid);
}
