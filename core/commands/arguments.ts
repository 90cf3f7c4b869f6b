import { attempt, VmcoreError } from "../base/errors";
import type { Memory } from "../bytes/memory";
import type { KernelSymbol } from "../debuginfo/finders";
import type { Program } from "../linux/program";
import { findTask, taskSpace } from "../linux/tasks";
import type { AddressSpace } from "../translate/address-space";
import { plain } from "../types/inspect";
import { evaluate } from "../values/evaluate";
import type { Value } from "../values/value";
import type { CommandContext, CommandInput } from "./command";
import { programOf } from "./context";

/** As in an x86 oops: `RSP: 0018:ffffb2c4c0127e38`. */
const SEGMENT_SELECTOR = /^00[\da-f]{2}:(?=.)/i;

export function textOf(input: CommandInput, name: string): string | undefined {
  const value = input[name];
  return typeof value === "string" ? value : undefined;
}

/** A count, in decimal or with `0x`. */
export function integerOf(input: CommandInput, name: string): number | undefined {
  const text = textOf(input, name)?.trim();
  if (text === undefined) return undefined;
  if (/^(\d+|0x[\da-f]+)$/i.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new VmcoreError("usage", `${name.toUpperCase()} must be a whole number, not "${text}".`);
}

/** The symbol that the argument is the name of, if it is one. */
export function symbolOf(
  context: CommandContext,
  input: CommandInput,
  name: string,
): KernelSymbol | undefined {
  return context.kernel.symbolNamed(textOf(input, name)?.trim() ?? "");
}

export function addressOf(context: CommandContext, input: CommandInput, name: string): bigint {
  const text = textOf(input, name);
  if (!text?.trim())
    throw new VmcoreError("usage", `Give the ${name}, in hex or as an expression.`);
  return parseAddress(context, text);
}

/** Hex as people paste it from logs and other debuggers, or else an expression. */
export function parseAddress(context: CommandContext, text: string): bigint {
  const program = programOf(context);
  const bits = program.memory.layout.wordSize * 8;
  const bare = text
    .trim()
    .replace(SEGMENT_SELECTOR, "")
    .replace(/^[[<`'"]+|[\]>`'":,]+$|`/g, "");
  const digits = /^(?:0x)?([\da-f]+)$/i.exec(bare)?.[1];
  // A name such as `acb` is made of hex digits too.
  if (
    digits !== undefined &&
    (/^\d/.test(bare) || bare.length >= 8 || !program.symbolNamed(bare))
  ) {
    const address = BigInt(`0x${digits}`);
    if (address >> 64n)
      throw new VmcoreError("usage", `The address ${text} has more than 64 bits.`);
    return address;
  }
  const place = symbolPlusOffset(program, bare);
  if (place !== undefined) return place;
  const value = attempt(() => evaluate(text, context.scope()));
  if (!(value instanceof VmcoreError)) return BigInt.asUintN(bits, addressIn(value));
  // Assembly code and compiler-made names such as `func.cold` are symbols that C cannot name.
  const symbol = program.symbolNamed(bare);
  if (!symbol) throw value;
  return symbol.address;
}

/** `func+0x1e/0x40 [module]`, as in an oops. The offset is in bytes, whatever the type. */
function symbolPlusOffset(program: Program, text: string): bigint | undefined {
  const [, name, offset] = /^([\w.]+)\+(0x[\da-f]+)(?:\/0x[\da-f]+)?(?: \[\w+)?$/i.exec(text) ?? [];
  const symbol = name === undefined ? undefined : program.symbolNamed(name);
  return symbol && offset !== undefined ? symbol.address + BigInt(offset) : undefined;
}

/** A pointer or a number is the address. Anything else stands for where it lies. */
function addressIn(value: Value): bigint {
  const type = plain(value.type);
  return type.kind === "pointer" || "signed" in type ? value.toBigInt() : value.address;
}

/** The address space of the task that `--pid` names, or else the kernel's. */
export function spaceOf({ kernel }: CommandContext, input: CommandInput): AddressSpace {
  const pid = integerOf(input, "pid");
  return pid === undefined ? kernel.machine.kernelSpace : taskSpace(findTask(kernel, pid));
}

/** Physical memory with `--physical`, or else the address space that `spaceOf` gives. */
export function memoryOf(context: CommandContext, input: CommandInput): Memory {
  if (input.physical && input.pid !== undefined) {
    throw new VmcoreError("usage", "Give --physical or --pid, not both: tasks share all RAM.");
  }
  if (context.process && !input.physical && input.pid === undefined) return context.process.memory;
  return input.physical ? context.kernel.dump.physical : spaceOf(context, input);
}
