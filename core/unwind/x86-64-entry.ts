// The ways through x86-64's entry code in a kernel that has no ORC tables to describe it.

import type { Registers } from "../arch/registers";
import { optional } from "../base/errors";
import {
  ENDS,
  interruptedFrame,
  lookupAddress,
  type MachineFrame,
  type Step,
  type UnwindTarget,
} from "./frame";
import { OLD_VECTORS } from "./x86-exceptions";

/** The labels in the code that serves system calls, and in that which returns to user mode. */
const ABOVE_USER_MODE = [
  /^(system_call|entry_SYS(CALL|ENTER)|entry_INT80)/,
  /^(tracesys|auditsys|sysret_(careful|audit)|int_(careful|check_syscall_exit_work|signal))$/,
  /^(retint_(careful|signal|user)|paranoid_(userspace|schedule))$/,
  /^stub(_x32|32)?_(clone|v?fork|execve|iopl|rt_sigreturn)$/,
  /^((sysenter|cstar|ia32)_(dispatch|do_call|auditsys|tracesys)|ia32_ptregs_common)$/,
];
const TASK_START = /^(ret_from_fork|start_cpu$|(secondary|common)_startup_64)/;
const EXCEPTIONS = [
  /^((async_|trace_)?page_fault|general_protection|invalid_(op|TSS)|divide_error|overflow|bounds)$/,
  /^(stack_segment|segment_not_present|alignment_check|device_not_available|double_fault)$/,
  /^((simd_)?coprocessor_error|machine_check|int3|debug|(end_repeat_)?nmi)$/,
];
const INTERRUPTS = [
  /^(trace_)?(common|apic_timer|reschedule|call_function(_single)?|irq_work|reboot)_interrupt$/,
  /^(trace_)?(thermal|threshold|(deferred_)?error|spurious|irq_move_cleanup)_interrupt$/,
  OLD_VECTORS,
];

/** Before 4.2 an interrupt saved a `pt_regs` only from rbp on, and not rbx. */
const NEVER_SAVED = ["r15", "r14", "r13", "r12", "rbx"];
const RBP_OFFSET = 32n;
/** The kernel's, then those of 64-bit and 32-bit programs. */
const CODE_SELECTORS = [0x10n, 0x33n, 0x23n];
const STACK_SELECTORS = [0n, 0x18n, 0x2bn];

/** Goes before CFI, which old entry code has, but which does not tell where user mode begins. */
export const entryStep: Step = (target, frame) => {
  if (target.orcAt || frame.interrupted) return undefined;
  const name = target.symbolAt(lookupAddress(frame))?.name ?? "";
  if (matchesAny(ABOVE_USER_MODE, name)) return ENDS.userMode;
  if (TASK_START.test(name)) return ENDS.outermost;
  const saved = optional(() => savedByEntryCode(target, frame, name));
  return saved && { caller: interruptedFrame(target.arch, saved) };
};

/** Before 4.10 no frame pointer leads to these, so the chain would skip the interrupted function. */
function savedByEntryCode(
  target: UnwindTarget,
  { registers }: MachineFrame,
  name: string,
): Registers | undefined {
  const sp = registers.get("rsp");
  const isPointedTo = ((registers.get("rbp") ?? 0n) & 1n) === 1n;
  if (sp === undefined || isPointedTo) return undefined;
  if (matchesAny(EXCEPTIONS, name)) return plausibleRegisters(target, sp);
  // Since 5.8 these are the names of C functions.
  if (!matchesAny(INTERRUPTS, name) || target.coreSymbol("asm_common_interrupt")) return undefined;

  // An interrupt moves to a stack of its own, and pushes the old stack pointer there.
  const oldSp = target.memory.word(sp);
  const saved = plausibleRegisters(target, oldSp - RBP_OFFSET) ?? plausibleRegisters(target, oldSp);
  return saved && new Map([...saved].filter(([register]) => !NEVER_SAVED.includes(register)));
}

function plausibleRegisters(target: UnwindTarget, address: bigint): Registers | undefined {
  const saved = optional(() => target.arch.savedRegisters(target.memory, address));
  const isOneOf = (selectors: bigint[], register: string): boolean =>
    selectors.some((selector) => selector === saved?.get(register));
  return isOneOf(CODE_SELECTORS, "cs") && isOneOf(STACK_SELECTORS, "ss") ? saved : undefined;
}

function matchesAny(patterns: readonly RegExp[], name: string): boolean {
  return patterns.some((pattern) => pattern.test(name));
}
