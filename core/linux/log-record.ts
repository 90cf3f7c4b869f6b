import { VmcoreError, type Warn } from "../base/errors";
import { hex } from "../base/numbers";
import type { MemoryReader } from "../bytes/memory-reader";
import type { Vmcoreinfo } from "../dump/vmcoreinfo";

export interface LogRecord {
  /** Nanoseconds since boot. An old kernel may have logged no time, or not yet. */
  readonly time: bigint | undefined;
  /** From 0 (emergency) to 7 (debug). */
  readonly level: number;
  /** Without a final newline. It may hold others. */
  readonly text: string;
}

/** That of a message which states none. */
export const DEFAULT_LEVEL = 4;

/** What the reader of one log format works from. */
export interface LogSource {
  readonly memory: MemoryReader;
  readonly info: Vmcoreinfo;
  readonly warn: Warn;
}

/** A value from VMCOREINFO without which the log cannot be read. */
export function required<T>(value: T | undefined, line: string): T {
  if (value !== undefined) return value;
  throw new VmcoreError("missing", `Cannot read the kernel log: VMCOREINFO has no ${line}.`);
}

export function symbolIn(info: Vmcoreinfo, name: string): bigint {
  return required(info.symbol(name), `SYMBOL(${name})`);
}

export function offsetIn(info: Vmcoreinfo, member: string): bigint {
  return BigInt(required(info.offset(member), `OFFSET(${member})`));
}

export function damagedLog(cause: string, address?: bigint): VmcoreError {
  const place = address === undefined ? "" : ` at ${hex(address)}`;
  return new VmcoreError("corrupt", `The kernel log is damaged${place}: ${cause}.`);
}

/** Decodes the byte that holds the bit fields `flags:5, level:3`, which VMCOREINFO omits. */
export function levelIn(byte: number, littleEndian: boolean): number {
  return littleEndian ? byte >> 5 : byte & 7;
}

/** Where the kernels before 5.10 keep their log, whose size is always a power of two. */
export function logBuffer({ memory, info }: LogSource): { address: bigint; size: number } {
  const sizeAt = symbolIn(info, "log_buf_len");
  const size = memory.u32(sizeAt);
  if (!Number.isInteger(Math.log2(size))) throw damagedLog(`log_buf_len is ${size}`, sizeAt);
  return { address: memory.word(symbolIn(info, "log_buf")), size };
}
