// From Linux 4.11 to 5.14, what is printed in an NMI, or while printing, waits in a buffer of its
// CPU. A crash may come before it is moved to the log.

import { attempt, optional, VmcoreError } from "../base/errors";
import { counted } from "../base/text";
import { decodeText } from "../bytes/text";
import { sizeOf } from "../types/inspect";
import { Value } from "../values/value";
import type { Kernel } from "./kernel";
import { DEFAULT_LEVEL, type LogRecord } from "./log-record";

const BUFFERS = [
  { symbol: "nmi_print_seq", name: "NMI" },
  { symbol: "safe_print_seq", name: "safe" },
];
/** A message starts with this byte and its level, or "c" if it continues a line. */
const HEADER = "\x01";
const CONTINUES = `${HEADER}c`;

/** They have no time. A warning tells where each lot comes from. */
export function unflushedLog(kernel: Kernel): LogRecord[] {
  if (!mayHaveBuffers(kernel.release)) return [];
  const cpus = optional(() => kernel.coreSymbol("safe_print_seq") && kernel.cpus()) ?? [];
  return cpus.flatMap((cpu) =>
    BUFFERS.flatMap(({ symbol, name }) => {
      const buffer = `The ${name} buffer of CPU ${cpu}`;
      const address = optional(() => kernel.address(symbol) + kernel.perCpuOffset(cpu));
      // The length comes first, so an empty buffer needs no types.
      if (address === undefined || !optional(() => kernel.memory.u32(address))) return [];
      const records = attempt(() => recordsIn(textAt(kernel, address)));
      if (records instanceof VmcoreError) {
        kernel.warn(`${buffer} has messages that cannot be read. ${records.message}`);
        return [];
      }
      kernel.warn(
        `${buffer} still held ${counted(records.length, "line")}, shown last in the log.`,
      );
      return records;
    }),
  );
}

/** Spares the log of other kernels a search for symbols. RHEL 9 is a 5.14 without the buffers. */
function mayHaveBuffers(release = ""): boolean {
  const [major = 0, minor = 0] = release.split(".").map(Number);
  return (major === 4 && minor >= 11) || (major === 5 && minor <= 14 && !release.includes(".el9"));
}

function textAt(kernel: Kernel, address: bigint): string {
  const type = kernel.type("struct printk_safe_seq_buf", "printk_safe_flush");
  const object = Value.at(kernel, type, address);
  const text = object.member("buffer");
  const length = object.member("len.counter").toNumber();
  if (length < 0 || length > sizeOf(text.type)) {
    throw new VmcoreError("corrupt", `Its length is ${length}.`);
  }
  return decodeText(kernel.memory.bytes(text.address, length));
}

function recordsIn(text: string): LogRecord[] {
  const [withoutHeader = "", ...messages] = text.replaceAll(CONTINUES, "").split(HEADER);
  return [
    ...linesOf(withoutHeader, DEFAULT_LEVEL),
    ...messages.flatMap((message) =>
      linesOf(message.slice(1), /^[0-7]/.test(message) ? Number(message[0]) : DEFAULT_LEVEL),
    ),
  ];
}

function linesOf(message: string, level: number): LogRecord[] {
  const lines = message.split("\n").filter((text) => text !== "");
  return lines.map((text) => ({ time: undefined, level, text }));
}
