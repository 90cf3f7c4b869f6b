// What debug info says about an address of code. Every address here is a run-time address.

import type { MemoryReader } from "../bytes/memory-reader";
import type { Type } from "../types/type";

export interface SourcePosition {
  /** As the compiler saw it, joined to the build folder and normalised. */
  readonly file: string;
  readonly line: number;
  /** 0 if unknown. */
  readonly column: number;
}

/** The state of one machine frame, in which locations are worked out. */
export interface FrameState {
  readonly memory: MemoryReader;
  /** By DWARF number. Undefined if no callee saved it. */
  register(number: number): bigint | undefined;
  /** The canonical frame address as this architecture's DWARF defines it. */
  readonly cfa: bigint | undefined;
  /** What the function was called with, if that is certain. */
  entryValue?(wanted: Argument): bigint | undefined;
}

/** Something that a call hands over. */
export type Argument =
  /** What was in a register, or at the address in it. */
  | { readonly kind: "register" | "pointee"; readonly register: number }
  /** A parameter that the compiler took out of the callee, by its place in the debug info. */
  | { readonly kind: "parameter"; readonly id: number };

/** `copies` are the entries of a static function and its clones; without them it is global. */
export type CallTarget =
  { readonly entry: bigint } | { readonly symbol: string; readonly copies?: readonly bigint[] };

/** The compiler's record of one call. Each `frame` is the caller's. */
export interface CallSite {
  /** The address after the call or, if `exact`, that of the call. */
  readonly pc: bigint;
  readonly exact: boolean;
  /** Undefined for a call through a pointer. */
  readonly target: CallTarget | undefined;
  /** Where a call through a pointer went, if the caller still has the pointer. */
  computedTarget(frame: () => FrameState): bigint | undefined;
  argument(wanted: Argument, frame: FrameState): bigint | undefined;
}

/** A function that has code of its own. */
export interface CodeFunction {
  readonly entry: bigint;
  callReturningTo(pc: bigint): CallSite | undefined;
  /** Undefined unless the compiler recorded them all. */
  tailCalls(): readonly CallSite[] | undefined;
}

/** What a pointer would point into, had the compiler not done away with the pointer. */
export interface Pointee {
  readonly object: Storage;
  readonly offset: bigint;
}

/** Where a variable's bits are. */
export type Storage =
  | { readonly kind: "memory"; readonly address: bigint }
  /** A copy in target byte order. `known`, if given, has a 1 for each bit that could be read. */
  | { readonly kind: "bytes"; readonly bytes: Uint8Array; readonly known?: Uint8Array }
  /** `reason` is a short phrase, such as "optimized out". */
  | { readonly kind: "absent"; readonly reason: string; readonly pointee?: Pointee };

export interface LocalVariable {
  readonly name: string;
  readonly isParameter: boolean;
  readonly type: Type;
  /** A failure comes back as absent storage, with the reason. */
  locate(frame: FrameState): Storage;
}

/** One source function at an address: the real one, or one that was inlined there. */
export interface SourceScope {
  readonly function: string | undefined;
  readonly inline: boolean;
  /** The line of the address in the innermost scope, and of the inlined call in the others. */
  readonly position: SourcePosition | undefined;
  /** Parameters in order, then locals from the outermost block in; a later name hides an earlier. */
  variables(): readonly LocalVariable[];
}

/** The caller's registers as call-frame information recovers them. */
export interface CallerState {
  readonly cfa: bigint;
  /** Undefined in the outermost frame. */
  readonly returnAddress: bigint | undefined;
  /** Where it was read, if that is at a fixed distance from the CFA. */
  readonly returnSlot?: bigint;
  /** Only those with a rule of their own, by DWARF number. Undefined means that it is lost. */
  readonly registers: ReadonlyMap<number, bigint | undefined>;
  /** The caller was interrupted rather than making a call. */
  readonly signalFrame: boolean;
  /** arm64: the return address carries a pointer-authentication code. */
  readonly returnAddressSigned: boolean;
}

export interface CfiRow {
  /** Undefined if the row depends on a register that `frame` lacks. Ignores `frame.cfa`. */
  cfa(frame: FrameState): bigint | undefined;
  /** Follows the saved-register rules from `cfa`, which may have come from elsewhere. */
  caller(frame: FrameState, cfa: bigint): CallerState;
  /** How far from the CFA the function has saved a register, if it has. */
  savedAt?(register: number): number | undefined;
}

export interface CodeFinder {
  /** Innermost first. Assembly has one scope with no function; unknown code has none. */
  scopesAt(pc: bigint): readonly SourceScope[];
  cfiAt(pc: bigint): CfiRow | undefined;
  functionAt(pc: bigint): CodeFunction | undefined;
  /** The variables that the source file around `pc` defines. `findGlobal(name, pc)` finds each. */
  fileVariableNames(pc: bigint): string[];
}
