// What the frame loop, its steps and each architecture's strategy say to one another.

import type { Arch } from "../arch/arch";
import type { Registers } from "../arch/registers";
import type { MemoryReader } from "../bytes/memory-reader";
import type { CfiRow } from "../debuginfo/code-info";
import type { KernelSymbol } from "../debuginfo/finders";
import type { Type } from "../types/type";
import type { Value } from "../values/value";
import type { OrcRule } from "./orc-format";

/** The kernel, as far as unwinding needs it. */
export interface UnwindTarget {
  readonly arch: Arch;
  readonly memory: MemoryReader;
  /** Undefined if the kernel has no ORC tables. */
  readonly orcAt: ((pc: bigint) => OrcRule | undefined) | undefined;
  /** Absent on a machine that does not sign return addresses. */
  readonly stripSignature?: (address: bigint) => bigint;
  cfiAt(pc: bigint): CfiRow | undefined;
  /** Whether the address is in the code of the kernel or of a module. */
  isText(address: bigint): boolean;
  symbolAt(address: bigint): KernelSymbol | undefined;
  coreSymbol(name: string): KernelSymbol | undefined;
  /** `near` names a function whose source file sees the type. */
  type(name: string, near: string): Type;
}

/** One real function's frame: inlined calls have none of their own. */
export interface MachineFrame {
  readonly pc: bigint;
  /** `pc` is the next instruction to run in this frame, rather than a return address. */
  readonly exact: boolean;
  /** Those that finding the frame gave. CFI may know more: see `FrameRegisters`. */
  readonly registers: Registers;
  /** The frame did not make a call: an exception or interrupt entered the frame inside it. */
  readonly interrupted?: boolean;
  readonly guessed?: boolean;
  /** Where on the stack `pc` was read, if the step that found it tells. */
  readonly pcSlot?: bigint;
  /** The trampoline that a tracer put on the stack in place of `pc`. */
  readonly hookedPc?: bigint;
  /** Values that are good enough to unwind by, but not sure enough to show. */
  readonly assumed?: Registers;
}

export interface Caller {
  readonly caller: MachineFrame;
  /** The canonical frame address of the frame that was left, if the step knows it. */
  readonly cfa?: bigint;
}

/** Why there are no more frames, as a sentence. */
export interface End {
  readonly end: string;
}

/** One way of finding a caller. Undefined means that it does not apply, so the next is tried. */
export type Step = (target: UnwindTarget, frame: MachineFrame) => Caller | End | undefined;

/** What differs between architectures. */
export interface UnwindStrategy {
  /** The most trusted first. */
  readonly steps: readonly Step[];
  /** Gives the reader of the frame in which a `struct task_struct` was switched out. */
  savedContexts(target: UnwindTarget): (task: Value) => MachineFrame;
  /** Corrects the frame that a CPU's registers give for its `struct task_struct`. */
  runningFrame?(target: UnwindTarget, frame: MachineFrame, task: Value): MachineFrame;
  /** Says which exception a handler's function serves, such as "page fault", if its name tells. */
  exceptionOf(symbolName: string): string | undefined;
}

export const ENDS = {
  userMode: { end: "Entered from user mode." },
  outermost: { end: "Reached the start of the task." },
} as const satisfies Record<string, End>;

/** Where a saved return address leads. */
export function codeAddress(target: UnwindTarget, saved: bigint): bigint {
  return target.stripSignature?.(saved) ?? saved;
}

/** A return address may lie past the end of the calling function, or on its next line. */
export function lookupAddress({ pc, exact }: MachineFrame): bigint {
  return exact ? pc : pc - 1n;
}

/** The frame that an exception or interrupt stopped, from the registers that it saved. */
export function interruptedFrame(arch: Arch, registers: Registers): MachineFrame {
  const pc = registers.get(arch.registers.pc) ?? 0n;
  return { pc, exact: true, registers, interrupted: true };
}
