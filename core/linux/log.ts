import { perObject } from "../base/cache";
import { attempt, VmcoreError, type Warn } from "../base/errors";
import type { MemoryReader } from "../bytes/memory-reader";
import type { Dump } from "../dump/dump";
import type { Vmcoreinfo } from "../dump/vmcoreinfo";
import { readLocklessLog } from "./log-lockless";
import { readPlainLog } from "./log-plain";
import type { LogRecord, LogSource } from "./log-record";
import { readVariableLog } from "./log-variable";

export type { LogRecord };

/** The part of a kernel that the log needs: no debug info. */
interface LoggingKernel {
  readonly memory: MemoryReader;
  readonly dump: Dump;
  readonly warn: Warn;
  /** Is only asked if the dump's own does not locate the log. */
  readonly debugVmcoreinfo?: Vmcoreinfo;
  /** The messages that never reached the log. */
  unflushedLog?(): readonly LogRecord[];
}

/** Each format is known by a symbol in VMCOREINFO. */
const FORMATS: readonly { symbol: string; read(source: LogSource): Iterable<LogRecord> }[] = [
  { symbol: "prb", read: readLocklessLog },
  { symbol: "log_first_idx", read: readVariableLog },
  { symbol: "log_end", read: readPlainLog },
];

/** The kernel log, oldest first. If only a part can be read, a warning says so. */
export const readLog = perObject((kernel: LoggingKernel): LogRecord[] => {
  const { name, vmcoreinfo: stated } = kernel.dump;
  const formatIn = (info: Vmcoreinfo): (typeof FORMATS)[number] | undefined =>
    FORMATS.find(({ symbol }) => info.symbol(symbol) !== undefined);
  const info = formatIn(stated) ? stated : (kernel.debugVmcoreinfo ?? stated);
  const format = formatIn(info);
  if (!format) {
    const cause =
      stated.lines.size > 0 ? "its VMCOREINFO does not locate it" : "it has no VMCOREINFO";
    throw new VmcoreError("missing", `Cannot find the kernel log in ${name}: ${cause}.`);
  }
  const records: LogRecord[] = [];
  const source = { memory: kernel.memory, info, warn: (text: string) => kernel.warn(text) };
  const failure = attempt(() => {
    for (const record of format.read(source)) records.push(record);
  });
  if (failure instanceof VmcoreError) {
    if (records.length === 0) throw failure;
    kernel.warn(`The end of the kernel log is lost. ${failure.message}`);
  }
  return records.concat(kernel.unflushedLog?.() ?? []);
});

/** Lines as dmesg prints the kernel's syslog buffer: each line of a record has its time. */
export function* formatLog(records: Iterable<LogRecord>): Iterable<string> {
  for (const { time, text } of records) {
    const prefix = time === undefined ? "" : timePrefix(time);
    for (const line of text.split("\n")) yield prefix + line;
  }
}

function timePrefix(nanoseconds: bigint): string {
  const digits = String(nanoseconds / 1000n).padStart(7, "0");
  return `[${digits.slice(0, -6).padStart(5)}.${digits.slice(-6)}] `;
}
