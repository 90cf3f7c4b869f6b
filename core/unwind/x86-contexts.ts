// Where an x86 task that is not running left its registers.

import { decodeUnsigned } from "../bytes/layout";
import { offsetOf, sizeOf } from "../types/inspect";
import type { Value } from "../values/value";
import type { MachineFrame, UnwindTarget } from "./frame";

/** Each register, and the member of `struct inactive_task_frame` that holds it. */
type SwitchFrame = Readonly<Record<string, string>>;
type ContextReader = (task: Value) => MachineFrame;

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

/** Before that it pushed only its frame pointer, somewhere in `__schedule`. */
function savedFramePointers({ arch, memory, coreSymbol }: UnwindTarget): ContextReader {
  const pc = coreSymbol("__schedule")?.address ?? 0n;
  return (task) => {
    const saved = memory.word(savedStackPointer(task));
    const registers = new Map([[arch.registers.framePointer, saved]]);
    return { pc, exact: true, registers, guessed: true };
  };
}

function savedStackPointer(task: Value): bigint {
  return task.member("thread.sp").toBigInt();
}
