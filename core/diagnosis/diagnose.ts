import { optional, VmcoreError } from "../base/errors";
import { hex } from "../base/numbers";
import { asWork, type Work } from "../base/work";
import type { Kernel } from "../linux/kernel";
import { readLog } from "../linux/log";
import { allTasks, type Task } from "../linux/tasks";
import { faultingAccess } from "./access";
import { blamedIndex, sitesInLog, type Site } from "./blame";
import { CHECKS } from "./checks";
import { readCrashLog } from "./crash-log";
import { foldedStack } from "./folding";
import { findLockWaits, type LockWaits } from "./lock-waits";
import type { CrashKind, CrashReport, Culprit, ReportTask } from "./report";
import type { Conclusion, Scene } from "./scene";
import { callChain, withoutNumbers } from "./signature";
import { activityOf, reachVerdict } from "./verdict";

const CRASH_NAMES: Readonly<Record<CrashKind, string>> = {
  "null-dereference": "NULL pointer dereference",
  "bad-access": "Bad memory access",
  bug: "Kernel BUG",
  oops: "Oops",
  "stack-overflow": "Stack overflow",
  deadlock: "Deadlock",
  "hung-task": "Hung task",
  lockup: "Lockup",
  "out-of-memory": "Out of memory",
  sysrq: "Crash on request (SysRq)",
  panic: "Panic",
  snapshot: "No crash: a snapshot of a running kernel",
};

/** The kinds in which one instruction went wrong. */
const FAULTS: readonly CrashKind[] = ["null-dereference", "bad-access", "oops"];

/** Keeps one step's failure from the others, and remembers the first reason for each. */
class Failures {
  readonly reasons = new Map<string, string>();

  note(check: string, { message }: VmcoreError): void {
    if (!this.reasons.has(check)) this.reasons.set(check, message);
  }

  *survive<Result>(check: string, step: () => Result | Work<Result>): Work<Result | undefined> {
    try {
      return yield* asWork(step());
    } catch (error) {
      if (!(error instanceof VmcoreError)) throw error;
      this.note(check, error);
      return undefined;
    }
  }
}

/** Says what went wrong, from whatever can be read. */
export function* diagnose(kernel: Kernel): Work<CrashReport> {
  const failures = new Failures();
  const scene = yield* survey(kernel, failures);
  const conclusions: Conclusion[] = [];
  for (const check of CHECKS) {
    yield { message: `Checking ${check.name}` };
    conclusions.push(...((yield* failures.survive(check.name, () => check.run(scene))) ?? []));
  }

  const { kind, log, suspect } = scene;
  const { sites, first, blamed, unwound } = blamedStack(scene);
  const culprit = culpritOf(sites[blamed], unwound ? blamed : null);
  const general = kind === "panic" && !log.headline ? "Crash of unknown cause" : CRASH_NAMES[kind];
  const name = conclusions.find(({ crashName }) => crashName)?.crashName ?? general;
  const identity =
    conclusions.find((each) => each.identity)?.identity ??
    (callChain(sites, blamed) || withoutNumbers(log.headline?.title ?? ""));
  return {
    kind,
    title: culprit && kind !== "sysrq" ? `${name} in ${culprit.function}` : name,
    signature: identity ? `${kind}: ${identity}` : kind,
    message: log.headline?.title ?? null,
    release: kernel.release ?? null,
    task: suspect ? describeTask(suspect.task) : null,
    culprit,
    stack: foldedStack(sites, first),
    findings: conclusions.map(({ kind, title, summary, evidence }) => ({
      kind,
      title,
      summary,
      evidence,
    })),
    unchecked: [...failures.reasons].map(([check, reason]) => ({ check, reason })),
  };
}

function* survey(kernel: Kernel, failures: Failures): Work<Scene> {
  yield* failures.survive("the log", () => readLog(kernel));
  const log = readCrashLog(kernel);
  const tasks = (yield* failures.survive("tasks and locks", () => allTasks(kernel))) ?? [];
  const blocked = tasks.filter((task) => optional(() => task.state) === "D");
  const waits: LockWaits = yield* findLockWaits(blocked, (error) => failures.note("locks", error));
  const { kind, suspect } = reachVerdict(kernel, log, waits);
  const access = yield* failures.survive("the faulting instruction", () =>
    suspect && log.headline && FAULTS.includes(kind)
      ? faultingAccess(suspect, log.headline)
      : undefined,
  );
  return { kernel, log, kind, suspect, tasks, blocked, waits, access };
}

interface BlamedStack {
  readonly sites: readonly Site[];
  readonly first: number;
  readonly blamed: number;
  /** False if the frames are the log's. */
  readonly unwound: boolean;
}

function blamedStack({ suspect, log, kind }: Scene): BlamedStack {
  if (suspect?.frames.length) {
    const { frames, faulting, blamed } = suspect;
    const first = activityOf(kind) === "faulting" ? faulting : blamed;
    return { sites: frames, first, blamed, unwound: true };
  }
  // The trace of a watchdog's panic is that of the watchdog.
  const isOwnTrace = kind !== "hung-task" && kind !== "lockup";
  const sites = isOwnTrace ? sitesInLog(log.headline?.details ?? "") : [];
  return { sites, first: 0, blamed: blamedIndex(sites, 0, activityOf(kind)), unwound: false };
}

function culpritOf(site: Site | undefined, frame: number | null): Culprit | null {
  if (site?.function === undefined) return null;
  const { position, module = null } = site;
  return {
    function: site.function,
    file: position?.file ?? null,
    line: position?.line ?? null,
    module,
    frame,
  };
}

function describeTask(task: Task): ReportTask {
  return {
    pid: optional(() => task.pid) ?? null,
    comm: optional(() => task.comm) ?? null,
    cpu: optional(() => task.cpu) ?? null,
    address: hex(task.address),
  };
}
