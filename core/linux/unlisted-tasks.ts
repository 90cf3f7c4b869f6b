// Other routes to tasks, for when the task list is broken. Each gives `struct task_struct`s.

import { offsetOf } from "../types/inspect";
import type { Type } from "../types/type";
import { Value } from "../values/value";
import { hlistEntries } from "./containers/hlist";
import { Walk } from "./containers/walk";
import { idrEntries } from "./containers/xarray";
import type { Kernel } from "./kernel";
import { listEntries, type DamageReport } from "./lists";

const NEAR_PIDS = "alloc_pid";
/** The kernel never gives its hash table of PIDs more. */
const MOST_HASH_BITS = 12;

/** Every task but the idle ones has a PID in the first namespace. */
export function* tasksInPidTable(kernel: Kernel, task: Type): Generator<Value> {
  const report = { what: "The PID table", warn: kernel.warn };
  // The links were in structs of their own before 4.19. Either way, a task's own PID comes first.
  const links = Value.at(kernel, task, 0n).has("pid_links") ? "pid_links" : "pids";
  const offset = BigInt(offsetOf(task, links));
  const walk = new Walk(report);
  for (const pid of pidsOf(kernel, report)) {
    const owner = walk.visit(pid.address, () => {
      const link = pid.member("tasks").element(0).member("first").toBigInt();
      // A PID outlives its task while a process group or a session has its number.
      if (link === 0n) return undefined;
      const found = Value.at(kernel, task, link - offset);
      return found.member("pid").toNumber() > 0 ? found : undefined;
    });
    if (owner) yield owner;
  }
}

function* pidsOf(kernel: Kernel, report: DamageReport): Generator<Value> {
  const namespace = kernel.variable("init_pid_ns", NEAR_PIDS);
  const pid = kernel.type("struct pid", NEAR_PIDS);
  if (namespace.has("idr")) {
    for (const { entry } of idrEntries(namespace.member("idr"), report)) {
      yield Value.at(kernel, pid, entry);
    }
    return;
  }
  // Before 4.15, one hash table holds the numbers of all namespaces.
  const buckets = kernel.variable("pid_hash", NEAR_PIDS);
  const bits = Math.min(kernel.variable("pidhash_shift", NEAR_PIDS).toNumber(), MOST_HASH_BITS);
  const number = kernel.type("struct upid", NEAR_PIDS);
  const walk = new Walk(report);
  for (let index = 0; index < 2 ** bits; index++) {
    for (const each of hlistEntries(buckets.element(index), number, "pid_chain", report, walk)) {
      if (each.member("ns").toBigInt() !== namespace.address) continue;
      yield each.containerOf(pid, "numbers");
    }
  }
}

/** The task that runs on a `struct rq`, unless it is the idle one, and the ordinary ones that wait. */
export function* tasksOnQueue(queue: Value, report: DamageReport): Generator<Value> {
  const current = queue.member("curr").deref();
  if (current.address !== queue.member("idle").toBigInt()) yield current;
  if (!queue.has("cfs_tasks")) return;
  const entity = current.member("se").type;
  for (const each of listEntries(queue.member("cfs_tasks"), entity, "group_node", report)) {
    yield each.containerOf(current.type, "se");
  }
}
