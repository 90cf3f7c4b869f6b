// Code that the kernel wrote as it ran: BPF programs and ftrace's trampolines.

import { perObject } from "../base/cache";
import { optional } from "../base/errors";
import type { KernelSymbol } from "../debuginfo/finders";
import { findMember } from "../types/inspect";
import { Value } from "../values/value";
import type { Kernel } from "./kernel";
import { listEntries } from "./lists";

export interface GeneratedCode extends KernelSymbol {
  /** The kernel's own code of which this is a copy, and whose unwind rules it shares. */
  readonly copyOf?: bigint;
}

const FTRACE_SAVES_REGISTERS = 1n << 2n;
const MOST_TRACERS = 100_000;

/** For an address outside the kernel and its modules. The first call reads the kernel's lists. */
export function generatedCodeAt(kernel: Kernel, address: bigint): GeneratedCode | undefined {
  return allGeneratedCode(kernel).find(
    (code) => address >= code.address && address - code.address < code.size,
  );
}

const allGeneratedCode = perObject((kernel: Kernel): GeneratedCode[] =>
  [bpfPrograms, ftraceTrampolines].flatMap((read) => optional(() => [...read(kernel)]) ?? []),
);

function* bpfPrograms(kernel: Kernel): Iterable<GeneratedCode> {
  const list = kernel.coreSymbol("bpf_kallsyms");
  if (!list) return;
  const near = "bpf_prog_kallsyms_add";
  const head = Value.at(kernel, kernel.type("struct list_head", near), list.address);
  const report = { what: "The list of BPF programs", warn: kernel.warn };
  const details = kernel.type("struct bpf_prog_aux", near);
  // Before 5.7 the list links the programs themselves, and their names are made when asked for.
  if (findMember(details, "ksym_lnode")) {
    for (const each of listEntries(head, details, "ksym_lnode", report)) yield bpfSymbolOf(each);
    return;
  }
  for (const program of listEntries(head, kernel.type("struct bpf_ksym", near), "lnode", report)) {
    const start = program.member("start").toBigInt();
    const size = program.member("end").toBigInt() - start;
    yield functionSymbol(program.member("name").string(), start, size);
  }
}

/** Of a `struct bpf_prog_aux`. */
function bpfSymbolOf(details: Value): KernelSymbol {
  const program = details.member("prog");
  const tag = Buffer.from(program.member("tag").bytes()).toString("hex");
  const name = details.has("name") ? details.member("name").string() : "";
  return functionSymbol(
    name ? `bpf_prog_${tag}_${name}` : `bpf_prog_${tag}`,
    program.member("bpf_func").toBigInt(),
    program.member("jited_len").toBigInt(),
  );
}

function* ftraceTrampolines(kernel: Kernel): Iterable<GeneratedCode> {
  const list = kernel.coreSymbol("ftrace_ops_list");
  if (!list) return;
  const type = kernel.type("struct ftrace_ops", "ftrace_ops_trampoline");
  const seen = new Set<bigint>([0n]);
  for (let next = kernel.memory.word(list.address); !seen.has(next);) {
    if (seen.add(next).size > MOST_TRACERS) return;
    const tracer = Value.at(kernel, type, next);
    const savesRegisters = tracer.member("flags").toBigInt() & FTRACE_SAVES_REGISTERS;
    const start = tracer.member("trampoline").toBigInt();
    yield {
      ...functionSymbol("ftrace_trampoline", start, tracer.member("trampoline_size").toBigInt()),
      copyOf: kernel.coreSymbol(savesRegisters ? "ftrace_regs_caller" : "ftrace_caller")?.address,
    };
    next = tracer.member("next").toBigInt();
  }
}

function functionSymbol(name: string, address: bigint, size: bigint): KernelSymbol {
  return {
    name,
    address,
    size: Number(size),
    kind: "function",
    global: false,
    perCpu: false,
    module: undefined,
  };
}
