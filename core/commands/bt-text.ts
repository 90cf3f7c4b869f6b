// The text form of `bt`.

import { hex } from "../base/numbers";
import { counted } from "../base/text";
import { shortSourcePath } from "../linux/source-path";
import type { Backtrace, FrameRow, TaskStackRow } from "./bt-rows";
import type { CommandInput } from "./command";

/** One long name must not push every other frame's file off the screen. */
const WIDEST_NAME_COLUMN = 48;
/** The most frames that one turn of a recursion may have and still be folded. */
const LONGEST_CYCLE = 16;
/** Fewer repeated frames than this are easier to read than a note about them. */
const FEWEST_FOLDED = 4;
const MOST_NAMED_TASKS = 8;

export function* formatBacktrace({ tasks }: Backtrace, input: CommandInput): Iterable<string> {
  const earlier = new Map<TaskStackRow["frames"], { task: TaskStackRow; lines: string[] }>();
  for (const [index, task] of tasks.entries()) {
    if (index > 0) yield "";
    yield heading(task);
    if (task.headline) yield task.headline;
    let shown = earlier.get(task.frames);
    if (shown?.task.end !== task.end || shown.task.faultingFrame !== task.faultingFrame) {
      // Each turn of a recursion has locals of its own, so those who ask for them get every frame.
      shown = { task, lines: [...frameLines(task, !input.locals)] };
      if (!input.locals) earlier.set(task.frames, shown);
    }
    yield* shown.lines;
  }
}

function heading({ pid, comm, state, cpu, crashed, group = [] }: TaskStackRow): string {
  if (group.length > 1) {
    const named = group.slice(0, MOST_NAMED_TASKS);
    const names = named.map((task) => `${task.comm ?? "?"} (${task.pid ?? "?"})`).join(", ");
    const unnamed = group.length - named.length;
    return `${counted(group.length, "task")}: ${names}${unnamed ? ` and ${unnamed} more` : ""}`;
  }
  const facts = [`PID ${pid ?? "?"}`, comm ?? "?", `state ${state ?? "?"}`, `CPU ${cpu ?? "?"}`];
  return [...facts, ...(crashed ? ["crashed"] : [])].join("  ");
}

export function* frameLines(
  task: Pick<TaskStackRow, "frames" | "faultingFrame" | "end">,
  fold: boolean,
): Iterable<string> {
  const { frames, faultingFrame, end } = task;
  const names = frames.map(frameName);
  const nameWidth = Math.min(WIDEST_NAME_COLUMN, Math.max(0, ...names.map(({ length }) => length)));
  const numberWidth = `#${frames.length - 1}`.length;
  const indent = " ".repeat(numberWidth + "> ".length + 1);

  for (let index = 0; index < frames.length; index++) {
    const frame = frames[index];
    if (!frame) break;
    if (frame.boundary) yield `${indent}--- ${frame.boundary} ---`;
    const number = `${index === faultingFrame ? ">" : " "} ${`#${index}`.padEnd(numberWidth)}`;
    yield `${number} ${names[index]?.padEnd(nameWidth)}  ${sourceOf(frame)}`.trimEnd();
    for (const { name, value } of frame.variables) yield `${indent}    ${name} = ${value}`;

    const repeat = fold ? repeatAfter(frames, index) : undefined;
    if (repeat) {
      const what =
        repeat.length === 1 ? "frame above repeats" : `${repeat.length} frames above repeat`;
      yield `${indent}... the ${what} ${counted(repeat.times, "more time")}`;
      index += repeat.length * repeat.times;
    }
  }
  yield `${indent}${end}`;
}

function frameName(frame: FrameRow): string {
  const { symbol, offset, module } = frame;
  const place = symbol === null ? frame.pc : `${symbol}+${hex(offset ?? 0)}`;
  // A cold part or a clone keeps its function's name before a dot. An alias does not.
  const isAlias = frame.function !== null && symbol?.split(".")[0] !== frame.function;
  const note = frame.inferred ? "(tail call, inferred)" : "(inlined)";
  const words = frame.inline ? [frame.function ?? "?", note] : [place];
  if (!frame.inline && isAlias) words.push(`(${frame.function})`);
  if (!frame.inline && module) words.push(`[${module}]`);
  if (frame.guessed) words.push("(guessed)");
  return words.join(" ");
}

function sourceOf({ file, line }: FrameRow): string {
  if (file === null) return "";
  return line ? `${shortSourcePath(file)}:${line}` : shortSourcePath(file);
}

/** Whether the frames that end at `last` come again straight away, and how often. */
function repeatAfter(
  frames: readonly FrameRow[],
  last: number,
): { length: number; times: number } | undefined {
  for (let length = 1; length <= Math.min(LONGEST_CYCLE, last + 1); length++) {
    let next = last + 1;
    while (isSameFrame(frames[next], frames[next - length])) next++;
    const times = Math.floor((next - last - 1) / length);
    if (times > 1 && times * length >= FEWEST_FOLDED) return { length, times };
  }
  return undefined;
}

function isSameFrame(left: FrameRow | undefined, right: FrameRow | undefined): boolean {
  if (!left || !right || left.pc !== right.pc) return false;
  return (
    left.function === right.function && left.line === right.line && left.boundary === right.boundary
  );
}
