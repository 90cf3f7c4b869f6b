import { afterAll, expect, it } from "vitest";
import { MemoryReader } from "../../core/bytes/memory-reader";
import { faultingFrameIndex } from "../../core/linux/crash";
import { stackFrom, taskStack, type Stack } from "../../core/linux/stack";
import { crashedTask, taskSpace } from "../../core/linux/tasks";
import { openKernel } from "../../core/program";
import { describeCases } from "./support/lab";
import { itUnwindsWithoutCfi } from "./support/without-cfi";

/** STACK_FRAME_OVERHEAD of Linux 6.1: how far into an interrupt's frame the registers are. */
const REGISTERS_OFFSET = 112n;

function returnAddresses({ frames }: Stack, from: number): bigint[] {
  return frames.slice(from).flatMap(({ inline, pc }) => (inline ? [] : [pc]));
}

describeCases(
  ({ arch }) => arch === "ppc64le",
  ({ dump, vmlinux, debugPaths, truth, case: { capture } }) => {
    const open = () => openKernel({ dump, vmlinux, debugPaths, warn: () => {} });
    const kernel = open();
    afterAll(() => kernel.close());
    const task = crashedTask(kernel)!;
    const oops = truth.crashLog.slice(0, truth.crashLog.indexOf("--- interrupt"));
    const printed = (pattern: RegExp) => BigInt(`0x${pattern.exec(oops)![1]}`);
    const trace = [...oops.matchAll(/\[c\w{15}\] \[(\w{16})\]/g)].map(([, pc]) =>
      BigInt(`0x${pc}`),
    );
    // The trace starts with a line that the kernel itself calls unreliable.
    const fromFault = [printed(/NIP: +(\w+)/), printed(/LR: (\w+)/), ...trace.slice(1)];

    it("gives the oops's trace, with the leaf's caller in place of its unreliable line", () => {
      const stack = taskStack(task);
      expect(returnAddresses(stack, faultingFrameIndex(stack))).toEqual(fromFault);
    });

    it("gives the faulting frame the oops's registers", () => {
      const stack = taskStack(task);
      const { registers } = stack.frames[faultingFrameIndex(stack)]!;
      const rows = [...oops.matchAll(/GPR\d\d: (.*)/g)];
      const general = rows.flatMap(([, row]) => row.trim().split(" "));
      expect(general).toHaveLength(32);
      general.forEach((value, number) => {
        expect(registers.get(`r${number}`), `r${number}`).toBe(BigInt(`0x${value}`));
      });
      expect(registers.get("msr")).toBe(printed(/MSR: +(\w+)/));
      expect(registers.get("dar")).toBe(printed(/DAR: (\w+)/));
    });

    it("has the fault's address among a CPU's registers only if the kernel saved them", () => {
      const register = (name: string) =>
        kernel.dump.attributes.address(`cpu.${task.cpu}.reg.${name}`);
      if (capture === "kdump") expect(register("dar")).toBe(printed(/DAR: (\w+)/));
      else
        expect(["softe", "trap", "dar", "dsisr"].flatMap((name) => register(name) ?? [])).toEqual(
          [],
        );
      expect(register("pc")).toBeDefined();
    });

    it("crosses from the entry code of the page fault", () => {
      const sp = printed(/REGS: (\w+)/) - REGISTERS_OFFSET;
      const pc = kernel.memory.word(sp + 16n);
      const stack = stackFrom(task, { pc, exact: false, registers: new Map([["r1", sp]]) });
      expect(stack.frames[1]?.boundary).toBe("page fault");
      expect(returnAddresses(stack, 1)).toEqual(fromFault);
    });

    itUnwindsWithoutCfi(kernel, open);

    it("maps the direct map by page tables only if the oops says radix", () => {
      const { steps } = kernel.machine.kernelSpace.walk(task.address);
      expect(steps.length > 0).toBe(oops.includes("MMU=Radix"));
    });

    it("finds the struct page of a slab object", () => {
      const object = kernel.memory.word(kernel.address("kmem_cache"));
      const { kernelSpace, pageSize } = kernel.machine;
      const frame = Number(kernelSpace.toPhysical(object)) / pageSize;
      const page = kernel.variable("vmemmap").element(Math.floor(frame));
      const slab = page.member("flags").toBigInt() >> kernel.dump.vmcoreinfo.number("PG_slab")!;
      expect(slab & 1n).toBe(1n);
    });

    it("reads the ELF header of the crashed program through its own tables", () => {
      const start = task.object.member("mm.start_code").toBigInt();
      const space = taskSpace(task);
      expect(new MemoryReader(space, kernel.memory.layout).cString(start, 4)).toBe("\x7fELF");
      expect(space.walk(start).page?.permissions).toEqual({
        write: false,
        execute: true,
        user: true,
      });
    });
  },
);
