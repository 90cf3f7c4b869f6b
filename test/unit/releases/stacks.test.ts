import { describe, expect, it } from "vitest";
import { x86_64 } from "../../../core/arch/x86-64/arch";
import { generatedCodeAt } from "../../../core/linux/generated-code";
import { returnRestorer } from "../../../core/linux/return-hooks";
import { Task } from "../../../core/linux/tasks";
import { ENDS, interruptedFrame } from "../../../core/unwind/frame";
import { unwind } from "../../../core/unwind/unwind";
import { X86_64_STRATEGY } from "../../../core/unwind/x86-64";
import { DeclaredKernel } from "../builders/declared-kernel";
import { FakeKernel, inFunction, IRQ_STACK, KERNEL_CS, STACK, USER_CS } from "../builders/stack";

const [HANDLER, ENTRY, VICTIM, SYSTEM_CALL] = [1, 2, 3, 4].map(inFunction);
const REGS = STACK + 0x100n;
const VICTIM_FRAME = STACK + 0x200n;

/** A handler that `entry` has called with `sp`, in a kernel with frame pointers and no ORC. */
function unwindThrough(entry: string, sp: bigint, saved = {}, atSp?: bigint) {
  const kernel = new FakeKernel()
    .ptRegs(REGS - 32n, {})
    .ptRegs(REGS, {
      ...{ rip: VICTIM, cs: KERNEL_CS, rflags: 0x246n, rsp: VICTIM_FRAME, ss: 0x18n },
      ...{ rbp: VICTIM_FRAME, rdi: 5n, r12: 6n, ...saved },
    })
    .words(sp - 16n, VICTIM_FRAME, ENTRY)
    .words(VICTIM_FRAME, 0x7ffd_0000n, SYSTEM_CALL);
  if (atSp) kernel.words(sp, atSp);
  const names = new Map([
    [ENTRY - 1n, entry],
    [SYSTEM_CALL - 1n, "system_call_fastpath"],
  ]);
  const target = { ...kernel.target, symbolAt: (pc) => ({ name: names.get(pc) ?? "other" }) };
  const registers = new Map(Object.entries({ rip: HANDLER, rbp: sp - 16n, cs: KERNEL_CS }));
  const stack = unwind(target, X86_64_STRATEGY.steps, interruptedFrame(x86_64, registers));
  return { ...stack, pcs: stack.frames.map(({ pc }) => pc) };
}

describe("x86-64's entry code before ORC", () => {
  // As in arch/x86/kernel/entry_64.S, where an interrupt's saved registers started at rbp.
  it.each([
    ["a page fault", "page_fault", REGS, undefined, 6n],
    ["an NMI", "end_repeat_nmi", REGS, undefined, 6n],
    ["an interrupt of 3.10", "apic_timer_interrupt", IRQ_STACK, REGS + 32n, undefined],
    ["a Hyper-V interrupt", "hyperv_callback_vector", IRQ_STACK, REGS + 32n, undefined],
    ["an interrupt of 4.4", "common_interrupt", IRQ_STACK, REGS, undefined],
  ])("leads from %s to the function that it stopped", (_, entry, sp, atSp, r12) => {
    const { pcs, frames, end } = unwindThrough(entry, sp, {}, atSp);
    expect(pcs).toEqual([HANDLER, ENTRY, VICTIM, SYSTEM_CALL]);
    expect(frames[2].interrupted).toBe(true);
    expect([frames[2].registers.get("rdi"), frames[2].registers.get("r12")]).toEqual([5n, r12]);
    expect(end).toBe(ENDS.userMode.end);
  });

  it("ends the stack at a fault in user mode", () => {
    expect(unwindThrough("page_fault", REGS, { cs: USER_CS, ss: 0x2bn })).toMatchObject({
      pcs: [HANDLER, ENTRY],
      ...ENDS.userMode,
    });
  });

  it.each(["int_signal", "retint_careful", "sysret_audit", "stub_rt_sigreturn"])(
    "ends the stack at %s, on the way back to user mode",
    (label) =>
      expect(unwindThrough(label, REGS)).toMatchObject({ pcs: [HANDLER, ENTRY], ...ENDS.userMode }),
  );

  it("takes no registers from words that are none", () => {
    expect(unwindThrough("page_fault", REGS, { cs: 7n }).pcs).not.toContain(VICTIM);
  });

  it("ends a kernel thread's stack where it was started", () => {
    expect(unwindThrough("ret_from_fork_nospec_begin", REGS).end).toBe(ENDS.outermost.end);
  });
});

