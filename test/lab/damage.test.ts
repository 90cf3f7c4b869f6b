// Damage is laid over a real dump's memory, or cut from its file. The kernel's own output says what
// must survive.

import { describe, expect, it, vi } from "vitest";
import { VmcoreError } from "../../core/base/errors";
import { hex } from "../../core/base/numbers";
import { finish } from "../../core/base/work";
import { encodeInteger } from "../../core/bytes/layout";
import { btCommand } from "../../core/commands/bt";
import { commandContext } from "../../core/commands/context";
import { psCommand } from "../../core/commands/ps";
import { sysCommand } from "../../core/commands/sys";
import { runCommand } from "../../core/commands/table";
import { onlineCpus } from "../../core/linux/cpus";
import { readLog } from "../../core/linux/log";
import { whatis } from "../../core/linux/memory/whatis";
import { savedCpus } from "../../core/linux/saved-cpus";
import { taskStack } from "../../core/linux/stack";
import { allTasks, crashedTask, findTask, runQueue } from "../../core/linux/tasks";
import { offsetOf } from "../../core/types/inspect";
import { cutBehindImage, cutCopy } from "./support/damaged-copy";
import { openForTest } from "./support/forms";
import { describeCase, describeCases, type Lab } from "./support/lab";
import { whenThorough } from "./support/selection";

const POISON = 0xdead000000000100n;
const PAGE = 4096;

/** A kernel that has read nothing yet, and ways to change what it will find. */
function damageable(lab: Lab, dump = `${lab.dump}.lzo`) {
  const warnings: string[] = [];
  const kernel = openForTest({ ...lab, dump, warn: (text) => warnings.push(text) });
  const overwritePhysical = (start: bigint, bytes: Uint8Array) =>
    kernel.machine.addPhysicalSegment({
      start,
      end: start + BigInt(bytes.length),
      read: (offset, length) => bytes.subarray(offset, offset + length),
    });
  const overwrite = (address: bigint, word: bigint) =>
    overwritePhysical(kernel.machine.kernelSpace.toPhysical(address), encodeInteger(word, 8, true));
  const run = (command, input = {}) => finish(runCommand(command, commandContext(kernel), input));
  return { kernel, overwrite, overwritePhysical, run, said: () => warnings.join("\n") };
}

const logText = (kernel) =>
  readLog(kernel)
    .map(({ text }) => text)
    .join("\n");

describeCases(
  ({ name }) => ["x86_64-6.1-null", "arm64-6.1-null"].includes(name),
  (lab) => {
    const sleeper = Number(lab.truth.proc.sleeper);
    const [vmalloc, direct] = lab.truth.vtop.map(({ virtual, physical }) => ({
      virtual: BigInt(virtual),
      physical: BigInt(physical),
    }));

    it("reads the image and the direct map, and nothing else, when the root table is wiped", () => {
      const { kernel, overwritePhysical, said } = damageable(lab);
      const { kernelSpace, supported } = kernel.machine;
      overwritePhysical(supported.paging.kernelRoot().address, new Uint8Array(PAGE));
      expect(kernelSpace.toPhysical(direct.virtual)).toBe(direct.physical);
      expect(findTask(kernel, sleeper).comm).toBe("sleep");
      expect(logText(kernel)).toContain("NULL pointer dereference");
      expect(() => kernelSpace.toPhysical(vmalloc.virtual)).toThrow("not mapped");
      expect(() => kernelSpace.toPhysical(0n)).toThrow("not mapped");
      expect(said()).toContain(`A page table is lost or damaged: ${hex(direct.virtual)} is not`);
      expect(said()).toContain("the kernel image is read by its fixed offset");
    });

    // What lies before a cut differs from boot to boot, since the kernel is loaded anywhere.
    it.each([0.5, ...whenThorough(0.1, 0.3, 0.7, 0.8)])(
      "shows a stack after a cut at %f",
      (cut) => {
        const { run, said } = damageable(lab, cutCopy(`${lab.dump}.lzo`, cut));
        expect(run(btCommand).tasks[0].frames).not.toEqual([]);
        expect(said()).toContain("is truncated");
      },
    );

    it("shows what survives a cut behind the kernel's image", () => {
      const { kernel, run, said } = damageable(lab, cutBehindImage(lab));
      expect(said()).toMatch(/is truncated, so at least .* of its .* is lost \(.*%\)/);
      expect(logText(kernel)).toContain("NULL pointer dereference");
      const { tasks } = run(btCommand, { all: true });
      const names = new Map(tasks.map(({ pid, comm }) => [pid, comm]));
      const survivors = lab.truth.tasks.filter(({ pid }) => names.has(pid));
      expect(survivors.length).toBeGreaterThan(lab.truth.tasks.length / 2);
      expect(names.get(1)).toBe("init");
    });
  },
);

