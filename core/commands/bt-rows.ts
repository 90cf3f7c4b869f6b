// The result of `bt`, as `--json` prints it.

import { perObject } from "../base/cache";
import { optional } from "../base/errors";
import { hex } from "../base/numbers";
import { crashHeadline, faultingFrameIndex } from "../linux/crash";
import type { Kernel } from "../linux/kernel";
import type { SavedCpu } from "../linux/saved-cpus";
import { taskStack, type StackFrame } from "../linux/stack";
import { stackOutline, type FrameOutline } from "../linux/stack-outlines";
import type { Task } from "../linux/tasks";
import { typeName } from "../types/name";
import { summarize } from "../values/format";

export interface VariableRow {
  readonly name: string;
  readonly type: string;
  readonly value: string;
}

export interface FrameRow {
  readonly pc: string;
  readonly function: string | null;
  readonly symbol: string | null;
  /** Of `pc` from the start of `symbol`. */
  readonly offset: number | null;
  readonly inline: boolean;
  readonly module: string | null;
  readonly file: string | null;
  readonly line: number | null;
  readonly boundary: string | null;
  readonly guessed: boolean;
  readonly inferred: boolean;
  /** Empty without `--locals`. */
  readonly variables: readonly VariableRow[];
}

export interface TaskStackRow {
  readonly pid: number | null;
  readonly comm: string | null;
  readonly state: string | null;
  readonly cpu: number | null;
  readonly crashed: boolean;
  /** For the crashed task: the kernel's words for what happened. */
  readonly headline: string | null;
  /** For the crashed task: the index of the frame that is to blame. */
  readonly faultingFrame: number | null;
  readonly end: string;
  readonly frames: readonly FrameRow[];
  /** With `--group`: every task that has this stack, this one included. */
  readonly group?: readonly { pid: number | null; comm: string | null }[];
}

export interface Backtrace {
  readonly tasks: readonly TaskStackRow[];
}

type StackFields = Omit<TaskStackRow, "pid" | "comm" | "state" | "cpu">;

export function taskRow(task: Task, withLocals: boolean): TaskStackRow {
  const { kernel } = task;
  const crashed = optional(() => task.crashed) ?? false;
  return {
    pid: optional(() => task.pid) ?? null,
    comm: optional(() => task.comm) ?? null,
    state: optional(() => task.state) ?? null,
    cpu: optional(() => task.cpu) ?? null,
    ...(withLocals
      ? stackFields(kernel, taskStack(task), crashed, rowsWithLocals)
      : stackFields(kernel, stackOutline(task), crashed, rowsWithoutLocals)),
  };
}

export function savedRow(kernel: Kernel, saved: SavedCpu, withLocals: boolean): TaskStackRow {
  const rowsOf = withLocals ? rowsWithLocals : rowsWithoutLocals;
  return {
    pid: saved.pid ?? null,
    comm: null,
    state: null,
    cpu: saved.cpu ?? null,
    ...stackFields(kernel, saved.stack(), saved.crashed, rowsOf),
  };
}

function stackFields<Frame extends FrameOutline>(
  kernel: Kernel,
  { frames, end }: { readonly frames: readonly Frame[]; readonly end: string },
  crashed: boolean,
  rowsOf: (frames: readonly Frame[]) => readonly FrameRow[],
): StackFields {
  return {
    crashed,
    headline: crashed ? (crashHeadline(kernel)?.title ?? null) : null,
    faultingFrame: crashed && frames.length > 0 ? faultingFrameIndex({ frames }) : null,
    end,
    frames: rowsOf(frames),
  };
}

export function rowsWithLocals(frames: readonly StackFrame[]): FrameRow[] {
  return frames.map((frame) => frameRow(frame, variableRows(frame)));
}

/** Tasks that share their frames share their rows too, which are then formatted once. */
export const rowsWithoutLocals = perObject((frames: readonly FrameOutline[]): FrameRow[] =>
  frames.map((frame) => frameRow(frame, [])),
);

function frameRow(frame: FrameOutline, variables: readonly VariableRow[]): FrameRow {
  const { pc, symbol, position } = frame;
  return {
    pc: hex(pc),
    function: frame.function ?? null,
    symbol: symbol?.name ?? null,
    offset: symbol ? Number(pc - symbol.address) : null,
    inline: frame.inline,
    module: frame.module ?? null,
    file: position?.file ?? null,
    line: position?.line ?? null,
    boundary: frame.boundary ?? null,
    guessed: frame.guessed,
    inferred: frame.inferred,
    variables,
  };
}

function variableRows(frame: StackFrame): VariableRow[] {
  return frame.variables().map(({ name, value }) => ({
    name,
    type: optional(() => typeName(value.type)) ?? "?",
    value: summarize(value),
  }));
}