it.each([
  ["3.10", "__schedule", [VICTIM_FRAME]],
  ["4.9", "__switch_to_asm", [15n, 14n, 13n, 12n, 3n, VICTIM_FRAME, HANDLER]],
])("finds where a task of %s went to sleep", (_, symbol, pushed) => {
  const kernel = new DeclaredKernel(
    "task_struct: thread_struct thread",
    "thread_struct: ulong *sp",
    "inactive_task_frame: ulong r15; ulong r14; ulong r13; ulong r12; ulong bx; ulong bp; ulong ret_addr",
  );
  kernel.addSymbol(symbol, HANDLER, 1, "function");
  const task = kernel.make("task_struct", { thread: { sp: pushed } });
  const { pc, registers } = X86_64_STRATEGY.savedContexts(kernel)(task);
  expect([pc, registers.get("rbp")]).toEqual([HANDLER, VICTIM_FRAME]);
});

describe("a task of 3.10", () => {
  const PT_REGS_SIZE = 168n;

  function savedContext(stackInUse: bigint) {
    const kernel = new DeclaredKernel(
      "task_struct: thread_struct thread",
      "thread_struct: ulong sp0; ulong sp",
      "pt_regs: ulong words[21]",
    );
    kernel.addSymbol("__schedule", HANDLER, 16, "function");
    kernel.addSymbol("__switch_to", HANDLER + 0x1000n, 1, "function");
    kernel.addSymbol("ret_from_fork", ENTRY, 1, "function");
    // A call of another function, then one of __switch_to.
    kernel.write(HANDLER, [0xe8, 0, 1, 0, 0, 0xe8, 0xf6, 0x0f, 0, 0, ...Array(6).fill(0x90)]);
    kernel.writeInteger(STACK, 8, VICTIM_FRAME);
    const task = kernel.make("task_struct", { thread: { sp0: STACK + stackInUse, sp: STACK } });
    return X86_64_STRATEGY.savedContexts(kernel)(task);
  }

  it("sleeps just after the call of __switch_to", () => {
    expect(savedContext(0x400n)).toEqual({
      pc: HANDLER + 10n,
      exact: false,
      registers: new Map([["rbp", VICTIM_FRAME]]),
      assumed: new Map([["rsp", STACK]]),
    });
  });

  it("that has never run is at its start", () => {
    expect(savedContext(PT_REGS_SIZE)).toMatchObject({ pc: ENTRY, exact: true });
  });
});

it("ends a stack at the user's registers with FRED, whose selectors share their words", () => {
  const withEvent = (selector: bigint) => selector | (0x2_000en << 32n) | (1n << 17n);
  const kernel = new FakeKernel()
    .orc(HANDLER, { kind: "registers", spOffset: 0 })
    .orc(VICTIM, { kind: "registers", spOffset: 0 })
    .ptRegs(STACK, { rip: VICTIM, rsp: REGS, cs: withEvent(KERNEL_CS), ss: withEvent(0x18n) })
    .ptRegs(REGS, { rip: 0x40_1000n, cs: withEvent(USER_CS) });
  const stack = kernel.unwind({ rip: HANDLER, rsp: STACK });
  expect(stack).toMatchObject({ pcs: [HANDLER, VICTIM], ...ENDS.userMode });
  expect(stack.frames[1].registers.get("ss")).toBe(0x18n);
});

it.each([
  ["RHEL 7", "", true],
  ["RHEL 8", "; ulong fp", false],
])("restores a return address that a kretprobe of %s replaced", (_, place, guessed) => {
  const kernel = new DeclaredKernel(
    "task_struct: int pid",
    `kretprobe_instance: hlist_node hlist; ulong rp; ulong ret_addr; task_struct *task${place}`,
  );
  Object.assign(kernel.machine, { layout: kernel.layout });
  kernel.addSymbol("kretprobe_trampoline", ENTRY, 1, "function");
  const task = kernel.make("task_struct");
  const own = kernel.make("kretprobe_instance", { task, ret_addr: VICTIM });
  if (place) kernel.set(own, { fp: STACK - 8n });
  const others = { task: {}, ret_addr: HANDLER, hlist: { next: own } };
  const first = kernel.make("kretprobe_instance", others);
  kernel.define("hlist_head kretprobe_inst_table[64]", { 9: { first } });
  const hooked = { pc: ENTRY, exact: false, registers: new Map([["rsp", STACK]]) };
  expect(returnRestorer(new Task(kernel, task))(hooked)).toMatchObject({ pc: VICTIM, guessed });
});

it("names a BPF program of 4.18", () => {
  const kernel = new DeclaredKernel(
    "bpf_prog_aux: list_head ksym_lnode; bpf_prog *prog; char name[16]",
    "bpf_prog: int jited_len; char tag[8]; ulong bpf_func",
  );
  const prog = { jited_len: 0x40, tag: "\x01\x23\x45\x67\x89\xab\xcd\xef", bpf_func: VICTIM };
  const details = kernel.make("bpf_prog_aux", { prog, name: "filter" });
  kernel.link(kernel.define("list_head bpf_kallsyms"), details.member("ksym_lnode"));
  expect(generatedCodeAt(kernel, VICTIM + 0x3fn)?.name).toBe("bpf_prog_0123456789abcdef_filter");
  expect(generatedCodeAt(kernel, VICTIM + 0x40n)).toBeUndefined();
});
