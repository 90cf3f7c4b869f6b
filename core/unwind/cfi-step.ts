import type { Registers } from "../arch/registers";
import type { CallerState, FrameState } from "../debuginfo/code-info";
import { codeAddress, ENDS, lookupAddress, type Step, type UnwindTarget } from "./frame";

/** Finds the caller by DWARF call-frame information. */
export const cfiStep: Step = (target, frame) => {
  const row = target.cfiAt(lookupAddress(frame));
  const state = frameState(target, frame.registers);
  const cfa = row?.cfa(state);
  if (!row || cfa === undefined) return undefined;

  const recovered = row.caller(state, cfa);
  const { returnAddress, returnSlot: pcSlot, signalFrame } = recovered;
  if (returnAddress === undefined) return ENDS.outermost;
  const pc = codeAddress(target, returnAddress);
  const registers = callerRegisters(target, frame.registers, recovered);
  registers.set(target.arch.registers.pc, pc);
  return { cfa, caller: { pc, pcSlot, exact: signalFrame, interrupted: signalFrame, registers } };
};

/** Named registers in the form that DWARF expressions read. */
export function frameState(target: UnwindTarget, registers: Registers, cfa?: bigint): FrameState {
  const { byDwarfNumber } = target.arch.registers;
  return {
    memory: target.memory,
    register: (number) => registers.get(byDwarfNumber[number] ?? ""),
    cfa,
  };
}

/** What the callee saved, and the callee-saved registers that it never touched. */
export function callerRegisters(
  target: UnwindTarget,
  callee: Registers,
  recovered: CallerState,
): Map<string, bigint> {
  const { calleeSaved, byDwarfNumber, sp } = target.arch.registers;
  const registers = pickRegisters(callee, calleeSaved).set(sp, recovered.cfa);
  for (const [number, value] of recovered.registers) {
    const name = byDwarfNumber[number];
    if (name === undefined) continue;
    if (value === undefined) registers.delete(name);
    else registers.set(name, value);
  }
  return registers;
}

export function pickRegisters(from: Registers, names: readonly string[]): Map<string, bigint> {
  const picked = new Map<string, bigint>();
  for (const name of names) {
    const value = from.get(name);
    if (value !== undefined) picked.set(name, value);
  }
  return picked;
}
