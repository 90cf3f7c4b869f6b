import { attempt, VmcoreError } from "../base/errors";
import { hex } from "../base/numbers";
import { counted } from "../base/text";
import {
  ENDS,
  type Caller,
  type End,
  type MachineFrame,
  type Step,
  type UnwindTarget,
} from "./frame";

/** More than the largest kernel stack can hold, so that an overflow is shown whole. */
const MOST_FRAMES = 16_384;

export interface UnwoundStack extends End {
  /** Innermost first. */
  readonly frames: readonly MachineFrame[];
  /** Each frame's canonical frame address, where the step out of it gave one. */
  readonly cfas: readonly (bigint | undefined)[];
}

/** Follows callers from `first`. Damage ends the stack, and the frames before it are kept. */
export function unwind(
  target: UnwindTarget,
  steps: readonly Step[],
  first: MachineFrame,
  restoreReturn = (caller: MachineFrame): MachineFrame => caller,
): UnwoundStack {
  const frames: MachineFrame[] = [];
  const cfas: (bigint | undefined)[] = [];
  const seen = new Set<bigint>();
  for (let frame = first; ;) {
    const end = endBefore(target, frame, seen);
    if (end) return { frames, cfas, ...end };
    frames.push(frame);

    const outcome = attempt(() => stepOut(target, steps, frame));
    if (outcome instanceof VmcoreError) return { frames, cfas, end: outcome.message };
    if ("end" in outcome) return { frames, cfas, ...outcome };
    cfas.push(outcome.cfa);
    frame = restoreReturn(outcome.caller);
  }
}

function stepOut(target: UnwindTarget, steps: readonly Step[], frame: MachineFrame): Caller | End {
  for (const step of steps) {
    const outcome = step(target, frame);
    if (outcome) return outcome;
  }
  const cause = target.isText(frame.pc) ? "has no unwind information" : "is in no known code";
  return { end: `${hex(frame.pc)} ${cause}, and no frame pointer leads on from it.` };
}

/** Why `frame` does not belong on the stack, if it does not. */
function endBefore(
  { arch }: UnwindTarget,
  frame: MachineFrame,
  seen: Set<bigint>,
): End | undefined {
  const { pc, pcSlot, registers, interrupted } = frame;
  const sp = registers.get(arch.registers.sp) ?? frame.assumed?.get(arch.registers.sp) ?? 0n;
  // A kernel thread starts from saved registers that are all zero.
  if (pc === 0n && interrupted && sp === 0n) return ENDS.outermost;
  if (pc === 0n && !interrupted) {
    const place = pcSlot === undefined ? `of the frame at ${hex(sp)}` : `at ${hex(pcSlot)}`;
    return { end: `The return address ${place} is zero.` };
  }
  if (interrupted && arch.inUserMode(registers)) {
    return seen.size > 0 ? ENDS.userMode : { end: `Running in user mode, at ${hex(pc)}.` };
  }
  // The stack pointer may go down as well as up, because handlers have stacks of their own.
  const identity = (pc << 64n) | sp;
  if (seen.has(identity)) return { end: `The stack is damaged: it loops back to ${hex(pc)}.` };
  if (seen.size === MOST_FRAMES) return { end: `Gave up after ${counted(MOST_FRAMES, "frame")}.` };
  seen.add(identity);
  return undefined;
}
