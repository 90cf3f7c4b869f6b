import { optional, VmcoreError } from "../../base/errors";
import type { CallerState, CfiRow, FrameState } from "../code-info";
import type { Placement } from "../placement";
import type { FrameRules, RegisterRule } from "./cfi-rules";
import type { Cie } from "./cfi-table";
import { evaluateAddress, OptimizedOut } from "./evaluator";
import { decodeExpression } from "./operations";
import type { DwarfSections } from "./sections";

/** Applies the call-frame rules of one address to a frame. */
export class DwarfCfiRow implements CfiRow {
  constructor(
    private readonly rules: FrameRules,
    private readonly cie: Cie,
    private readonly sections: DwarfSections,
    private readonly placement: Placement,
  ) {}

  cfa(frame: FrameState): bigint | undefined {
    const { cfaExpression, cfaRegister, cfaOffset } = this.rules;
    if (cfaExpression) return this.evaluate(cfaExpression, frame, undefined);
    const base = cfaRegister === undefined ? undefined : frame.register(cfaRegister);
    return base === undefined ? undefined : this.add(base, cfaOffset);
  }

  /** Throws if the return address cannot be read, so that this is not taken for the last frame. */
  caller(frame: FrameState, cfa: bigint): CallerState {
    const { returnColumn, signalFrame } = this.cie;
    const registers = new Map<number, bigint | undefined>();
    for (const [number, rule] of this.rules.registers) {
      const recover = (): bigint | undefined => this.recover(rule, frame, cfa);
      registers.set(number, number === returnColumn ? recover() : optional(recover));
    }
    const rule = this.rules.registers.get(returnColumn);
    const returnAddress = rule ? registers.get(returnColumn) : frame.register(returnColumn);
    if (returnAddress === undefined && rule?.kind !== "undefined") {
      throw new VmcoreError("missing", "The return address is in a register that was not saved.");
    }
    const { returnAddressSigned } = this.rules;
    const offset = this.savedAt(returnColumn);
    const returnSlot = offset === undefined ? undefined : this.add(cfa, offset);
    return { cfa, returnAddress, returnSlot, registers, signalFrame, returnAddressSigned };
  }

  savedAt(register: number): number | undefined {
    const rule = this.rules.registers.get(register);
    return rule?.kind === "offset" && rule.saved ? rule.offset : undefined;
  }

  private recover(rule: RegisterRule, frame: FrameState, cfa: bigint): bigint | undefined {
    if (rule.kind === "undefined") return undefined;
    if (rule.kind === "register") return frame.register(rule.register);
    const value =
      rule.kind === "offset"
        ? this.add(cfa, rule.offset)
        : this.evaluate(rule.expression, frame, cfa);
    return rule.saved && value !== undefined ? frame.memory.word(value) : value;
  }

  private add(address: bigint, offset: number): bigint {
    return BigInt.asUintN(this.cie.addressSize * 8, address + BigInt(offset));
  }

  private evaluate(bytes: Uint8Array, state: FrameState, cfa?: bigint): bigint | undefined {
    const { layout, fileName } = this.sections;
    const sizes = { addressSize: this.cie.addressSize, offsetSize: 4 } as const;
    const frame: FrameState = { memory: state.memory, register: (n) => state.register(n), cfa };
    const context = { layout, fileName, sizes, frame, placement: this.placement };
    try {
      return evaluateAddress(decodeExpression(bytes, context), context, cfa);
    } catch (error) {
      if (error instanceof OptimizedOut) return undefined;
      throw error;
    }
  }
}
