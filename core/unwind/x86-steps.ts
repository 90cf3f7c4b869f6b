// The ways out of an x86 frame for which there is no unwind data.

import { optional } from "../base/errors";
import { pickRegisters } from "./cfi-step";
import { interruptedFrame, lookupAddress, type Step, type UnwindTarget } from "./frame";

const CALL_DIRECT = 0xe8;
const CALL_DIRECT_SIZE = 5;
/** An indirect call is this opcode, then a byte whose middle bits are 2, then up to five more. */
const CALL_INDIRECT = 0xff;
const CALL_INDIRECT_SIZES = [2, 3, 4, 6, 7];
const LONGEST_CALL = 7;
/** The kernel's build warns of any larger frame. */
const LARGEST_FRAME = 2048n;

/** A call that has just landed on no code has left its return address on top of the stack. */
export const badCallStep: Step = (target, frame) => {
  const { memory, arch } = target;
  const sp = frame.registers.get(arch.registers.sp);
  if (!frame.interrupted || sp === undefined || target.isText(frame.pc)) return undefined;
  const pc = optional(() => memory.word(sp));
  if (pc === undefined || !followsCall(target, pc)) return undefined;

  const cfa = sp + BigInt(memory.layout.wordSize);
  // Code that the kernel generated, such as BPF, is no text either, and it does change registers.
  const ranNothing = optional(() => memory.bytes(frame.pc, 1)) === undefined;
  const kept = ranNothing ? arch.registers.calleeSaved : [arch.registers.framePointer];
  const registers = pickRegisters(frame.registers, kept);
  registers.set(arch.registers.pc, pc).set(arch.registers.sp, cfa);
  return { cfa, caller: { pc, exact: false, registers, guessed: true } };
};

/**
 * A few functions are left out of ORC, and `__crash_kexec` was long one of them. With no CFI
 * either, the caller is the nearest word that returns from a direct call of this very function.
 */
export const callSiteStep: Step = (target, frame) => {
  const { memory, arch } = target;
  const sp = frame.registers.get(arch.registers.sp);
  const callee = target.orcAt && target.symbolAt(lookupAddress(frame));
  if (!callee || sp === undefined) return undefined;

  const word = BigInt(memory.layout.wordSize);
  for (let slot = sp; slot < sp + LARGEST_FRAME; slot += word) {
    const pc = optional(() => memory.word(slot));
    if (pc === undefined) break;
    if (!target.isText(pc) || directCallTarget(target, pc) !== callee.address) continue;
    const cfa = slot + word;
    const registers = new Map([
      [arch.registers.pc, pc],
      [arch.registers.sp, cfa],
    ]);
    return { cfa, caller: { pc, exact: false, registers, guessed: true } };
  }
  return undefined;
};

/** The frame pointer leads to the caller's frame pointer, and the return address follows that. */
export const framePointerStep: Step = (target, frame) => {
  const { memory, arch } = target;
  const names = arch.registers;
  const word = BigInt(memory.layout.wordSize);
  const record = frame.registers.get(names.framePointer);
  if (!record) return undefined;
  const usesFramePointers = !target.orcAt;

  // Entry code points at the registers that it saved, and sets the low bit to say so.
  if (record & 1n) {
    const saved = usesFramePointers && optional(() => arch.savedRegisters(memory, record - 1n));
    return saved ? { caller: interruptedFrame(arch, saved) } : undefined;
  }

  const pc = optional(() => memory.word(record + word));
  if (pc === undefined || !(target.isText(pc) || followsCall(target, pc))) return undefined;
  const cfa = record + 2n * word;
  const registers = new Map([
    [names.pc, pc],
    [names.sp, cfa],
    [names.framePointer, memory.word(record)],
  ]);
  // A function that was interrupted may not have set its own frame pointer yet.
  const guessed = !usesFramePointers || frame.interrupted;
  return { cfa, caller: { pc, exact: false, registers, guessed } };
};

/** Where the instruction that ends at `address` goes, if it looks like a direct call. */
export function directCallTarget({ memory }: UnwindTarget, address: bigint): bigint | undefined {
  const start = address - BigInt(CALL_DIRECT_SIZE);
  return optional(() =>
    memory.bytes(start, 1)[0] === CALL_DIRECT
      ? address + BigInt(memory.s32(start + 1n))
      : undefined,
  );
}

/** Whether the instruction that ends at `address` looks like a call. */
function followsCall({ memory }: UnwindTarget, address: bigint): boolean {
  if (address < LONGEST_CALL) return false;
  const code = optional(() => memory.bytes(address - BigInt(LONGEST_CALL), LONGEST_CALL));
  if (!code) return false;
  const isIndirectCall = (size: number): boolean =>
    code.at(-size) === CALL_INDIRECT && (((code.at(1 - size) ?? 0) >> 3) & 0b111) === 2;
  return code.at(-CALL_DIRECT_SIZE) === CALL_DIRECT || CALL_INDIRECT_SIZES.some(isIndirectCall);
}
