// Where an x86 task that is not running left its registers.

import { decodeUnsigned } from "../bytes/layout";
import type { KernelSymbol } from "../debuginfo/finders";
import { offsetOf, sizeOf } from "../types/inspect";
import type { Value } from "../values/value";
import type { MachineFrame, UnwindTarget } from "./frame";
import { directCallTarget } from "./x86-steps";

/** Each register, and the member of `struct inactive_task_frame` that holds it. */
type SwitchFrame = Readonly<Record<string, string>>;
type ContextReader = (task: Value) => MachineFrame;

const LARGEST_SCHEDULER = 65_536;

export function x86SavedContexts(target: UnwindTarget, members: SwitchFrame): ContextReader {
  return target.coreSymbol("__switch_to_asm")
    ? switchFrames(target, members)
    : savedFramePointers(target);
}

/** From Linux 4.9 a task that leaves its CPU pushes all its callee-saved registers. */
function switchFrames(target: UnwindTarget, members: SwitchFrame): ContextReader {
  const { registers: names, wordSize } = target.arch;
  const type = target.type("struct inactive_task_frame", "__unwind_start");
  const size = sizeOf(type);
  const offsets = Object.entries(members).map(
    ([register, member]) => [register, offsetOf(type, member)] as const,
  );
  // A task that has never run "returns" to the first instruction of this function.
  const birth = target.coreSymbol("ret_from_fork_asm") ?? target.coreSymbol("ret_from_fork");

  return (task) => {
    const sp = savedStackPointer(task);
    const saved = target.memory.bytes(sp, size);
    const registers = new Map([[names.sp, sp + BigInt(size)]]);
    for (const [name, offset] of offsets) {
      registers.set(name, decodeUnsigned(saved.subarray(offset, offset + wordSize), true));
    }
    const pc = registers.get(names.pc) ?? 0n;
    // The return address ends the frame.
    const pcSlot = sp + BigInt(size - wordSize);
    return { pc, pcSlot, exact: pc === birth?.address, registers };
  };
}

/** Before that it pushed only its frame pointer, in the middle of `__schedule`. */
function savedFramePointers(target: UnwindTarget): ContextReader {
  const { arch, memory } = target;
  const scheduler = target.coreSymbol("__schedule");
  const resumesAt = scheduler && afterSwitch(target, scheduler);
  const place =
    resumesAt === undefined
      ? { pc: scheduler?.address ?? 0n, exact: true, guessed: true }
      : { pc: resumesAt, exact: false };
  const birth = target.coreSymbol("ret_from_fork")?.address;

  return (task) => {
    const sp = savedStackPointer(task);
    if (birth !== undefined && hasNeverRun(target, task)) {
      return { pc: birth, exact: true, registers: new Map([[arch.registers.sp, sp]]) };
    }
    const registers = new Map([[arch.registers.framePointer, memory.word(sp)]]);
    // CFI does not know of what the switch pushed, so it must not start from this stack pointer.
    return { ...place, registers, assumed: new Map([[arch.registers.sp, sp]]) };
  };
}

/** Where x86-64 goes on after a switch. CFI there tells where the callers' registers are saved. */
function afterSwitch(target: UnwindTarget, { address, size }: KernelSymbol): bigint | undefined {
  const switcher = target.coreSymbol("__switch_to")?.address;
  if (switcher === undefined) return undefined;
  const end = address + BigInt(Math.min(size, LARGEST_SCHEDULER));
  for (let pc = address; pc < end; pc++) {
    if (directCallTarget(target, pc) === switcher) return pc;
  }
  return undefined;
}

/** The stack of a new task holds only the registers that it will start with. */
function hasNeverRun(target: UnwindTarget, task: Value): boolean {
  const used = task.member("thread.sp0").toBigInt() - savedStackPointer(task);
  return used === BigInt(sizeOf(target.type("struct pt_regs", "__switch_to")));
}

function savedStackPointer(task: Value): bigint {
  return task.member("thread.sp").toBigInt();
}
