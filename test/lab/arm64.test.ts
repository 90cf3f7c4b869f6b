import { afterAll, expect, it } from "vitest";
import { faultingFrameIndex } from "../../core/linux/crash";
import { taskStack, type Stack } from "../../core/linux/stack";
import { crashedTask, taskSpace } from "../../core/linux/tasks";
import { openKernel } from "../../core/program";
import { isInUse, readTable, rootTables } from "../../core/translate/tables";
import { describeCases } from "./support/lab";
import { placesOf } from "./support/traces";
import { itUnwindsWithoutCfi } from "./support/without-cfi";

/** The real frames from the faulting one outward, written as the kernel writes them. */
function placesFromFault(stack: Stack): string[] {
  return placesOf({ frames: stack.frames.slice(faultingFrameIndex(stack)) });
}

describeCases(
  ({ arch }) => arch === "arm64",
  ({ dump, vmlinux, debugPaths, truth }) => {
    const open = () => openKernel({ dump, vmlinux, debugPaths, warn: () => {} });
    const kernel = open();
    afterAll(() => kernel.close());
    const task = crashedTask(kernel)!;
    const oops = truth.crashLog.replace(/^\[.*?\] /gm, "");

    if (/null|irq|uaf/.test(truth.fault))
      it("gives the oops's trace, and the leaf's caller that it skips", () => {
        const trace = oops.slice(oops.indexOf("Call trace:"), oops.indexOf("\nCode:"));
        const [leaf, ...outer] = trace.match(/[\w.]+\+0x[\da-f]+/g)!;
        const link = /^lr : ([\w.]+\+0x[\da-f]+)/m.exec(oops)![1];
        expect(placesFromFault(taskStack(task))).toEqual([leaf, link, ...outer]);
      });

    if (oops.includes("Internal error"))
      it("gives the faulting frame the oops's registers", () => {
        const stack = taskStack(task);
        const { registers } = stack.frames[faultingFrameIndex(stack)]!;
        const printed = [...oops.matchAll(/\b(x\d+|sp) ?: ([\da-f]{16})/g)];
        expect(printed).toHaveLength(31);
        for (const [, name, value] of printed) {
          expect(registers.get(name!), name).toBe(BigInt(`0x${value}`));
        }
      });

    itUnwindsWithoutCfi(kernel, open);

    if (truth.fault === "null")
      it("walks the user half as the oops did", () => {
        const entries = [...oops.matchAll(/\bp(?:gd|4d|ud|md)=([\da-f]{16})/g)];
        const { steps, failure } = taskSpace(task).walk(0x18n);
        expect(failure?.reason).toBe("not-present");
        // The kernel prints a folded level's entry twice.
        const printed = [...new Set(entries.map(([, raw]) => BigInt(`0x${raw}`)))];
        expect(steps.map(({ raw }) => raw).slice(0, printed.length)).toEqual(printed);
      });

    it("finds a kernel page by browsing down from the upper root", () => {
      const space = taskSpace(task);
      const roots = rootTables(space);
      const upper = roots.at(-1);
      // A kernel thread has no lower half.
      const isProcess = task.object.member("mm").toBigInt() !== 0n;
      expect(roots.slice(0, -1).map(({ virtual }) => virtual)).toEqual(isProcess ? [0n] : []);
      for (const pair of truth.vtop) {
        const virtual = BigInt(pair.virtual);
        for (let key = { virtual: upper!.virtual, level: upper!.level }; ;) {
          const entry = readTable(space, key)
            .entries.filter(isInUse)
            .findLast((each) => each.virtual <= virtual)!;
          key = { virtual: entry.virtual, level: key.level - 1 };
          if (entry.meaning.kind !== "page") continue;
          expect(entry.meaning.base + virtual - entry.virtual).toBe(BigInt(pair.physical));
          break;
        }
      }
    });
  },
);
