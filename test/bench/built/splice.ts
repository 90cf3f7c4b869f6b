// Copies of a real kernel's tasks, CPUs and modules, linked in where the kernel would have them.
import { finish } from "../../../core/base/work";
import { allTasks, runQueue } from "../../../core/linux/tasks";
import type { Value } from "../../../core/values/value";
import { LE64, pack } from "../../unit/builders/dump-bytes";
import type { GrownCore } from "./grown-core";

const FIRST_PID = 100_000;
const LIST_HEAD_SIZE = 16;
const CRASH_NOTE_SIZE = 368;
const MODULE_SIZE = 2 ** 16;

/** An object's bytes, of which members can be changed before each copy is written. */
class Template {
  readonly bytes: Buffer;

  constructor(private readonly object: Value) {
    this.bytes = Buffer.from(object.bytes());
  }

  offset(member: string): bigint {
    return this.object.member(member).address - this.object.address;
  }

  set(member: string, value: number | bigint, size = 8): void {
    this.bytes.set(pack(LE64, [value, size]), Number(this.offset(member)));
  }
}

/** Adds copies of a sleeping kernel thread until there are `total` tasks. They share its stack. */
export function spliceTasks(core: GrownCore, total: number): void {
  const tasks = finish(allTasks(core.kernel));
  const { object } = tasks.find(({ comm }) => comm === "kthreadd")!;
  const task = new Template(object);
  const signal = object.member("signal").deref();
  const threadsOffset = signal.member("thread_head").address - signal.address;
  const nodes = Array.from({ length: total - tasks.length }, (_, index) => {
    const address = core.allocate(task.bytes.length);
    const threads = core.allocate(LIST_HEAD_SIZE);
    const threadNode = address + task.offset("thread_node");
    for (const id of ["pid", "tgid"]) task.set(id, FIRST_PID + index, 4);
    task.set("signal", threads - threadsOffset);
    task.set("thread_node.next", threads);
    task.set("thread_node.prev", threads);
    core.write(address, Buffer.concat([task.bytes, pack(LE64, [threadNode, 8], [threadNode, 8])]));
    return address + task.offset("tasks");
  });
  core.append(core.kernel.variable("init_task").member("tasks"), nodes);
}

/** Adds copies of an idle CPU, with its run queue, task and registers, until there are `total`. */
export function spliceCpus(core: GrownCore, total: number): void {
  const { kernel } = core;
  const isIdle = (queue: Value): boolean => queue.member("curr.pid").toNumber() === 0;
  const model = kernel.cpus().find((cpu) => isIdle(runQueue(kernel, cpu)))!;
  const queue = new Template(runQueue(kernel, model));
  const idle = new Template(runQueue(kernel, model).member("idle").deref());
  const notes = kernel.memory.word(kernel.address("crash_notes"));
  const noteAt = (base: bigint): bigint => BigInt.asUintN(64, notes + base);
  const note = kernel.memory.bytes(noteAt(kernel.perCpuOffset(model)), CRASH_NOTE_SIZE);
  const areaSize = Number(kernel.perCpuOffset(1) - kernel.perCpuOffset(0));

  for (let cpu = kernel.cpus().length; cpu < total; cpu++) {
    const base = core.allocate(areaSize);
    const task = core.allocate(idle.bytes.length);
    idle.set("thread_info.cpu", cpu, 4);
    core.write(task, idle.bytes);
    for (const member of ["curr", "idle"]) queue.set(member, task);
    core.write(base + kernel.address("runqueues"), queue.bytes);
    core.write(noteAt(base), note);
    core.setWord(kernel.address("__per_cpu_offset") + BigInt(cpu * 8), base);
  }
  core.write(kernel.address("nr_cpu_ids"), pack(LE64, [total, 4]));
  for (const mask of ["possible", "present", "online", "active"]) {
    core.write(kernel.address(`__cpu_${mask}_mask`), Buffer.alloc(total / 8, 0xff));
  }
}

/** Adds copies of a module, each with its own name and memory, until there are `total`. */
export function spliceModules(
  core: GrownCore,
  total: number,
  nameOf = (index: number): string => `copy${index}`,
): void {
  const modules = core.kernel.modules();
  const module = new Template(modules[0]!.object);
  const nodes = Array.from({ length: total - modules.length }, (_, index) => {
    const address = core.allocate(MODULE_SIZE);
    module.bytes.write(`${nameOf(modules.length + index)}\0`, Number(module.offset("name")));
    module.set("core_layout.base", address);
    module.set("core_layout.size", MODULE_SIZE, 4);
    core.write(address, module.bytes);
    return address + module.offset("list");
  });
  core.append(core.kernel.variable("modules"), nodes);
}
