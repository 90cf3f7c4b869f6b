import { describe, expect, it } from "vitest";
import { FrameRegisters } from "../../../core/unwind/frame-registers";
import { x86ExceptionOf } from "../../../core/unwind/x86-exceptions";
import { FakeKernel, inFunction, IRQ_STACK, KERNEL_CS, STACK, USER_CS } from "../builders/stack";

const [A, B, C, D] = [1, 2, 3, 4].map(inFunction) as [bigint, bigint, bigint, bigint];
const GENERATED_CODE = 0xffffffffc0001000n;
const DWARF_RBX = 3;
const DWARF_RSP = 7;

/** A kernel in which D is the function that starts a task. */
function orcKernel(): FakeKernel {
  return new FakeKernel().orc(D, { kind: "outermost" });
}

describe("ORC", () => {
  it("follows rsp, rbp and a switch of stacks to the start of the task", () => {
    const stack = orcKernel()
      .orc(A, { spOffset: 16, bpBase: "cfa", bpOffset: -16 })
      .words(IRQ_STACK, STACK + 0x40n, B, STACK)
      .orc(B, { spBase: "[rsp]+offset", spOffset: 8 })
      .words(STACK, C)
      .orc(C, { spBase: "rbp", spOffset: 16 })
      .words(STACK + 0x48n, D)
      .unwind({ rip: A, rsp: IRQ_STACK, rbp: 0n });
    expect(stack.pcs).toEqual([A, B, C, D]);
    expect(stack.end).toBe("Reached the start of the task.");
    expect(stack.frames.some(({ guessed }) => guessed)).toBe(false);
  });

  it("looks a return address up in the function before it, but an interrupted pc in its own", () => {
    const startOfC = C - 0x20n;
    const kernel = orcKernel().orc(B, { spOffset: 8 }).orc(C, { spOffset: 16 });
    kernel.orc(A, { spOffset: 8 }).words(STACK, startOfC, D, A, D);
    expect(kernel.unwind({ rip: A, rsp: STACK }).pcs).toEqual([A, startOfC, D]);
    expect(kernel.unwind({ rip: startOfC, rsp: STACK + 8n }).pcs).toEqual([startOfC, A, D]);
  });

  it("crosses an exception frame to a lower stack, and stops at user mode", () => {
    const stack = new FakeKernel()
      .orc(A, { kind: "registers", spOffset: 0 })
      .ptRegs(STACK, { rip: B, cs: KERNEL_CS, rsp: IRQ_STACK, rdi: 7n })
      .orc(B, { kind: "registers", spOffset: 0 })
      .ptRegs(IRQ_STACK, { rip: 0x401000n, cs: USER_CS, rsp: 0x7ffc0000n })
      .unwind({ rip: A, rsp: STACK });
    expect(stack.pcs).toEqual([A, B]);
    expect(stack.frames[1]).toMatchObject({ interrupted: true, exact: true });
    expect(stack.frames[1]?.registers.get("rdi")).toBe(7n);
    expect(stack.end).toBe("Entered from user mode.");
  });

  it("unwinds by a register that only the CPU's own frame is beyond, without showing it", () => {
    const stack = orcKernel()
      .orc(A, { kind: "iret", spOffset: 0 })
      .words(IRQ_STACK, B, KERNEL_CS, 0n, STACK, 0n)
      .orc(B, { spBase: "r10", spOffset: 0 })
      .words(STACK + 0x78n, D)
      .unwind({ rip: A, rsp: IRQ_STACK, r10: STACK + 0x80n });
    expect(stack.pcs).toEqual([A, B, D]);
    expect(stack.frames[1]?.registers.has("r10")).toBe(false);
  });

  it("leaves a function that it omits by the nearest call of that function", () => {
    const kernel = orcKernel().orc(C, {}).callBefore(B, D).callBefore(C, A);
    const stack = kernel.words(STACK, 7n, B, C, D).unwind({ rip: A, rsp: STACK });
    expect(stack.pcs).toEqual([A, C, D]);
    expect(stack.frames[1]?.guessed).toBe(true);
  });

  it("shows a deep recursion whole", () => {
    const returns = Array<bigint>(2000).fill(A);
    const kernel = orcKernel()
      .orc(A, {})
      .words(STACK, ...returns, D);
    expect(kernel.unwind({ rip: A, rsp: STACK }).pcs).toEqual([A, ...returns, D]);
  });
});

describe("frame pointers", () => {
  it("follows the chain, and an odd pointer to saved registers", () => {
    const stack = new FakeKernel()
      .words(IRQ_STACK, STACK + 1n, B)
      .ptRegs(STACK, { rip: C, cs: KERNEL_CS, rsp: STACK + 0x100n, rbp: STACK + 0x120n })
      .words(STACK + 0x120n, STACK + 0x140n, A)
      .words(STACK + 0x140n, 0n, D)
      .unwind({ rip: A, rsp: IRQ_STACK, rbp: IRQ_STACK });
    expect(stack.pcs).toEqual([A, B, C, A, D]);
    // Only the callers of interrupted frames are in doubt.
    expect(stack.frames.map(({ guessed }) => !!guessed)).toEqual([false, true, false, true, false]);
  });

  it("guesses a way through generated code in a kernel with ORC", () => {
    const stack = orcKernel()
      .orc(A, {})
      .words(STACK, GENERATED_CODE, 0n, D)
      .unwind({ rip: A, rsp: STACK, rbp: STACK + 8n });
    expect(stack.pcs).toEqual([A, GENERATED_CODE, D]);
    expect(stack.frames[2]?.guessed).toBe(true);
  });

  it("takes no frame from a word that is not a return address", () => {
    const stack = new FakeKernel()
      .words(STACK, 0n, 0x1234n)
      .unwind({ rip: A, rsp: STACK, rbp: STACK });
    expect(stack.pcs).toEqual([A]);
    expect(stack.end).toMatch(/has no unwind information/);
  });
});

