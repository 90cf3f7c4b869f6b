// Return probes and the function-graph tracer swap return addresses for those of their
// trampolines, and keep the real ones with the task.

import { BoundedCache, perObject } from "../base/cache";
import { optional } from "../base/errors";
import { plain } from "../types/inspect";
import type { MachineFrame } from "../unwind/frame";
import type { Value } from "../values/value";
import type { Kernel } from "./kernel";
import { elementsOf } from "./rows";
import type { Task } from "./tasks";

interface SavedReturn {
  readonly address: bigint;
  /** Tells which frame it belongs to, on kernels that note that. */
  readonly place: bigint | undefined;
}

/** Gives the saved returns of a `struct task_struct`, innermost first. */
type Reader = (kernel: Kernel, task: Value) => Iterable<SavedReturn>;

const REMEMBERED_ADDRESSES = 8192;
const MOST_SAVED = 4096;
/** The bits of a shadow stack's word that give the distance down to its record. */
const SHADOW_DISTANCE_MASK = 0x3ffn;

const READERS: ReadonlyMap<string, Reader> = new Map([
  ["return_to_handler", graphReturns],
  ["arch_rethook_trampoline", rethookReturns],
  ["__kretprobe_trampoline", kretprobeReturns],
  ["kretprobe_trampoline", kretprobeReturns],
]);

/** Finds the reader of the trampoline at an address. Every frame of every stack asks. */
const readerFinderOf = perObject((kernel: Kernel) => {
  const readers = new BoundedCache<bigint, Reader | undefined>(REMEMBERED_ADDRESSES);
  const find = (pc: bigint): Reader | undefined => {
    const symbol = optional(() => kernel.symbolAt(pc));
    return symbol?.address === pc ? READERS.get(symbol.name) : undefined;
  };
  return (pc: bigint): Reader | undefined => readers.get(pc, find);
});

/** Gives the function that puts the real return address in each frame of one walk of a stack. */
export function returnRestorer(task: Task): (frame: MachineFrame) => MachineFrame {
  const { kernel } = task;
  const readerAt = readerFinderOf(kernel);
  const unused = new Map<Reader, SavedReturn[]>();

  const restore = (frame: MachineFrame): MachineFrame => {
    const read = frame.interrupted ? undefined : readerAt(frame.pc);
    if (!read) return frame;
    const saved = unused.get(read) ?? optional(() => [...read(kernel, task.object)]) ?? [];
    const places = placesOf(kernel, frame);
    const match = saved.findIndex(({ place }) => places.includes(place ?? 0n));
    // Order alone misleads if the task stopped while a record was being added or removed.
    const [record, ...outer] = saved.slice(Math.max(0, match));
    unused.set(read, outer);
    if (!record) return frame;
    const pc = kernel.machine.supported?.paging.stripSignature?.(record.address) ?? record.address;
    const registers = new Map(frame.registers);
    for (const [name, value] of registers) if (value === frame.pc) registers.set(name, pc);
    const guessed = frame.guessed || match < 0;
    // A function that is hooked twice, or left by a tail call, has saved another trampoline.
    return restore({ ...frame, pc, registers, guessed, hookedPc: frame.hookedPc ?? frame.pc });
  };
  return restore;
}

/** Architectures note the return address's slot, or the caller's stack or frame pointer. */
function placesOf({ machine }: Kernel, { registers }: MachineFrame): bigint[] {
  const sp = registers.get(machine.arch.registers.sp);
  const framePointer = registers.get(machine.arch.registers.framePointer);
  const slot = sp && sp - BigInt(machine.layout.wordSize);
  return [slot, sp, framePointer].filter((place): place is bigint => Boolean(place));
}

function* graphReturns(kernel: Kernel, task: Value): Iterable<SavedReturn> {
  const stack = task.member("ret_stack");
  const top = Math.min(task.member("curr_ret_stack").toNumber(), MOST_SAVED);
  if (plain(stack.deref().type).kind === "struct") {
    for (let index = top; index >= 0; index--) yield savedIn(stack.element(index), "ret", "retp");
    return;
  }
  // Since Linux 6.11 it is a stack of words, with records of varying size.
  const type = kernel.type("struct ftrace_ret_stack", "ftrace_graph_ret_addr");
  for (let index = top; index > 0;) {
    index -= 1 + Number(stack.element(index - 1).toBigInt() & SHADOW_DISTANCE_MASK);
    if (index >= 0) yield savedIn(stack.element(index).as(type), "ret", "retp");
  }
}

function* rethookReturns(kernel: Kernel, task: Value): Iterable<SavedReturn> {
  const type = kernel.type("struct rethook_node", "rethook_hook");
  for (const link of linksOf(task.member("rethooks"))) {
    yield savedIn(link.containerOf(type, "llist"), "ret_addr", "frame");
  }
}

function* kretprobeReturns(kernel: Kernel, task: Value): Iterable<SavedReturn> {
  const type = kernel.type("struct kretprobe_instance", "register_kretprobe");
  if (task.has("kretprobe_instances")) {
    for (const link of linksOf(task.member("kretprobe_instances"))) {
      yield savedIn(link.containerOf(type, "llist"), "ret_addr", "fp");
    }
    return;
  }
  // Before 5.11 one hash table holds those of all tasks.
  for (const bucket of elementsOf(kernel.variable("kretprobe_inst_table", "register_kretprobe"))) {
    for (const link of linksOf(bucket)) {
      const instance = link.containerOf(type, "hlist");
      if (instance.member("task").toBigInt() !== task.address) continue;
      yield savedIn(instance, "ret_addr", "fp");
    }
  }
}

function* linksOf(head: Value): Iterable<Value> {
  const seen = new Set<bigint>([0n]);
  for (let link = head.member("first"); !seen.has(link.toBigInt()); link = link.member("next")) {
    if (seen.add(link.toBigInt()).size > MOST_SAVED) return;
    yield link;
  }
}

function savedIn(record: Value, address: string, place: string): SavedReturn {
  return {
    address: record.member(address).toBigInt(),
    place: record.has(place) ? record.member(place).toBigInt() : undefined,
  };
}
