// What people type, and what goes wrong around a dump, gets a result or one plain sentence.

import { spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished, vi } from "vitest";
import { checkLaunchArguments } from "../../adapter/dap/launch-options";
import { parseAddress } from "../../core/commands/arguments";
import { commandContext } from "../../core/commands/context";
import { openKernel } from "../../core/program";
import { EXECUTABLE } from "../../scripts/build";
import { scratchFolder } from "../unit/builders/scratch-folder";
import { cutBehindImage, cutCopy } from "./support/damaged-copy";
import { DapClient } from "./support/dap-client";
import { openForTest } from "./support/forms";
import { describeCase } from "./support/lab";

const vmcore = (...words: string[]) =>
  spawnSync(process.execPath, [EXECUTABLE, ...words], { encoding: "utf8" });

describeCase("x86_64-6.1-null", (lab) => {
  const dump = `${lab.dump}.lzo`;

  it("says in one sentence that the files are swapped, or not what they should be", () => {
    const opening = (dump: string, vmlinux?: string) => () => openKernel({ dump, vmlinux });
    expect(opening(lab.vmlinux, dump)).toThrow(`swapped: give ${dump} as the dump`);
    expect(opening(dump, dump)).toThrow(`${dump} is a dump. Give the kernel's debug file`);
    expect(opening(lab.folder)).toThrow("it is a folder");
    expect(opening(join(lab.folder, "console.log"))).toThrow("it is a text file");
  });

  it("takes ~, spaces, accents and Windows separators, and needs no cache", () => {
    const home = scratchFolder({ cache: Buffer.from("in the way") });
    mkdirSync(join(home, "Mes données"));
    symlinkSync(dump, join(home, "Mes données", "cœur"));
    symlinkSync(lab.vmlinux, join(home, "Mes données", "noyau"));
    vi.stubEnv("HOME", home);
    const typed = { dump: "~\\Mes données\\cœur", vmlinux: "~/Mes données/noyau" };
    const { stdout, stderr } = vmcore(
      "print",
      typed.dump,
      "init_task.comm",
      `--vmlinux=${typed.vmlinux}`,
    );
    expect(stdout).toContain("swapper/0");
    expect(stderr).not.toContain("cache");
    expect(checkLaunchArguments({ ...typed, cwd: home, debugPaths: [".\\a b\\c"] })).toMatchObject({
      dump: [join(home, "Mes données", "cœur")],
      debugPaths: [join(home, "a b", "c")],
    });
  });

  it("takes addresses as they are pasted", () => {
    const context = commandContext(openForTest({ ...lab, dump }));
    const pasted = [
      "ffffffff81a0c0de",
      "0XFFFFFFFF81A0C0DE",
      " `ffffffff81a0c0de`\r\n",
      "ffffffff`81a0c0de",
      "<ffffffff81a0c0de>:",
      "[<ffffffff81a0c0de>]",
      "0010:[<ffffffff81a0c0de>]",
      "0018:ffffffff81a0c0de",
      "\ufeff0xffffffff81a0c0de,\u00a0",
    ];
    for (const text of pasted) expect(parseAddress(context, text), text).toBe(0xffffffff81a0c0den);
  });

  it("prints one line for a stack overflow that nothing catches, even in a worker", () => {
    const overflow = "(function again() { again(); })()";
    const worker = `new (require("node:worker_threads").Worker)("${overflow}", { eval: true })`;
    const script = join(scratchFolder({ "slip.js": Buffer.from(worker) }), "slip.js");
    const { status, stderr } = vmcore("script", dump, script);
    expect(status).toBe(1);
    expect(stderr).toMatch(/^vmcore: .*slip\.js: RangeError: Maximum call stack size exceeded\n$/);
  });

  it("keeps a session going on a dump that has lost its crashed task", async () => {
    const cut = cutBehindImage(lab);
    const client = new DapClient();
    onTestFinished(() => client.close());
    const stop = await client.launch({ dump: cut, vmlinux: lab.vmlinux, threads: "all" });
    expect(stop.text).toContain("NULL pointer dereference");
    expect(client.output).toContain("is truncated");
    const { threads } = await client.request("threads", {});
    expect(threads.length).toBeGreaterThan(lab.truth.tasks.length / 2);
    for (const { id } of threads) expect(await client.stack(id)).not.toEqual([]);
    expect((await client.evaluate("init_task.comm")).result).toContain("swapper/0");
  });

  it.each([lab.vmlinux, undefined])(
    "shows each CPU of a dump that has only its notes",
    async (vmlinux) => {
      const client = new DapClient();
      onTestFinished(() => client.close());
      const stop = await client.launch({ dump: cutCopy(dump, 0.01), vmlinux });
      const { threads } = await client.request("threads", {});
      expect(threads).toHaveLength(lab.truth.cpus);
      expect(stop.description).toBe("May have crashed");
      const { description } = await client.request("exceptionInfo", { threadId: stop.threadId });
      expect(description).toMatch(/log cannot be read\. It is not known which CPU crashed/);
      const topOf = async (pid: string) =>
        (await client.stack(threads.find(({ name }) => name.includes(`(PID ${pid})`)).id))[0];
      const top = await topOf(/PID: (\d+)/.exec(lab.truth.crashLog)[1]);
      const rsp = (await client.scope(top.id, "Registers")).find(({ name }) => name === "rsp");
      expect(rsp.value).toContain(/RSP: 0018:(\w+)/.exec(lab.truth.crashLog)[1]);
      expect((await topOf("0")).name).toMatch(vmlinux ? /^[a-z_]\w+/ : /^0xffffffff/);
    },
  );
});
