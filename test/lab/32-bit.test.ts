import { afterAll, expect, it } from "vitest";
import { faultingFrameIndex } from "../../core/linux/crash";
import { taskStack } from "../../core/linux/stack";
import { crashedTask, taskSpace } from "../../core/linux/tasks";
import { openKernel } from "../../core/program";
import { describeCases } from "./support/lab";
import { itUnwindsWithoutCfi } from "./support/without-cfi";

/** How each machine's oops lists registers. */
const OOPS = {
  i386: {
    registers: /\b(E[A-D]X|E[SD]I|E[BS]P): ([\da-f]{8})/g,
    count: 8,
  },
  arm: {
    registers: /\b(r\d+|sp|ip|fp) ?: ([\da-f]{8})/g,
    count: 14,
  },
};

describeCases(
  ({ arch }) => arch in OOPS,
  ({ dump, vmlinux, debugPaths, truth }) => {
    const open = () => openKernel({ dump, vmlinux, debugPaths, warn: () => {} });
    const kernel = open();
    afterAll(() => kernel.close());
    const task = crashedTask(kernel)!;
    const stack = taskStack(task);
    const fromFault = stack.frames.slice(faultingFrameIndex(stack));
    const patterns = OOPS[truth.arch];
    const oops = truth.crashLog;

    it("gives the faulting frame the oops's registers", () => {
      const printed = [...oops.matchAll(patterns.registers)].slice(0, patterns.count);
      expect(printed).toHaveLength(patterns.count);
      for (const [, name, value] of printed) {
        expect(fromFault[0].registers.get(name.toLowerCase()), name).toBe(BigInt(`0x${value}`));
      }
    });

    itUnwindsWithoutCfi(kernel, open);

    if (truth.fault === "null") {
      it("walks the user's tables as the oops did", () => {
        const entries = [...oops.matchAll(/\*(?:pdpt|pde|pgd|pmd|pte) ?= ?([\da-f]+)/g)];
        const { steps, failure } = taskSpace(task).walk(0x18n);
        expect(failure?.reason).toBe("not-present");
        // QEMU may mark PAE's root entry as accessed after the oops has printed it.
        const accessed = 0x20n;
        expect(steps.map(({ raw }) => raw | accessed)).toEqual(
          entries.map(([, raw]) => BigInt(`0x${raw}`) | accessed),
        );
      });
    } else {
      it("labels the interrupt", () => {
        expect(fromFault.slice(1).flatMap(({ boundary }) => boundary ?? [])).toEqual(["interrupt"]);
      });
    }

    it("maps the kernel's code as executable and not the user's", () => {
      const { page } = kernel.machine.kernelSpace.walk(kernel.address("schedule"));
      expect(page?.permissions).toEqual({ write: false, execute: true, user: false });
    });
  },
);
