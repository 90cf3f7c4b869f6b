// Joins each frame to the call that made it, which gives tail calls' frames and values at entry.

import { optional } from "../base/errors";
import type { Argument, CallSite, FrameState } from "../debuginfo/code-info";
import { lookupAddress, type MachineFrame } from "../unwind/frame";
import type { FrameRegisters } from "../unwind/frame-registers";
import { callGraphOf, type CallGraph } from "./call-graph";
import type { Program } from "./program";

/** One run of a function: a machine frame, or one that a tail call has since replaced. */
export interface Activation {
  readonly frame: MachineFrame;
  /** Its place among the machine's frames. One that was replaced has none. */
  readonly index: number | undefined;
  /** Where its function starts, if debug info tells. */
  readonly entry: bigint | undefined;
  /** Only if it is certain. */
  readonly madeBy?: { readonly call: CallSite; readonly caller: Activation };
}

/** How many call records one value may be traced through. */
const MOST_RECORDS = 64;
const NO_REGISTERS = new Map<string, bigint>();

export class StackCalls {
  /** Innermost first. */
  readonly activations: readonly Activation[];
  /** Whether a call through a pointer was traced, so that another task's could have other frames. */
  dependsOnRegisters = false;
  private readonly graph: CallGraph;

  constructor(
    private readonly program: Program,
    frames: readonly MachineFrame[],
    private readonly registers: FrameRegisters,
  ) {
    this.graph = callGraphOf(program);
    // Outermost first, because the target of an indirect call may be one of the caller's arguments.
    const found: Activation[] = [];
    for (const [index, frame] of [...frames.entries()].reverse()) {
      found.push(...this.enter(frame, index, found.at(-1)));
    }
    this.activations = found.reverse();
  }

  /** What the locations of an activation's variables are worked out from. */
  state(activation: Activation): FrameState {
    return {
      ...this.machineState(activation),
      entryValue: (wanted) => this.entryValue(activation, wanted, { records: MOST_RECORDS }),
    };
  }

  /** The activations from the one that `caller` called to that of `frame`. */
  private enter(frame: MachineFrame, index: number, caller: Activation | undefined): Activation[] {
    const entry = this.graph.functionAt(lookupAddress(frame))?.entry;
    const calls = caller && entry !== undefined ? this.callsFrom(caller, entry) : undefined;
    if (!caller || !calls) return [{ frame, index, entry }];

    const [first, ...tailCalls] = calls;
    let madeBy = { call: first, caller };
    const replaced = tailCalls.map((call): Activation => {
      const jump = { pc: call.pc, exact: call.exact, registers: NO_REGISTERS };
      const start = this.graph.functionAt(lookupAddress(jump))?.entry;
      const activation = { frame: jump, index: undefined, entry: start, madeBy };
      madeBy = { call, caller: activation };
      return activation;
    });
    return [...replaced, { frame, index, entry, madeBy }];
  }

  /** The call that `caller` made, then the tail calls that led on to `entry`. */
  private callsFrom(caller: Activation, entry: bigint): [CallSite, ...CallSite[]] | undefined {
    const { pc, exact, interrupted, guessed } = caller.frame;
    const call = exact || interrupted || guessed ? undefined : this.graph.callReturningTo(pc);
    if (!call) return undefined;
    const state = (): FrameState => {
      this.dependsOnRegisters = true;
      return this.state(caller);
    };
    const target = this.graph.targetOf(call, entry) ?? optional(() => call.computedTarget(state));
    const chain = target === undefined ? undefined : this.graph.onlyChain(target, entry);
    return chain && [call, ...chain];
  }

  private entryValue(
    { madeBy, entry }: Activation,
    wanted: Argument,
    budget: { records: number },
  ): bigint | undefined {
    if (!madeBy || entry === undefined || budget.records-- <= 0) return undefined;
    const { call, caller } = madeBy;
    const value = optional(() =>
      call.argument(wanted, {
        ...this.machineState(caller),
        entryValue: (outer) => this.entryValue(caller, outer, budget),
      }),
    );
    return value === undefined || this.graph.mayReenter(entry) ? undefined : value;
  }

  private machineState({ index }: Activation): FrameState {
    if (index !== undefined) return this.registers.state(index);
    return { memory: this.program.memory, register: () => undefined, cfa: undefined };
  }
}
