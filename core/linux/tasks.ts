import { perObject } from "../base/cache";
import { attempt, optional, VmcoreError, type Warn } from "../base/errors";
import { hex } from "../base/numbers";
import { counted } from "../base/text";
import type { Work } from "../base/work";
import type { AddressSpace } from "../translate/address-space";
import { Value } from "../values/value";
import { cpuSnapshot } from "./cpu-registers";
import { crashedCpu, onlineCpus } from "./cpus";
import type { Kernel } from "./kernel";
import { listEntries } from "./lists";
import { stateLetter } from "./task-state";
import { tasksInPidTable, tasksOnQueue } from "./unlisted-tasks";

const TASKS_PER_STEP = 256;

/** A kernel thread or one thread of a process. Each getter reads the dump, and may throw. */
export class Task {
  constructor(
    readonly kernel: Kernel,
    /** The `struct task_struct`. */
    readonly object: Value,
  ) {}

  get address(): bigint {
    return this.object.address;
  }

  get pid(): number {
    return this.object.member("pid").toNumber();
  }

  get tgid(): number {
    return this.object.member("tgid").toNumber();
  }

  get ppid(): number {
    return this.object.member("real_parent.tgid").toNumber();
  }

  get comm(): string {
    return this.object.member("comm").string();
  }

  /** R, S, D, I, Z and so on, as `ps` shows it. */
  get state(): string {
    return stateLetter(this.kernel, this.object);
  }

  /** The CPU that it runs on, or last ran on. */
  get cpu(): number {
    const stated = attempt(() => statedCpu(this));
    if (!(stated instanceof VmcoreError)) return stated;
    // A run queue may still name a task that is lost.
    for (const [cpu, address] of currentTasks(this.kernel))
      if (address === this.address) return cpu;
    throw stated;
  }

  /** Whether it is the current task of its CPU. */
  get running(): boolean {
    const { kernel, cpu, address } = this;
    if (kernel.dump.live) return cpuTask(kernel, cpu).address === address;
    return currentTasks(kernel).get(cpu) === address;
  }

  get crashed(): boolean {
    const cpu = crashedCpu(this.kernel);
    return cpu !== undefined && currentTasks(this.kernel).get(cpu) === this.address;
  }
}

function statedCpu({ object, kernel }: Task): number {
  if (object.has("cpu")) return object.member("cpu").toNumber();
  const info = object.has("thread_info")
    ? object.member("thread_info")
    : Value.at(kernel, kernel.type("struct thread_info"), object.member("stack").toBigInt());
  return info.has("cpu") ? info.member("cpu").toNumber() : 0;
}

const runQueues = perObject((kernel: Kernel) => kernel.variable("runqueues", "try_to_wake_up"));

/** A CPU's `struct rq`. */
export function runQueue(kernel: Kernel, cpu: number): Value {
  return runQueues(kernel).onCpu(cpu);
}

const currentTasks = perObject((kernel: Kernel) => {
  const current = (cpu: number): bigint | undefined => optional(() => cpuTask(kernel, cpu).address);
  return new Map(onlineCpus(kernel).map((cpu) => [cpu, current(cpu)]));
});

/** In the middle of a task switch the scheduler already names the next task; the CPU's note does not. */
export function cpuTask(kernel: Kernel, cpu: number): Task {
  const queue = runQueue(kernel, cpu);
  const scheduled = scheduledTask(kernel, cpu);
  const pid = cpuSnapshot(kernel, cpu)?.pid;
  if (pid === undefined || pid === optional(() => scheduled.pid)) return scheduled;
  if (pid === 0) return new Task(kernel, queue.member("idle").deref());
  return optional(() => findTask(kernel, pid)) ?? scheduled;
}

/** If the run queue is lost, the task itself may tell that it is on the CPU. */
function scheduledTask(kernel: Kernel, cpu: number): Task {
  const current = attempt(() => runQueue(kernel, cpu).member("curr").deref());
  if (!(current instanceof VmcoreError)) return new Task(kernel, current);
  const [task, ...rivals] = (optional(() => tasksOnCpus(kernel)) ?? []).filter(
    (each) => optional(() => statedCpu(each)) === cpu,
  );
  if (!task || rivals.length > 0) throw current;
  return task;
}

const tasksOnCpus = perObject((kernel: Kernel) =>
  [...listedTasks(kernel)].filter(({ object }) =>
    optional(() => object.member("on_cpu").toBigInt()),
  ),
);

/** Undefined for a snapshot of a kernel that had not crashed. */
export function crashedTask(kernel: Kernel): Task | undefined {
  const cpu = crashedCpu(kernel);
  return cpu === undefined ? undefined : cpuTask(kernel, cpu);
}