describeCase("x86_64-6.1-null", (lab) => {
  const sleeper = Number(lab.truth.proc.sleeper);
  const pidsOf = (kernel) => finish(allTasks(kernel)).map(({ pid }) => pid);

  describe("with a task list that is broken in two places", () => {
    function broken() {
      const damaged = damageable(lab);
      const { kernel, overwrite } = damaged;
      const all = pidsOf(kernel).sort();
      const first = findTask(kernel, 2).object.member("tasks").address;
      const last = kernel.variable("init_task").member("tasks.prev").address;
      const crashed = crashedTask(kernel).pid;
      overwrite(first, POISON);
      overwrite(last, POISON);
      return { ...damaged, all, first, crashed };
    }

    it("finds the rest in the PID table", () => {
      const { kernel, all, first, said } = broken();
      expect(pidsOf(kernel).sort()).toEqual(all);
      expect(findTask(kernel, sleeper).comm).toBe("sleep");
      expect(said()).toContain(`The task list is broken: ${hex(first)} has a bad link`);
    });

    it("finds the crashed task on its run queue, if the PID table is broken too", () => {
      const { kernel, overwrite, crashed, said } = broken();
      overwrite(kernel.variable("init_pid_ns").member("idr.idr_rt.xa_head").address, POISON + 2n);
      expect(pidsOf(kernel)).toContain(crashed);
      expect(said()).toContain(`The PID table is broken: the node at ${hex(POISON)} is bad`);
    });
  });

  describe("with no task left on the CPUs", () => {
    const [cpu, pid] = /CPU: (\d+) PID: (\d+)/.exec(lab.truth.crashLog).slice(1).map(Number);

    it("names each CPU's place in the code when the kernel's own data is cut off", () => {
      const { run, said } = damageable(lab, cutCopy(`${lab.dump}.lzo`, 0.05));
      const { tasks } = run(btCommand);
      expect(tasks).toHaveLength(lab.truth.cpus);
      expect(tasks.find((task) => task.pid === pid)).toMatchObject({ cpu: null, crashed: false });
      // An idle CPU is usually halted, but may have been in any interrupt.
      const idle = tasks.find((task) => task.pid === 0);
      const whole = damageable(lab).run(btCommand, { all: true }).tasks;
      expect(idle.frames[0].line).toBeGreaterThan(0);
      expect(whole.map(({ frames }) => frames[0])).toContainEqual(idle.frames[0]);
      expect(idle.end).toContain("truncated");
      expect(said()).toContain("start from the saved registers. None is known to have crashed.");
      expect(run(sysCommand)).toMatchObject({
        crashed: true,
        panic: { error: expect.stringContaining("truncated") },
      });
    });

    it("shows only the CPU that crashed, if that is known", () => {
      const { kernel, run } = damageable(lab);
      vi.spyOn(kernel, "variable").mockImplementation(() => {
        throw new VmcoreError("missing", "Lost.");
      });
      const headline = expect.stringContaining("NULL pointer dereference");
      expect(run(btCommand).tasks).toMatchObject([{ pid, cpu, crashed: true, headline }]);
      expect(run(btCommand, { cpu: "0" }).tasks).toMatchObject([{ cpu: 0, crashed: false }]);
    });

    it("says that no task can be read, rather than that there are none", () => {
      const { run } = damageable(lab, cutCopy(`${lab.dump}.lzo`, 0.05));
      expect(() => run(psCommand)).toThrow(/truncated|No task can be read/);
      expect(run(btCommand, { all: true }).tasks).toHaveLength(lab.truth.cpus);
    });

    it("unwinds as far as the stack is left", () => {
      const { kernel } = damageable(lab);
      const [saved] = savedCpus(kernel, new VmcoreError("missing", "Lost."));
      const frames = saved.stack().frames.map((frame) => frame.function);
      expect(frames[0]).toBe("lab_store");
      expect(frames).toContain("vfs_write");
    });
  });

  it("reads the direct map when its tables and the end of the image are lost", () => {
    const { kernel, overwritePhysical } = damageable(lab);
    const { kernelSpace, supported } = kernel.machine;
    const lost = kernelSpace.toPhysical(kernel.address("high_memory"));
    const direct = lab.truth.vtop[1];
    const readInto = kernel.dump.physical.readInto.bind(kernel.dump.physical);
    vi.spyOn(kernel.dump.physical, "readInto").mockImplementation((address, target) =>
      address === lost ? { reason: "truncated", offset: 0, length: 8n } : readInto(address, target),
    );
    overwritePhysical(supported.paging.kernelRoot().address, new Uint8Array(PAGE));
    expect(kernelSpace.toPhysical(BigInt(direct.virtual))).toBe(BigInt(direct.physical));
  });

  it("invents no CPUs when their count is damaged", () => {
    const { kernel, overwrite } = damageable(lab);
    overwrite(kernel.address("nr_cpu_ids"), 0x7fffffffn);
    expect(onlineCpus(kernel)).toHaveLength(lab.truth.cpus);
  });

  it("leaves out the CPUs of a damaged mask that share their data", () => {
    const { kernel, overwrite, said } = damageable(lab);
    overwrite(kernel.address("nr_cpu_ids"), 64n);
    overwrite(kernel.address("__cpu_online_mask"), 2n ** 64n - 1n);
    // The first of them cannot be told from a real one.
    expect(onlineCpus(kernel)).toHaveLength(lab.truth.cpus + 1);
    expect(said()).toContain("The mask of online CPUs is damaged");
  });

  it("names the slot of a return address that was wiped", () => {
    const { kernel, overwrite } = damageable(lab);
    const task = findTask(kernel, sleeper);
    const saved = kernel.type("struct inactive_task_frame", "__unwind_start");
    const slot = task.object.member("thread.sp").toBigInt() + BigInt(offsetOf(saved, "ret_addr"));
    overwrite(slot, 0n);
    expect(taskStack(task).end).toBe(`The return address at ${hex(slot)} is zero.`);
  });

  it("does not recurse when a type that it takes to open a module's file is missing", () => {
    const { kernel } = damageable(lab);
    const { names } = kernel.vmlinux;
    const findType = names.findType.bind(names);
    names.findType = (tag, name, near) =>
      name === "module_sect_attrs" ? undefined : findType(tag, name, near);
    expect(kernel.optionalType("struct module_sect_attrs")).toBeUndefined();
  });

  it("unwinds a CPU whose task cannot be read, and keeps the other tasks", () => {
    const { kernel, overwrite, run } = damageable(lab);
    const cpu = Number(/CPU: (\d+)/.exec(lab.truth.crashLog)[1]);
    overwrite(runQueue(kernel, cpu).member("curr").address, POISON);
    overwrite(runQueue(kernel, (cpu + 1) % lab.truth.cpus).member("idle").address, POISON);
    const { tasks } = run(btCommand, { all: true });
    expect(tasks.filter(({ pid }) => pid === null)).toHaveLength(1);
    expect(tasks.find(({ crashed }) => crashed).frames[0].function).toBe("lab_store");
    expect(run(psCommand).tasks).toHaveLength(tasks.length);
  });

  it("reports a looped module list, and reads it from the other end", () => {
    const { kernel, overwrite, said } = damageable(lab);
    const first = kernel.memory.word(kernel.coreSymbol("modules").address);
    overwrite(first, first);
    const names = lab.truth.proc.modules.match(/^\S+/gm);
    expect(kernel.modules().map(({ name }) => name)).toEqual(names);
    expect(said()).toContain(`The module list is broken: ${hex(first)} links back`);
  });

  it("reports a damaged record of the log, and shows the others", () => {
    const { kernel, overwrite, said } = damageable(lab);
    const descriptor = kernel.variable("prb").member("desc_ring.descs").element(1).address;
    overwrite(descriptor, 0n);
    expect(logText(kernel)).toMatch(/Linux version.*NULL pointer dereference/s);
    expect(said()).toContain(`lacks 1 record. The kernel log is damaged at ${hex(descriptor)}`);
  });

  it("reports a stack pointer that leads nowhere", () => {
    const { kernel, overwrite } = damageable(lab);
    const task = findTask(kernel, sleeper);
    overwrite(task.object.member("thread.sp").address, POISON);
    expect(taskStack(task).end).toMatch(/Cannot read 0xdead0000000001\w\w/);
  });

  it("reports a broken free list, rather than call an object allocated", () => {
    const { kernel, overwrite } = damageable(lab);
    const { address } = findTask(kernel, sleeper);
    const frame = kernel.machine.kernelSpace.toPhysical(address) / BigInt(PAGE);
    const page = kernel.variable("vmemmap_base").toBigInt() + frame * 64n;
    const link = kernel.memory.word(page + 8n);
    const slab = link & 1n ? link - 1n : page;
    overwrite(slab + BigInt(offsetOf(kernel.type("struct slab"), "freelist")), POISON);
    const { state, doubt } = whatis(kernel, address).slab;
    expect(state).toBe("unknown");
    expect(doubt).toContain(`The free list that starts at ${hex(POISON)} is broken`);
  });
});
