// Workqueues and the work that they hold. A workqueue feeds shared pools of workers through one
// `pool_workqueue` for each pool.

import { hex } from "../base/numbers";
import type { Work } from "../base/work";
import type { Value } from "../values/value";
import { hlistEntries } from "./containers/hlist";
import type { Kernel } from "./kernel";
import { listEntries, type DamageReport } from "./lists";
import { renamedMember } from "./memory/common";
import { cell, damageTo, elementsOf, functionName, readRows } from "./rows";

/** Inactive work is held back by its workqueue's limit on concurrent work. */
export type WorkState = "running" | "pending" | "inactive";

export interface WorkItem {
  readonly state: WorkState;
  readonly workqueue: string | null;
  /** Null in a pool that is bound to no CPU. */
  readonly cpu: number | null;
  /** The worker that runs it. */
  readonly pid: number | null;
  readonly function: string;
  /** Of the `struct work_struct`. Running work may have freed it. */
  readonly address: string;
}

export interface Workqueue extends Record<WorkState, number> {
  readonly name: string;
  readonly address: string;
}

export interface Workqueues {
  readonly workqueues: Workqueue[];
  readonly work: WorkItem[];
}

interface Found {
  readonly state: WorkState;
  readonly pool: Value;
  /** The `struct worker` if it is running, and otherwise the `struct work_struct`. */
  readonly object: Value;
}

const NEAR = "queue_work_on";
/** Queued work holds its `pool_workqueue` above 8 bits of flags, or 9 with debug objects. */
const FLAG_MASKS = [0xffn, 0x1ffn];

export function* readWorkqueues(kernel: Kernel): Work<Workqueues> {
  const report = damageTo(kernel, "A list of workqueues or their work");
  const queueType = kernel.type("struct workqueue_struct", NEAR);
  const feedType = kernel.type("struct pool_workqueue", NEAR);
  const feeds: Value[] = [];
  const owners = new Map<bigint, Workqueue>();

  const queueRow = (queue: Value): Workqueue => {
    const name = queue.member("name").string();
    const row = { name, address: hex(queue.address), running: 0, pending: 0, inactive: 0 };
    for (const feed of listEntries(queue.member("pwqs"), feedType, "pwqs_node", report)) {
      feeds.push(feed);
      owners.set(feed.address, row);
    }
    return row;
  };
  const queues = listEntries(kernel.variable("workqueues", NEAR), queueType, "list", report);
  const workqueues = yield* readRows(queues, queueRow, report);

  const workRow = (found: Found): WorkItem => {
    const owner = feedAddresses(kernel, found)
      .map((address) => owners.get(address))
      .find(Boolean);
    if (owner) owner[found.state]++;
    return workItem(kernel, found, owner);
  };
  return { workqueues, work: yield* readRows(allWork(kernel, feeds, report), workRow, report) };
}

function* allWork(kernel: Kernel, feeds: Value[], report: DamageReport): Generator<Found> {
  const workType = kernel.type("struct work_struct", NEAR);
  const workerType = kernel.type("struct worker", NEAR);
  const seenPools = new Set<bigint>();
  for (const feed of feeds) {
    const pool = feed.member("pool").deref();
    const listed = (state: WorkState, head: Value): Found[] =>
      [...listEntries(head, workType, "entry", report)].map((object) => ({ state, pool, object }));
    // The list was renamed in 5.15.
    yield* listed("inactive", renamedMember(feed, "inactive_works", "delayed_works"));
    if (seenPools.has(pool.address)) continue;
    seenPools.add(pool.address);

    for (const bucket of elementsOf(pool.member("busy_hash"))) {
      for (const worker of hlistEntries(bucket, workerType, "hentry", report)) {
        // What is no worker has lists that lead anywhere, and each may be long.
        if (cell(() => worker.member("pool").toBigInt()) !== pool.address) {
          report.warn(`The pool at ${hex(pool.address)} is damaged: it lists others' workers.`);
          break;
        }
        yield { state: "running", pool, object: worker };
        yield* listed("pending", worker.member("scheduled"));
      }
    }
    yield* listed("pending", pool.member("worklist"));
  }
}

function feedAddresses(kernel: Kernel, { state, object }: Found): bigint[] {
  if (state === "running") return [object.member("current_pwq").toBigInt()];
  const data = kernel.memory.word(object.member("data").address);
  return FLAG_MASKS.map((flags) => data & ~flags);
}

function workItem(kernel: Kernel, found: Found, owner: Workqueue | undefined): WorkItem {
  const { state, pool, object } = found;
  const isRunning = state === "running";
  const cpu = pool.member("cpu").toNumber();
  // From 6.9 a worker may be a software interrupt, which has no task.
  const hasTask = isRunning && object.member("task").toBigInt() !== 0n;
  return {
    state,
    workqueue: owner?.name ?? null,
    cpu: cpu < 0 ? null : cpu,
    pid: hasTask ? object.member("task.pid").toNumber() : null,
    function: functionName(kernel, object.member(isRunning ? "current_func" : "func")),
    address: hex(isRunning ? object.member("current_work").toBigInt() : object.address),
  };
}
