import type { MemoryReader } from "../bytes/memory-reader";
import { pickRegisters } from "./cfi-step";
import { ENDS, interruptedFrame, lookupAddress, type MachineFrame, type Step } from "./frame";
import type { OrcRule } from "./orc-format";

const WORD = 8n;
/** What the CPU itself pushes on an exception, in the order of memory. */
const IRET_FRAME = ["rip", "cs", "rflags", "rsp", "ss"];
/** The registers other than rsp and rbp that a rule can start from. */
const RARE_BASES = ["rax", "rdx", "rdi", "r10", "r13"];

/** Finds the caller by the ORC tables, which unlike CFI cover assembly and stack switches. */
export const orcStep: Step = ({ arch, memory, orcAt }, frame) => {
  const rule = orcAt?.(lookupAddress(frame));
  if (!rule) return undefined;
  if (rule.kind === "outermost") return ENDS.outermost;
  const cfa = frameEnd(memory, frame, rule);
  if (cfa === undefined) return undefined;

  const exact = rule.signal;
  if (rule.kind === "registers") {
    return { caller: { ...interruptedFrame(arch, arch.savedRegisters(memory, cfa)), exact } };
  }

  const registers = new Map<string, bigint>();
  const rbp = callersRbp(memory, frame, rule, cfa);
  if (rbp !== undefined) registers.set("rbp", rbp);
  if (rule.kind === "call") {
    const pcSlot = cfa - WORD;
    const pc = memory.u64(pcSlot);
    registers.set("rip", pc).set("rsp", cfa);
    return { cfa, caller: { pc, pcSlot, exact, registers } };
  }

  IRET_FRAME.forEach((name, index) => registers.set(name, memory.u64(cfa + BigInt(index) * WORD)));
  // The entry code has saved nothing yet, so it has probably changed nothing either.
  const assumed = frame.assumed ?? pickRegisters(frame.registers, RARE_BASES);
  return { caller: { ...interruptedFrame(arch, registers), exact, assumed } };
};

/** Where the frame ends. Undefined if the rule starts from a register that is not known. */
function frameEnd(memory: MemoryReader, frame: MachineFrame, rule: OrcRule): bigint | undefined {
  const offset = BigInt(rule.spOffset);
  const register = (name = ""): bigint | undefined =>
    frame.registers.get(name) ?? frame.assumed?.get(name);

  if (rule.spBase === "[rsp]+offset") {
    const rsp = register("rsp");
    return rsp === undefined ? undefined : memory.u64(rsp) + offset;
  }
  if (rule.spBase === "[rbp+offset]") {
    const rbp = register("rbp");
    return rbp === undefined ? undefined : memory.u64(rbp + offset);
  }
  const base = register(rule.spBase);
  return base === undefined ? undefined : base + offset;
}

function callersRbp(
  memory: MemoryReader,
  frame: MachineFrame,
  { bpBase, bpOffset }: OrcRule,
  cfa: bigint,
): bigint | undefined {
  if (!bpBase) return frame.registers.get("rbp");
  const base = bpBase === "cfa" ? cfa : frame.registers.get(bpBase);
  return base === undefined ? undefined : memory.u64(base + BigInt(bpOffset));
}
