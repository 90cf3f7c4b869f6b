import { attempt, optional, VmcoreError } from "../base/errors";
import type { Work } from "../base/work";
import { onlineCpus } from "../linux/cpus";
import type { Kernel } from "../linux/kernel";
import { savedCpus, savedCpusWarning } from "../linux/saved-cpus";
import { groupByStack } from "../linux/stack-groups";
import { allTasks, cpuTask, crashedTask, eachTask, findTask, type Task } from "../linux/tasks";
import { integerOf } from "./arguments";
import { savedRow, taskRow, type Backtrace, type TaskStackRow } from "./bt-rows";
import { formatBacktrace } from "./bt-text";
import type { Command, CommandInput } from "./command";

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
  const rows: TaskStackRow[] = [];
  // Each is unwound as it is listed, while its pages are in the cache.
  for (const task of chooseTasks(kernel, input)) {
    yield { message: `Unwinding stacks: ${rows.length}` };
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
  return chosen.map((saved) => savedRow(kernel, saved, input.locals === true));
}

function chooseTasks(kernel: Kernel, input: CommandInput): Iterable<Task> {
  const pid = integerOf(input, "pid");
  const cpu = integerOf(input, "cpu");
  if ([pid, cpu, input.all].filter((choice) => choice !== undefined).length > 1) {
    throw new VmcoreError("usage", "Give only one of PID, --cpu and --all.");
  }
  if (input.all) return eachTask(kernel);
  if (pid !== undefined) return [findTask(kernel, pid)];
  if (cpu !== undefined) return [cpuTask(kernel, cpu)];
  const crashed = crashedTask(kernel);
  if (crashed) return [crashed];
  const running = tasksOnCpus(kernel);
  kernel.warn("No task crashed in this dump, so these are the tasks that were on the CPUs.");
  return running;
}

/** Throws if none can be read. */
function tasksOnCpus(kernel: Kernel): Task[] {
  const found = onlineCpus(kernel).map((cpu) => ({
    cpu,
    task: attempt(() => cpuTask(kernel, cpu)),
  }));
  const isAllLost = found.every(({ task }) => task instanceof VmcoreError);
  return found.flatMap(({ cpu, task }) => {
    if (!(task instanceof VmcoreError)) return [task];
    if (isAllLost || task.kind === "lookup") throw task;
    kernel.warn(`The task on CPU ${cpu} is left out. ${task.message}`);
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
