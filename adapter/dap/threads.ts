import { lazy } from "../../core/base/cache";
import { attempt, optional, VmcoreError } from "../../core/base/errors";
import { printable } from "../../core/base/text";
import type { Work } from "../../core/base/work";
import { crashedCpu, onlineCpus } from "../../core/linux/cpus";
import { faultingFrameIndex } from "../../core/linux/crash";
import type { Kernel } from "../../core/linux/kernel";
import type { Program } from "../../core/linux/program";
import { savedCpus, savedCpusWarning, type SavedCpu } from "../../core/linux/saved-cpus";
import { taskStack } from "../../core/linux/stack";
import { taskAt } from "../../core/linux/task-at";
import { allTasks, cpuTask, type Task } from "../../core/linux/tasks";
import type { Process } from "../../core/process/process";
import { threadStack } from "../../core/process/stack";
import { Handles } from "./handles";
import { stackRows, type StackRow } from "./stack-rows";

/** How many tasks that the user chose stay listed. The one chosen longest ago makes way. */
const MOST_CHOSEN_TASKS = 5;

export interface Thread {
  readonly id: number;
  readonly name: string;
  /** Unwinds on first use, and in a running kernel on every use. */
  rows(): readonly (StackRow & { readonly id: number })[];
}

/** The CPUs and tasks that the client sees as threads. More tasks may be added at any time. */
export class Threads {
  /** The thread of the CPU that crashed, if that is known. */
  crashed: Thread | undefined;
  private readonly byId = new Map<number, Thread>();
  private readonly byTaskAddress = new Map<bigint, Thread>();
  private readonly chosen = new Set<bigint>();
  private lastId = 0;

  constructor(
    private readonly program: Program,
    /** By frame ID. */
    readonly rows = new Handles<StackRow>("stack frame"),
  ) {}

  /** The thread to focus. There is always one once the CPUs have been added. */
  get first(): Thread {
    return this.get(1);
  }

  get(id: number): Thread {
    const thread = this.byId.get(id);
    if (!thread) throw new VmcoreError("lookup", `There is no thread ${id}.`);
    return thread;
  }

  list(): Thread[] {
    return [...this.byId.values()];
  }

  addProcessThreads(process: Process): void {
    for (const thread of process.threads) {
      const added = this.add(`Thread ${thread.tid}`, () => stackRows(threadStack(process, thread)));
      if (thread.crashed) this.crashed = added;
    }
  }

  /** A thread for each online CPU, the crashed one first. */
  addCpus(kernel: Kernel): void {
    const found = attempt(() => this.cpuTasks(kernel));
    if (found instanceof VmcoreError) {
      this.addSavedCpus(kernel, found);
      return;
    }
    for (const { cpu, task, crashed } of found) {
      if (kernel.dump.live) {
        this.add(`CPU ${cpu}`, () => endingWith("What is running has no stack to show."));
        continue;
      }
      const thread =
        task instanceof VmcoreError
          ? this.add(`CPU ${cpu}`, () => lostTaskRows(kernel, cpu, task))
          : this.addTask(task, `CPU ${cpu}: ${taskName(task)}`);
      if (crashed) this.crashed = thread;
    }
  }

  *addAllTasks(kernel: Kernel): Work<void> {
    try {
      for (const task of yield* allTasks(kernel)) {
        this.addTask(task);
        yield;
      }
    } catch (error) {
      if (!(error instanceof VmcoreError)) throw error;
      kernel.warn(`The tasks cannot be listed. ${error.message}`);
    }
  }

  /** The thread of a task that the user wants to see. A new one is listed only for a while. */
  choose(task: Task): Thread {
    const { address } = task;
    const isPermanent = this.byTaskAddress.has(address) && !this.chosen.has(address);
    if (!isPermanent) {
      this.chosen.delete(address);
      this.chosen.add(address);
    }
    for (const old of this.chosenTasks.slice(0, -MOST_CHOSEN_TASKS)) this.remove(old);
    return this.addTask(task);
  }

