import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import { finish } from "../../core/base/work";
import { utsName } from "../../core/linux/identity";
import { taintLetters } from "../../core/linux/taint";
import { allTasks, findTask } from "../../core/linux/tasks";
import { openKernel } from "../../core/program";
import { formsOf, openForTest } from "./support/forms";
import { describeCase, describeCases, everyCase } from "./support/lab";
import { loneDump } from "./support/lone-dump";

describeCases(everyCase, (lab) => {
  const kernel = openKernel(lab);
  const { proc, tasks } = lab.truth;
  afterAll(() => kernel.close());

  it.each(formsOf(lab))("lists the modules as /proc/modules did in $name", ({ paths }) => {
    const form = openForTest({ dump: paths, vmlinux: lab.vmlinux });
    const expected = [
      ...proc.modules.matchAll(/^(\S+) (\d+) .* Live (0x\w+)(?: \((\w+)\))?/gm),
    ].map(([, name, size, base, taint = ""]) => [name, Number(size), BigInt(base), "live", taint]);
    expect(expected.map(([name]) => name)).toContain("labfault");
    expect(
      form.modules().map(({ name, size, base, state, object }) => {
        return [name, size, base, state, taintLetters(form, object.member("taints").toBigInt())];
      }),
    ).toEqual(expected);
  });

  it("has the symbols of /proc/kallsyms, by name and by address", () => {
    const lines = [...proc.kallsyms.matchAll(/([0-9a-f]{8,}) (\w) (\w+)(?:\t\[(\w+)\])?/g)];
    expect(lines.length).toBeGreaterThan(3);
    for (const [, digits, letter, name, module] of lines) {
      const address = BigInt(`0x${digits}`);
      expect(kernel.symbolNamed(name), name).toMatchObject({ address, module });
      // GCC gives this function an alias on s390x, which comes first in the module's table.
      const alias = lab.case.arch === "s390x" && name === "lab_recurse" ? ".localalias" : "";
      if (/t/i.test(letter) && name !== "_stext")
        expect(kernel.symbolAt(address + 1n)?.name).toBe(name + alias);
    }
  });

  it("lists the processes as /proc did", () => {
    const listed = new Map(finish(allTasks(kernel)).map((task) => [task.pid, task]));
    const settled = tasks.filter(({ comm }) => /^(sleep|cat|true|kthreadd)$/.test(comm));
    expect(settled.length).toBeGreaterThan(4);
    for (const { pid, comm, ppid, state } of settled) {
      const task = listed.get(pid);
      expect([task.comm, task.ppid, task.state]).toEqual([comm, ppid, state]);
    }
    const zombie = tasks.find(({ state }) => state === "Z");
    expect(findTask(kernel, zombie.pid).state).toBe("Z");
    expect([...listed.values()].some((task) => task.state === "I")).toBe(true);
    expect(() => findTask(kernel, 999_999)).toThrow("no task with PID 999999");
  });

  it("knows what uname said", () => {
    const { sysname, nodename, release, version, machine } = utsName(kernel);
    expect(proc.uname).toContain([sysname, nodename, release, version, machine].join(" "));
  });
});

describeCase("x86_64-6.1-null", (lab) => {
  const folder = mkdtempSync(join(tmpdir(), "vmcore-files-"));
  afterAll(() => rmSync(folder, { recursive: true }));

  it("finds the vmlinux beside the dump", () => {
    const kernel = openKernel({ dump: lab.dump });
    expect(kernel.vmlinux?.path).toBe(lab.vmlinux);
    kernel.close();
  });

  it("says once which modules have no debug file", () => {
    const warnings = [];
    const kernel = openKernel({
      dump: loneDump(lab.dump),
      debugPaths: [lab.debugPaths[1]],
      warn: (text) => warnings.push(text),
    });
    for (const name of ["lab_trigger", "lab_recurse"])
      expect(kernel.scopesAt(kernel.address(name))).toEqual([]);
    expect(warnings).toEqual([expect.stringMatching(/no lines or variables: labfault\. /)]);
    kernel.close();
  });

  it("passes over a module file of another build", () => {
    const warnings = [];
    const kernel = openKernel({
      dump: lab.dump,
      debugPaths: [folder],
      warn: (text) => warnings.push(text),
    });
    const [module] = kernel.modules();
    const bytes = readFileSync(join(lab.debugPaths[0], "labfault.ko"));
    bytes[bytes.indexOf(Buffer.from(module.buildId(), "hex"))] ^= 1;
    kernel.close();
    writeFileSync(join(folder, "labfault.ko"), bytes);

    const again = openKernel({
      dump: loneDump(lab.dump),
      vmlinux: lab.vmlinux,
      debugPaths: [folder],
      warn: (text) => warnings.push(text),
    });
    expect(again.moduleFile(again.modules()[0])).toBeUndefined();
    expect(warnings).toEqual([expect.stringContaining("labfault.ko is from another build")]);
    again.close();
  });

  it("refuses a dump or a module given as vmlinux", () => {
    expect(() => openKernel({ dump: lab.dump, vmlinux: lab.dump })).toThrow("is a dump");
    const module = join(lab.debugPaths[0], "labfault.ko");
    expect(() => openKernel({ dump: lab.dump, vmlinux: module })).toThrow("is a module");
  });
});