/** The idle task of each online CPU, then every thread of every process. */
export function* eachTask(kernel: Kernel): Iterable<Task> {
  let hasAny = false;
  for (const tasks of [idleTasks(kernel), listedTasks(kernel)]) {
    for (const task of tasks) {
      hasAny = true;
      yield task;
    }
  }
  if (!hasAny) throw new VmcoreError("missing", "No task can be read from this dump.");
}

export function* allTasks(kernel: Kernel): Work<Task[]> {
  const tasks: Task[] = [];
  for (const task of eachTask(kernel)) {
    if (tasks.push(task) % TASKS_PER_STEP === 0)
      yield { message: `Listing tasks: ${tasks.length}` };
  }
  return tasks;
}

/** Every idle task has PID 0, which here means the first. */
export function taskWithPid(kernel: Kernel, pid: number): Task | undefined {
  for (const task of pid === 0 ? idleTasks(kernel) : listedTasks(kernel)) {
    if (optional(() => task.pid) === pid) return task;
  }
  return undefined;
}

export function findTask(kernel: Kernel, pid: number): Task {
  const task = taskWithPid(kernel, pid);
  if (task) return task;
  throw new VmcoreError("lookup", `There is no task with PID ${pid}. "ps" lists the tasks.`);
}

/** What the task's page tables map. A kernel thread has only the kernel's. */
export function taskSpace({ kernel, object }: Task): AddressSpace {
  const mm = object.member("mm");
  if (mm.toBigInt() === 0n) return kernel.machine.kernelSpace;
  return kernel.machine.spaceAt(mm.member("pgd").toBigInt());
}

function* idleTasks(kernel: Kernel): Generator<Task> {
  for (const cpu of onlineCpus(kernel)) {
    const idle = attempt(() => runQueue(kernel, cpu).member("idle").deref());
    if (idle instanceof VmcoreError)
      kernel.warn(`The idle task of CPU ${cpu} is left out. ${idle.message}`);
    else yield new Task(kernel, idle);
  }
}

/** If a list is broken, the PID table and the run queues supply what it has lost. */
function* listedTasks(kernel: Kernel): Generator<Task> {
  const first = kernel.variable("init_task", "try_to_wake_up");
  const seen = new Set<bigint>();
  let isBroken = false;
  const warn: Warn = (message) => {
    isBroken = true;
    kernel.warn(message);
  };
  function* unseen(what: string, route: () => Iterable<Value>): Generator<Task> {
    try {
      for (const object of route()) {
        if (seen.has(object.address)) continue;
        seen.add(object.address);
        yield new Task(kernel, object);
      }
    } catch (error) {
      // Without the right types, no route leads anywhere.
      if (!(error instanceof VmcoreError) || (error.kind === "lookup" && !isBroken)) throw error;
      warn(`${what} cannot be read. ${error.message}`);
    }
  }

  yield* unseen("The task list", () => linkedTasks(first, warn));
  if (!isBroken) return;
  const listed = seen.size;
  yield* unseen("The PID table", () => tasksInPidTable(kernel, first.type));
  for (const cpu of onlineCpus(kernel)) {
    const report = { what: `The run queue of CPU ${cpu}`, warn };
    yield* unseen(report.what, () => tasksOnQueue(runQueue(kernel, cpu), report));
  }
  if (seen.size > listed) {
    warn(`The PID table and the run queues gave ${counted(seen.size - listed, "more task")}.`);
  }
}

function* linkedTasks(first: Value, warn: Warn): Generator<Value> {
  const report = { what: "The task list", warn };
  for (const leader of listEntries(first.member("tasks"), first.type, "tasks", report)) {
    yield leader;
    const threads = attempt(() => (isOnlyThread(leader) ? [] : [...otherThreads(leader, warn)]));
    if (threads instanceof VmcoreError) {
      warn(
        `The threads of the task at ${hex(leader.address)} cannot be listed. ${threads.message}`,
      );
    } else yield* threads;
  }
}

/** Most processes have one thread, which shows without reading the page of the list's head. */
function isOnlyThread(leader: Value): boolean {
  if (!leader.has("thread_node")) return false;
  const { memory } = leader.target;
  const head = leader.member("signal").member("thread_head").address;
  const node = leader.member("thread_node").address;
  return memory.word(node) === head && memory.word(node + BigInt(memory.layout.wordSize)) === head;
}

function* otherThreads(leader: Value, warn: Warn): Generator<Value> {
  const report = { what: `The thread list of the task at ${hex(leader.address)}`, warn };
  // Before 3.14, threads are only linked to each other, with no head of their own.
  const threads = leader.has("thread_node")
    ? listEntries(leader.member("signal.thread_head"), leader.type, "thread_node", report)
    : listEntries(leader.member("thread_group"), leader.type, "thread_group", report);
  for (const thread of threads) {
    if (thread.address !== leader.address) yield thread;
  }
}
