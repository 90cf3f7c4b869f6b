// Thousands of tasks have the same few stacks. Without their variables, each is described once.

import { BoundedCache, perObject } from "../base/cache";
import { attempt, VmcoreError } from "../base/errors";
import type { MachineFrame } from "../unwind/frame";
import type { Kernel } from "./kernel";
import { describeStack, machineStack, type StackFrame } from "./stack";
import type { Task } from "./tasks";

/** What a frame has in common with the same frame of another task. */
export type FrameOutline = Omit<StackFrame, "registers" | "variables" | "scope">;

export interface StackOutline {
  /** Tasks with the same stack may get the very same array. */
  readonly frames: readonly FrameOutline[];
  readonly end: string;
}

interface Described {
  readonly machine: readonly MachineFrame[];
  readonly frames: readonly FrameOutline[];
  readonly dependsOnRegisters: boolean;
}

const STACKS_KEPT = 1024;

/** By the sum of a stack's addresses. */
const describedStacks = perObject<Kernel, BoundedCache<bigint, Described>>(
  () => new BoundedCache(STACKS_KEPT),
);

/** The frames and the end that `taskStack` gives. */
export function stackOutline(task: Task): StackOutline {
  const unwound = machineStack(task);
  const machine = unwound.frames;
  if (machine.length === 0) return { frames: [], end: unwound.end };
  const describe = (): Described => ({ machine, ...describeStack(task, unwound) });
  const frames = attempt(() => {
    const sum = machine.reduce((total, { pc }) => total + pc, 0n);
    const first = describedStacks(task.kernel).get(sum, describe);
    const fits = !first.dependsOnRegisters && areAlike(first.machine, machine);
    return (fits || first.machine === machine ? first : describe()).frames;
  });
  return frames instanceof VmcoreError
    ? { frames: [], end: frames.message }
    : { frames, end: unwound.end };
}

function areAlike(ones: readonly MachineFrame[], others: readonly MachineFrame[]): boolean {
  return (
    ones.length === others.length &&
    ones.every(({ pc, exact, interrupted, guessed }, index) => {
      const other = others[index];
      return (
        other?.pc === pc &&
        other.exact === exact &&
        other.interrupted === interrupted &&
        other.guessed === guessed
      );
    })
  );
}
