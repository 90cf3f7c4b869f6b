// The log before Linux 3.5: a ring of text, with the level and time at the start of each line.
import { describeMissing, MemoryFault, readRuns } from "../bytes/memory";
import { decodeText } from "../bytes/text";
import {
  damagedLog,
  DEFAULT_LEVEL,
  logBuffer,
  symbolIn,
  type LogRecord,
  type LogSource,
} from "./log-record";

const LINE = /^(?:<(\d+)>)?(?:\[ *(\d+)\.(\d{6})\] )?(.*)$/s;
const LARGEST_BUFFER = 256 * 2 ** 20;
const NEWLINE = 0x0a;

export function* readPlainLog(source: LogSource): Iterable<LogRecord> {
  const { memory, info, warn } = source;
  const { address, size } = logBuffer(source);
  if (size > LARGEST_BUFFER) throw damagedLog(`log_buf_len is ${size}`);
  const end = memory.u32(symbolIn(info, "log_end")) % size;

  // The oldest text follows the newest. Until the ring wraps, that part is all zeros.
  const runs = [
    ...readRuns(memory, address + BigInt(end), size - end),
    ...readRuns(memory, address, end),
  ];
  const gap = runs.find((run) => "missing" in run);
  if (gap && !runs.some((run) => "data" in run)) throw new MemoryFault(gap.address, gap.missing);
  if (gap) warn(`A part of the kernel log's buffer is ${describeMissing(gap.missing)}.`);

  const pieces = runs.map((run) => ("data" in run ? run.data : Uint8Array.of(NEWLINE)));
  const text = decodeText(Buffer.concat(pieces).filter((byte) => byte !== 0));
  for (const line of text.split("\n")) if (line) yield parseLine(line);
}

function parseLine(line: string): LogRecord {
  const [, priority, seconds, microseconds, text = ""] = LINE.exec(line) ?? [];
  return {
    time: seconds === undefined ? undefined : BigInt(`${seconds}${microseconds}000`),
    level: priority === undefined ? DEFAULT_LEVEL : Number(priority) & 7,
    text,
  };
}
