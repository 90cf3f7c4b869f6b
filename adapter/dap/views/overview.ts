import { VmcoreError } from "../../../core/base/errors";
import { hex } from "../../../core/base/numbers";
import { printable, printableKeepingTabs } from "../../../core/base/text";
import { parseAddress } from "../../../core/commands/arguments";
import { faultAddressIn } from "../../../core/linux/fault-address";
import { packageAdvice } from "../../../core/linux/discovery/advice";
import type { Kernel } from "../../../core/linux/kernel";
import { forcedWarning } from "../../../core/linux/vmlinux";
import { formatLog, readLog } from "../../../core/linux/log";
import { shortSourcePath } from "../../../core/linux/source-path";
import { item, machineSummary } from "../../../core/linux/summary";
import { summaryRows } from "../../../core/linux/summary-text";
import { taskAt } from "../../../core/linux/task-at";
import type { Debuggee } from "../debuggee";
import type { Handlers } from "../handler";
import type {
  LogTail,
  Overview,
  OverviewFrame,
  OverviewRequests,
  OverviewStack,
} from "../protocol/overview";
import type { StackRow } from "../stack-rows";
import type { Threads } from "../threads";

/** Counted from the faulting frame. An overflowed stack has hundreds. */
const MOST_FRAMES = 30;
const LOG_RECORDS = 150;

export const overviewHandlers: Handlers<keyof OverviewRequests> = {
  "vmcore/overview"({ debuggee }) {
    const { crashed, headline, threads, kernel } = debuggee;
    const faultAddress = headline && faultAddressIn(headline);
    return {
      crashed,
      headline: headline && printable(headline.title),
      faultAddress: faultAddress === undefined ? undefined : hex(faultAddress),
      stack: describeStack(threads),
      log: item(() => logTail(debuggee)),
      kernel: describeKernel(kernel),
    };
  },

  "vmcore/machine": ({ debuggee }) => ({
    rows: summaryRows(machineSummary(debuggee.kernel), debuggee.crashed),
  }),

  "vmcore/taskFrame"({ debuggee }, { task, frame }) {
    const address = parseAddress(debuggee.commandContext(undefined), task);
    const thread = debuggee.threads.choose(taskAt(debuggee.kernel, address));
    const row = thread.rows().filter((each) => each.frame)[frame];
    if (!row) throw new VmcoreError("lookup", `${thread.name} has no frame ${frame}.`);
    return { threadId: thread.id, frameId: row.id, plumbing: row.plumbing };
  },

  "vmcore/frameSource"({ debuggee }, { frameId }) {
    const { name, frame } = debuggee.threads.rows.get(frameId);
    if (!frame) throw new VmcoreError("lookup", `"${name}" is a label, and has no source.`);
    return debuggee.sources.locate(frame);
  },
};

function describeStack({ first: thread, crashed }: Threads): OverviewStack {
  const rows = thread.rows();
  const shown = rows.slice(0, rows.findLastIndex(({ plumbing }) => plumbing) + 1 + MOST_FRAMES);
  const task = rows.find((row) => row.task)?.task;
  return {
    threadId: thread.id,
    threadName: thread.name,
    crashed: thread === crashed,
    task: task && hex(task.address),
    frames: shown.map(describeRow),
    omitted: rows.length - shown.length,
  };
}

function describeRow({ id, name, frame, plumbing }: StackRow & { id: number }): OverviewFrame {
  if (!frame) return { id, name };
  const { pc, position } = frame;
  const place = position && printable(`${shortSourcePath(position.file)}:${position.line}`);
  return { id, name, pc: hex(pc), place, plumbing };
}

function logTail({ kernel, headline }: Debuggee): LogTail {
  const lines = [...formatLog(readLog(kernel).slice(-LOG_RECORDS))];
  return {
    lines: lines.map(printableKeepingTabs),
    reportStart: headline ? lines.findLastIndex((line) => line.includes(headline.title)) : -1,
  };
}

function describeKernel(kernel: Kernel): Overview["kernel"] {
  const { release, dump, vmlinux } = kernel;
  const forced = forcedWarning(kernel);
  const buildId = dump.vmcoreinfo.text("BUILD-ID");
  return {
    release: release && printable(release),
    buildId: buildId && printable(buildId),
    vmlinux: vmlinux && { path: vmlinux.path, hasDwarf: vmlinux.hasDwarf },
    advice: packageAdvice(kernel),
    forced: forced && printable(forced),
    hasTypes: kernel.mainImage().names !== undefined,
  };
}
