import type { Registers } from "../arch/registers";
import { lazy, perObject } from "../base/cache";
import { attempt, optional, VmcoreError } from "../base/errors";
import { hex } from "../base/numbers";
import {
  interruptedFrame,
  type MachineFrame,
  type Step,
  type UnwindStrategy,
  type UnwindTarget,
} from "../unwind/frame";
import { FrameRegisters } from "../unwind/frame-registers";
import { strategyFor } from "../unwind/strategies";
import { unwind, type UnwoundStack } from "../unwind/unwind";
import type { Scope } from "../values/scope";
import type { Value } from "../values/value";
import { cpuSnapshot } from "./cpu-registers";
import { generatedCodeAt } from "./generated-code";
import type { Kernel } from "./kernel";
import { openOrc } from "./orc";
import { returnRestorer } from "./return-hooks";
import { StackCalls } from "./stack-calls";
import { sourceFrames, taskScope, type StackFrame } from "./stack-frame";
import type { Task } from "./tasks";

export type { StackFrame } from "./stack-frame";

export interface Stack {
  readonly task: Task;
  /** Innermost first, with a frame for each inlined call. */
  readonly frames: readonly StackFrame[];
  /** Why there are no more frames, as a sentence. */
  readonly end: string;
}

type Described = Pick<Stack, "frames"> & Pick<StackCalls, "dependsOnRegisters">;

interface Unwinder {
  readonly target: UnwindTarget;
  readonly strategy: UnwindStrategy;
  savedContext(task: Value): MachineFrame;
}

/** Unwinds one task. A stack that cannot be read has no frames, and `end` says why. */
export function taskStack(task: Task): Stack {
  const stack = attempt(() => stackFrom(task, innermostFrame(task)));
  return stack instanceof VmcoreError ? { task, frames: [], end: stack.message } : stack;
}

/** As `taskStack`, but far cheaper: real frames only, with no names, lines or variables. */
export function machineStack(task: Task): UnwoundStack {
  const stack = attempt(() => {
    const { target, strategy } = unwinderOf(task.kernel);
    return unwind(target, strategy.steps, innermostFrame(task), returnRestorer(task));
  });
  return stack instanceof VmcoreError ? { frames: [], cfas: [], end: stack.message } : stack;
}

/** Unwinds a task from any frame of its own. */
export function stackFrom(task: Task, start: MachineFrame): Stack {
  const { target, strategy } = unwinderOf(task.kernel);
  const unwound = unwind(target, strategy.steps, start, returnRestorer(task));
  return { task, frames: describeStack(task, unwound).frames, end: unwound.end };
}

/** Gives a `machineStack` its names, lines and variables. */
export function describeStack(task: Task, unwound: UnwoundStack): Described {
  return inSource(task.kernel, unwound, () => taskScope(task));
}

/** Unwinds from a CPU's registers alone. `lost` says why no more is known of the kernel. */
export function stackOfRegisters(
  kernel: Kernel,
  registers: Registers,
  lost: string,
): Omit<Stack, "task"> {
  const { target, strategy } = unwinderOf(kernel);
  // The code may be that of a module that cannot be listed, so it must not pass for a bad call.
  const unknownCode: Step = (_target, { pc }) =>
    target.isText(pc) ? undefined : { end: `${hex(pc)} is in no known code. ${lost}` };
  const start = interruptedFrame(target.arch, registers);
  const unwound = unwind(target, [unknownCode, ...strategy.steps], start);
  return { frames: inSource(kernel, unwound, () => ({ target: kernel })).frames, end: unwound.end };
}

function inSource(kernel: Kernel, unwound: UnwoundStack, outerScope: () => Scope): Described {
  const { target, strategy } = unwinderOf(kernel);
  const registers = new FrameRegisters(target, unwound);
  const calls = new StackCalls(kernel, unwound.frames, registers);
  const frames = sourceFrames({ program: kernel, outerScope, strategy, registers, calls });
  return { frames, dependsOnRegisters: calls.dependsOnRegisters };
}

const unwinderOf = perObject((kernel: Kernel): Unwinder => {
  const { arch } = kernel.machine;
  const strategy = strategyFor(arch);
  const orcAt = openOrc(kernel);
  const target: UnwindTarget = {
    arch,
    memory: kernel.memory,
    orcAt: orcAt && ((pc) => orcAt(pc) ?? orcAt(originalOf(kernel, pc))),
    stripSignature: kernel.machine.supported?.paging.stripSignature,
    cfiAt: (pc) => optional(() => kernel.cfiAt(pc)),
    isText: (address) => kernel.isText(address),
    symbolAt: (address) => kernel.symbolAt(address),
    coreSymbol: (name) => kernel.coreSymbol(name),
    type: (name, near) => kernel.type(name, near),
  };
  const savedContexts = lazy(() => strategy.savedContexts(target));
  return { target, strategy, savedContext: (task) => savedContexts()(task) };
});

/** The address in the kernel's own code from which a trampoline's instruction was copied. */
function originalOf(kernel: Kernel, pc: bigint): bigint {
  const code = kernel.isText(pc) ? undefined : generatedCodeAt(kernel, pc);
  return code?.copyOf === undefined ? pc : code.copyOf + pc - code.address;
}

function innermostFrame(task: Task): MachineFrame {
  const { kernel, cpu } = task;
  const { target, strategy, savedContext } = unwinderOf(kernel);
  const snapshot = cpuSnapshot(kernel, cpu);
  // In the middle of a task switch the scheduler and the CPU disagree, and the CPU is right.
  const pid = snapshot?.pid === undefined ? undefined : optional(() => task.pid);
  const ownsCpu = pid === undefined ? task.running : snapshot?.pid === pid;
  if (snapshot && ownsCpu) {
    const frame = interruptedFrame(target.arch, snapshot.registers);
    return strategy.runningFrame?.(target, frame, task.object) ?? frame;
  }

  // What a running task saved when it last slept has since been overwritten.
  if (task.running) {
    if (kernel.dump.live)
      throw noStack(`The task is running on CPU ${cpu}, so it has no stack to show.`);
    throw noStack(
      snapshot
        ? `CPU ${cpu} was switching between this task and PID ${snapshot.pid}.`
        : `The task was running on CPU ${cpu}, whose registers are not in the dump.`,
    );
  }
  if (task.object.member("stack").toBigInt() === 0n) {
    throw noStack("The task has exited, and its stack has been freed.");
  }
  return savedContext(task.object);
}

function noStack(reason: string): VmcoreError {
  return new VmcoreError("missing", reason);
}