  /** The addresses of the tasks that are listed because they were chosen, the latest last. */
  get chosenTasks(): bigint[] {
    return [...this.chosen];
  }

  private addSavedCpus(kernel: Kernel, cause: VmcoreError): void {
    const saved = savedCpus(kernel, cause);
    if (saved.length === 0) {
      kernel.warn(`Tasks and their stacks cannot be shown. ${cause.message}`);
      this.add("Kernel", () => endingWith(cause.message));
      return;
    }
    kernel.warn(savedCpusWarning(saved, cause));
    for (const each of saved) {
      const { note, cpu, pid, crashed } = each;
      const name = cpu === undefined ? `Saved registers ${note + 1}` : `CPU ${cpu}`;
      const thread = this.add(pid === undefined ? name : `${name} (PID ${pid})`, () =>
        savedRows(each),
      );
      if (crashed) this.crashed = thread;
    }
  }

  private remove(address: bigint): void {
    const thread = this.byTaskAddress.get(address);
    if (thread) this.byId.delete(thread.id);
    this.byTaskAddress.delete(address);
    this.chosen.delete(address);
  }

  /** The task's thread, which is made if it has none yet. */
  private addTask(task: Task, name = nameWithState(task)): Thread {
    const thread = this.byTaskAddress.get(task.address) ?? this.add(name, () => taskRows(task));
    this.byTaskAddress.set(task.address, thread);
    return thread;
  }

  /** Throws if no CPU's task can be read, as when there is no debug info. */
  private cpuTasks(kernel: Kernel): { cpu: number; task: Task | VmcoreError; crashed: boolean }[] {
    const crashed = optional(() => crashedCpu(kernel));
    const cpus = new Set([crashed ?? [], onlineCpus(kernel)].flat());
    const found = [...cpus].map((cpu) => ({
      cpu,
      task: attempt(() => cpuTask(kernel, cpu)),
      crashed: cpu === crashed,
    }));
    if (found.some(({ task }) => !(task instanceof VmcoreError))) return found;
    throw found[0]?.task ?? new VmcoreError("corrupt", "The dump lists no online CPU.");
  }

  private add(name: string, unwind: () => StackRow[]): Thread {
    const rows: Thread["rows"] = () => unwind().map((row) => ({ ...row, id: this.rows.add(row) }));
    const thread: Thread = {
      id: ++this.lastId,
      name: printable(name),
      rows: this.program.dump.live ? rows : lazy(rows),
    };
    this.byId.set(thread.id, thread);
    return thread;
  }
}

function taskName(task: Task): string {
  return `${optional(() => task.comm) ?? "?"} (PID ${optional(() => task.pid) ?? "?"})`;
}

/** A thread keeps its name, which a running kernel's task would belie by changing its state. */
function nameWithState(task: Task): string {
  if (task.kernel.dump.live) return taskName(task);
  return `${taskName(task)} ${optional(() => task.state) ?? "?"}`;
}

function endingWith(end: string): StackRow[] {
  return stackRows({ frames: [], end });
}

function taskRows(task: Task): StackRow[] {
  const { kernel, address } = task;
  if (kernel.dump.live && !optional(() => taskAt(kernel, address)))
    return endingWith("The task has exited.");
  const stack = taskStack(task);
  return stackRows(stack, optional(() => task.crashed) ? faultingFrameIndex(stack) : 0);
}

function lostTaskRows(kernel: Kernel, cpu: number, cause: VmcoreError): StackRow[] {
  const saved = savedCpus(kernel, cause).find((each) => each.cpu === cpu);
  return saved ? savedRows(saved) : endingWith(cause.message);
}

function savedRows(saved: SavedCpu): StackRow[] {
  const stack = saved.stack();
  return stackRows(stack, saved.crashed ? faultingFrameIndex(stack) : 0);
}