describe("a call through a bad pointer", () => {
  it.each([0n, 0xffff888000000000n])("to %s goes on from the top of the stack", (rip) => {
    const kernel = orcKernel().orc(A, {}).callBefore(A).words(STACK, A, D);
    const stack = kernel.unwind({ rip, rsp: STACK, rbx: 5n, rdi: 6n });
    expect(stack.pcs).toEqual([rip, A, D]);
    expect(stack.frames[1]?.guessed).toBe(true);
    expect(Object.fromEntries(stack.frames[1]!.registers)).toEqual({
      rip: A,
      rsp: STACK + 8n,
      rbx: 5n,
    });
  });

  it("is not assumed where no call comes before the word on the stack", () => {
    const kernel = orcKernel()
      .write(A - 7n, Array(7).fill(0x90))
      .words(STACK, A);
    const stack = kernel.unwind({ rip: 0n, rsp: STACK });
    expect(stack.pcs).toEqual([0n]);
    expect(stack.end).toMatch(/^0x0 is in no known code/);
  });
});

describe("a stack's end", () => {
  it("is a loop", () => {
    const stack = new FakeKernel()
      .words(STACK, STACK + 16n, B, STACK, C)
      .unwind({ rip: A, rsp: STACK, rbp: STACK });
    expect(stack.pcs).toEqual([A, B, C]);
    expect(stack.end).toMatch(/loops back/);
  });

  it("is memory that cannot be read, after the frames that could", () => {
    const stack = orcKernel().orc(A, {}).orc(B, {}).words(STACK, B).unwind({ rip: A, rsp: STACK });
    expect(stack.pcs).toEqual([A, B]);
    expect(stack.end).toBe("Cannot read 0xffffc90000010008: not mapped.");
  });

  it("is a return address of zero, whose slot it names", () => {
    const kernel = orcKernel().orc(A, {}).orc(B, {}).words(STACK, B, 0n);
    const stack = kernel.unwind({ rip: A, rsp: STACK });
    expect(stack.pcs).toEqual([A, B]);
    expect(stack.end).toBe("The return address at 0xffffc90000010008 is zero.");
  });

  it("is at once for a CPU in user mode", () => {
    const stack = orcKernel().unwind({ rip: 0x401000n, rsp: 0x7ffc0000n, cs: USER_CS });
    expect(stack).toMatchObject({ pcs: [], end: "Running in user mode, at 0x401000." });
  });
});

describe("registers of outer frames", () => {
  function registersOf(kernel: FakeKernel, rsp = STACK): FrameRegisters {
    const stack = kernel.unwind({ rip: A, rsp, rbx: 1n, r12: 2n, rdi: 3n });
    return new FrameRegisters(kernel.target, stack);
  }

  it("come from CFI, and are lost beyond code that has none", () => {
    const kernel = orcKernel().orc(A, { spOffset: 16 }).orc(B, {}).words(STACK, 42n, B, D);
    const registers = registersOf(kernel.cfi(A, 16n, { [DWARF_RBX]: -16n }));
    expect(Object.fromEntries(registers.at(2))).toEqual({ rip: D, rsp: STACK + 24n });
    expect(Object.fromEntries(registers.at(1))).toEqual({
      rip: B,
      rsp: STACK + 16n,
      rbx: 42n,
      r12: 2n,
    });
  });

  it("are found from ORC's frame address where a switch of stacks misleads CFI", () => {
    const kernel = orcKernel()
      .orc(A, { spBase: "[rsp]+offset", spOffset: 16 })
      .cfi(A, 16n, { [DWARF_RBX]: -16n })
      .words(IRQ_STACK, STACK, 0xbadn)
      .words(STACK, 42n, D);
    const registers = registersOf(kernel, IRQ_STACK);
    expect(registers.at(1).get("rbx")).toBe(42n);
    expect(registers.state(0).cfa).toBe(STACK + 16n);
    expect(registers.state(0).register(DWARF_RSP)).toBeUndefined();
  });

  it("are there when CFI alone finds the frames", () => {
    const kernel = new FakeKernel().cfi(A, 16n, { [DWARF_RBX]: -16n }).words(STACK, 42n, B);
    const registers = registersOf(kernel).at(1);
    expect(Object.fromEntries(registers)).toEqual({ rip: B, rsp: STACK + 16n, rbx: 42n, r12: 2n });
  });
});

it.each([
  ["asm_exc_page_fault", "page fault"],
  ["async_page_fault", "page fault"],
  ["do_invalid_op", "invalid opcode"],
  ["asm_exc_double_fault", "double fault"],
  ["end_repeat_nmi", "NMI"],
  ["asm_sysvec_call_function", "interrupt"],
  ["asm_common_interrupt", "interrupt"],
  ["vfs_write", undefined],
])("%s serves %s", (symbol, exception) => {
  expect(x86ExceptionOf(symbol)).toBe(exception);
});
