import { attempt, optional, VmcoreError } from "../base/errors";
import { hex } from "../base/numbers";
import type { Work } from "../base/work";
import { onlineCpus } from "../linux/cpus";
import { crashHeadline, faultingFrameIndex } from "../linux/crash";
import type { Kernel } from "../linux/kernel";
import { savedCpus, savedCpusWarning } from "../linux/saved-cpus";
import { taskStack, type Stack, type StackFrame } from "../linux/stack";
import { groupByStack } from "../linux/stack-groups";
import { allTasks, cpuTask, crashedTask, findTask, type Task } from "../linux/tasks";
import { typeName } from "../types/name";
import { summarize } from "../values/format";
import { integerOf } from "./arguments";
import { formatBacktrace } from "./bt-text";
import type { Command, CommandInput } from "./command";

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

export const btCommand: Command<Backtrace> = {
  name: "bt",
  aliases: ["backtrace"],
  summary: "Show the stack of the crashed task, or of others",
  arguments: [{ name: "pid", help: "the task to show", optional: true }],
  options: [
    { name: "cpu", value: "N", help: "show the task that was running on this CPU" },
    { name: "all", help: "show every task, the idle ones too" },
    { name: "group", help: "show every task, and each distinct stack only once" },
    { name: "locals", help: "show each frame's arguments and local variables" },
  ],
  *run({ kernel }, input) {
    try {
      return { tasks: yield* (input.group ? groupRows : taskRows)(kernel, input) };
    } catch (error) {
      const isLost = error instanceof VmcoreError && error.kind === "missing";
      if (!isLost || input.pid !== undefined) throw error;
      return { tasks: savedRows(kernel, input, error) };
    }
  },
  format: formatBacktrace,
};

function* taskRows(kernel: Kernel, input: CommandInput): Work<TaskStackRow[]> {
  const chosen = yield* chooseTasks(kernel, input);
  const rows: TaskStackRow[] = [];
  for (const task of chosen) {
    yield { message: "Unwinding stacks", fraction: rows.length / chosen.length };
    rows.push(taskRow(task, input.locals === true));
  }
  return rows;
}

/** For when the dump has lost its tasks. Throws `cause` if the registers are lost too. */
function savedRows(kernel: Kernel, input: CommandInput, cause: VmcoreError): TaskStackRow[] {
  const all = savedCpus(kernel, cause);
  const wanted = integerOf(input, "cpu");
  const onlyCrashed = !input.all && !input.group && all.some(({ crashed }) => crashed);
  const chosen = all.filter(({ cpu, crashed }) =>
    wanted === undefined ? crashed || !onlyCrashed : cpu === wanted,
  );
  if (chosen.length === 0) throw cause;
  kernel.warn(savedCpusWarning(all, cause));
  return chosen.map(({ pid = null, cpu = null, crashed, stack }) => ({
    pid,
    comm: null,
    state: null,
    cpu,
    ...stackFields(kernel, stack(), crashed, input.locals === true),
  }));
}

function* chooseTasks(kernel: Kernel, input: CommandInput): Work<readonly Task[]> {
  const pid = integerOf(input, "pid");
  const cpu = integerOf(input, "cpu");
  if ([pid, cpu, input.all].filter((choice) => choice !== undefined).length > 1) {
    throw new VmcoreError("usage", "Give only one of PID, --cpu and --all.");
  }
  if (input.all) return yield* allTasks(kernel);
  if (pid !== undefined) return [findTask(kernel, pid)];
  if (cpu !== undefined) return [cpuTask(kernel, cpu)];
  const crashed = crashedTask(kernel);
  if (crashed) return [crashed];
  kernel.warn("No task crashed in this dump, so these are the tasks that were on the CPUs.");
  return onlineCpus(kernel).flatMap((each) => {
    const task = attempt(() => cpuTask(kernel, each));
    if (!(task instanceof VmcoreError)) return [task];
    if (task.kind === "lookup") throw task;
    kernel.warn(`The task on CPU ${each} is left out. ${task.message}`);
    return [];
  });
}

function* groupRows(kernel: Kernel, input: CommandInput): Work<TaskStackRow[]> {
  if ([input.pid, input.cpu, input.locals].some((choice) => choice !== undefined)) {
    throw new VmcoreError("usage", "--group shows all tasks, and takes no PID, --cpu or --locals.");
  }
  const groups = yield* groupByStack(yield* allTasks(kernel));
  const rows: TaskStackRow[] = [];
  for (const { tasks } of groups) {
    yield { message: "Unwinding stacks", fraction: rows.length / groups.length };
    const shown = tasks.find((task) => optional(() => task.crashed)) ?? tasks[0];
    const group = tasks.map((task) => ({
      pid: optional(() => task.pid) ?? null,
      comm: optional(() => task.comm) ?? null,
    }));
    if (shown) rows.push({ ...taskRow(shown, false), group });
  }
  return rows;
}

function taskRow(task: Task, withLocals: boolean): TaskStackRow {
  const crashed = optional(() => task.crashed) ?? false;
  return {
    pid: optional(() => task.pid) ?? null,
    comm: optional(() => task.comm) ?? null,
    state: optional(() => task.state) ?? null,
    cpu: optional(() => task.cpu) ?? null,
    ...stackFields(task.kernel, taskStack(task), crashed, withLocals),
  };
}

function stackFields(
  kernel: Kernel,
  stack: Omit<Stack, "task">,
  crashed: boolean,
  withLocals: boolean,
): Omit<TaskStackRow, "pid" | "comm" | "state" | "cpu"> {
  return {
    crashed,
    headline: crashed ? (crashHeadline(kernel)?.title ?? null) : null,
    faultingFrame: crashed && stack.frames.length > 0 ? faultingFrameIndex(stack) : null,
    end: stack.end,
    frames: stack.frames.map((frame) => frameRow(frame, withLocals)),
  };
}

export function frameRow(frame: StackFrame, withLocals: boolean): FrameRow {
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
    variables: withLocals ? variableRows(frame) : [],
  };
}

function variableRows(frame: StackFrame): VariableRow[] {
  return frame.variables().map(({ name, value }) => ({
    name,
    type: optional(() => typeName(value.type)) ?? "?",
    value: summarize(value),
  }));
}
