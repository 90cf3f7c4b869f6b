import { hex } from "../../core/base/numbers";
import { printable } from "../../core/base/text";
import type { StackFrame } from "../../core/linux/stack";
import type { Task } from "../../core/linux/tasks";

/** One line of the call stack: a frame, or without one a label. */
export interface StackRow {
  readonly name: string;
  readonly frame?: StackFrame;
  readonly task?: Task;
  /** Part of the kernel's handling of the crash, above the faulting frame. */
  readonly plumbing?: boolean;
}

export interface ShownStack {
  readonly frames: readonly StackFrame[];
  readonly end: string;
  readonly task?: Task;
}

/** The frames, with a label at each boundary and a last one that says why the stack ends. */
export function stackRows({ frames, end, task }: ShownStack, faultingIndex = 0): StackRow[] {
  const rows: StackRow[] = [];
  frames.forEach((frame, index) => {
    if (frame.boundary) rows.push(label(`<${frame.boundary}>`));
    rows.push({ name: frameName(frame), frame, task, plumbing: index < faultingIndex });
  });
  return [...rows, label(end)];
}

export function functionName({ function: name, symbol, pc }: StackFrame): string {
  return name ?? symbol?.name ?? hex(pc);
}

function frameName(frame: StackFrame): string {
  const { symbol, position, pc, module, inline, inferred, guessed } = frame;
  // Without a line, the offset is all that tells where in the function this is.
  const offset = symbol && !position && !inline ? `+${hex(pc - symbol.address)}` : "";
  const whyNoFrame = inferred ? "(tail call, inferred)" : "(inlined)";
  const notes = [module && `[${module}]`, inline && whyNoFrame, guessed && "(guessed)"];
  return printable([functionName(frame) + offset, ...notes].filter(Boolean).join(" "));
}

function label(text: string): StackRow {
  return { name: printable(text) };
}

/** VS Code fetches this many rows when it stops, and looks no further for a frame to focus. */
const VS_CODE_FIRST_ROWS = 20;

/** Stretches the request that completes VS Code's first rows so that it has the faulting frame. */
export function levelsForVsCode(rows: readonly StackRow[], start: number, levels: number): number {
  if (start > 1 || levels === 0 || start + levels !== VS_CODE_FIRST_ROWS) return levels;
  const faulting = rows.findIndex(({ frame, plumbing }) => frame && !plumbing);
  return faulting < VS_CODE_FIRST_ROWS ? levels : faulting + levels;
}
