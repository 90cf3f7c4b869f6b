import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { DapClient } from "./support/dap-client";
import { describeCase, describeCases, isX86Kdump, type Lab } from "./support/lab";

const FAULTING_FUNCTION = {
  null: "lab_store",
  irq: "lab_timer_fired",
  overflow: "lab_recurse",
  sysrq: "sysrq_handle_crash",
  badcall: "lab_trigger",
  deadlock: "check_hung_",
};

const files = ({ dump, vmlinux, debugPaths }: Lab) => ({ dump, vmlinux, debugPaths });

function newClient() {
  const client = new DapClient();
  onTestFinished(() => client.close());
  return client;
}

function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "vmcore-session-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

describeCases(isX86Kdump, (lab) => {
  it("stops on the crashed CPU, with a thread for each online CPU", async () => {
    const client = newClient();
    const stop = await client.launch(files(lab));
    const { threads } = await client.request("threads", {});
    expect(stop).toMatchObject({ reason: "exception", allThreadsStopped: true });
    expect(stop.threadId).toBe(threads[0].id);

    const cpus = threads.map(({ name }) => Number(/^CPU (\d+): .+ \(PID \d+\)$/.exec(name)?.[1]));
    const online = [...Array(lab.case.cpus).keys()].filter((cpu) => cpu !== lab.case.offlineCpu);
    expect(cpus.toSorted()).toEqual(online);
    expect(cpus[0]).toBe(lab.case.faultCpu);
  });

  // A double fault goes to the capture kernel before its report reaches the console.
  const reportedPid = [...lab.truth.crashLog.matchAll(/CPU: \d+ .*PID: (\d+)/g)].at(-1)?.[1];
  if (reportedPid)
    it("names the task and the cause that the kernel reported", async () => {
      const client = newClient();
      const { threadId } = await client.launch(files(lab));
      const { threads } = await client.request("threads", {});
      expect(threads[0].name).toContain(`(PID ${reportedPid})`);
      const { description } = await client.request("exceptionInfo", { threadId });
      expect(description).toMatch(/BUG|panic/);
      expect(lab.truth.crashLog).toContain(description);
    });

  it("leads VS Code to the faulting frame", async () => {
    const client = newClient();
    const { threadId } = await client.launch(files(lab), { clientID: "vscode" });
    const top = await client.request("stackTrace", { threadId, startFrame: 0, levels: 1 });
    const rest = await client.request("stackTrace", { threadId, startFrame: 1, levels: 19 });
    expect(top.stackFrames).toHaveLength(1);
    const focused = [...top.stackFrames, ...rest.stackFrames].find(
      ({ source }) => source && source.presentationHint !== "deemphasize",
    );
    expect(focused.name).toContain(FAULTING_FUNCTION[lab.case.fault]);
  });

  it("gives every frame a source that opens and scopes that list", async () => {
    const client = newClient();
    const { threadId } = await client.launch(files(lab));
    const frames = (await client.stack(threadId)).filter((row) => row.presentationHint !== "label");
    expect(frames.length).toBeGreaterThan(3);
    for (const { id, source, line } of frames.slice(-15)) {
      const text = source.sourceReference
        ? (await client.request("source", { sourceReference: source.sourceReference })).content
        : readFileSync(source.path, "utf8");
      expect(text.split("\n")[line - 1]).toBeTruthy();
      for (const scope of (await client.request("scopes", { frameId: id })).scopes) {
        expect((await client.children(scope)).map(({ name }) => name)).not.toContain("<error>");
      }
    }
  });
});

describeCase("x86_64-6.1-null", (lab) => {
  describe("an open session", () => {
    let client: DapClient;
    let frames;
    let frameId: number;
    beforeAll(async () => {
      client = new DapClient();
      frames = await client.stack((await client.launch(files(lab))).threadId);
      frameId = frames.find(({ name }) => name.startsWith("lab_write_null")).id;
      return () => client.close();
    });
    const byName = (variables) => Object.fromEntries(variables.map((each) => [each.name, each]));
    const typeLine = async (line: string) => (await client.evaluate(line, frameId, "repl")).result;

    it("reported its progress, and ended the report", () => {
      const events = client.events.map(({ event }) => event).filter((name) => name !== "output");
      expect(events.at(0)).toBe("progressStart");
      expect(events.slice(-2)).toEqual(["progressEnd", "stopped"]);
    });

    it("pages the stack, with an exact total", async () => {
      const page = await client.request("stackTrace", { threadId: 1, startFrame: 2, levels: 3 });
      expect(page).toEqual({ stackFrames: frames.slice(2, 5), totalFrames: frames.length });
    });

    it("has the six scopes, with the frame's values", async () => {
      const { scopes } = await client.request("scopes", { frameId });
      expect(scopes.map(({ name }) => name).join()).toBe(
        "Arguments,Locals,Registers,Task,Per-CPU,Globals",
      );
      const [parameters, locals, registers, task, perCpu, globals] = await Promise.all(
        scopes.map(async (scope) => byName(await client.children(scope))),
      );
      const { crashLog } = lab.truth;
      expect(parameters.depth).toMatchObject({ value: "42", type: "int", evaluateName: "depth" });
      expect(BigInt(locals.marker.value.split(" ")[0])).toBe(0xfeedfacecafef00dn);
      expect(registers.rsp.value).toContain(/RSP: 0018:(\w+)/.exec(crashLog)[1]);
      expect(task.pid.value).toBe(/PID: (\d+)/.exec(crashLog)[1]);
      expect(perCpu.lab_counter.value).toBe(String(1000 + lab.case.faultCpu));
      expect(perCpu["running task"].memoryReference).toBe(task.current.memoryReference);
      expect(globals.lab_items.memoryReference).toBe(lab.truth.vtop[2].virtual);
    });

    it("names each variable by an expression that gives the same value", async () => {
      const { scopes } = await client.request("scopes", { frameId });
      const top = (await Promise.all(scopes.map((scope) => client.children(scope)))).flat();
      const expandable = top.filter(({ variablesReference }) => variablesReference);
      const nested = (await Promise.all(expandable.map((each) => client.children(each)))).flat();
      const named = [...top, ...nested].filter(
        ({ evaluateName }) => evaluateName && !evaluateName.startsWith("$"),
      );
      expect(named.length).toBeGreaterThan(300);
      for (const { evaluateName, value } of named) {
        expect((await client.evaluate(evaluateName, frameId)).result, evaluateName).toBe(value);
      }
    });

    it("pages arrays and formats in hex", async () => {
      const array = await client.evaluate("item->bytes", frameId);
      expect(array.indexedVariables).toBe(4);
      const { variablesReference } = array;
      const range = { variablesReference, filter: "indexed", start: 1, count: 2 } as const;
      const { variables } = await client.request("variables", range);
      expect(variables.map(({ name, value }) => [name, parseInt(value)])).toEqual([
        ["[1]", 3],
        ["[2]", 2],
      ]);
      expect((await client.request("variables", { ...range, start: 9 })).variables).toEqual([]);
      const inHex = { expression: "depth", frameId, format: { hex: true } };
      expect((await client.request("evaluate", inHex)).result).toBe("0x2a");
    });

    it("copies a whole struct to the clipboard", async () => {
      const { result } = await client.evaluate("*item", frameId, "clipboard");
      expect(result).toMatch(/"item-4".*LAB_BLUE.*negative = -4/s);
    });

    it("takes commands and expressions in the console", async () => {
      expect(await typeLine("depth + 1")).toBe("43");
      expect(await typeLine("print -depth")).toContain("-42");
      expect(await typeLine("bt")).toContain("lab_write_null");
      expect(JSON.parse(await typeLine("print depth --json"))).toEqual({
        type: "int",
        value: "42",
      });
      expect(await typeLine("log")).toContain("Linux version");
      expect(await typeLine("mount")).toContain("/proc");
      expect(await typeLine("help log")).toContain("Show the kernel log");
      expect(await typeLine("help")).toMatch(/^dmesg +Show/m);
      await expect(typeLine("bt --nope")).rejects.toThrow("--nope");
    });

    it("completes members and commands", async () => {
      const complete = async (text: string) =>
        (await client.request("completions", { text, column: text.length + 1, frameId })).targets;
      expect(await complete("print item->co")).toMatchObject([
        { label: "colour", start: 13, length: 2 },
      ]);
      expect(await complete("dmes")).toContainEqual(expect.objectContaining({ label: "dmesg" }));
      expect(await complete("bt --lo")).toMatchObject([{ label: "--locals", length: 4 }]);
    });

    it("reads memory up to a hole, and measures the hole", async () => {
      const memoryReference = lab.truth.vtop[0].virtual;
      const read = (offset: number, count: number) =>
        client.request("readMemory", { memoryReference, offset, count });
      expect(atob((await read(4096 - 8, 22)).data)).toBe("across a page boundary");
      // A guard page follows each vmalloc area.
      const atEnd = await read(3 * 4096 - 16, 64);
      expect([atob(atEnd.data).length, atEnd.unreadableBytes]).toEqual([16, 48]);
      expect(await read(-8, 64)).toMatchObject({ data: "", unreadableBytes: 8 });
      expect(await read(0, 0)).toEqual({ address: memoryReference, data: "" });
    });

    it("lists the modules of /proc/modules", async () => {
      const { modules } = await client.request("modules", {});
      const loaded = lab.truth.proc.modules.match(/^\S+/gm);
      expect(modules.map(({ name }) => name).toSorted()).toEqual([...loaded, "vmlinux"].toSorted());
    });

    it("runs a command for a view", async () => {
      const [{ virtual, physical }] = lab.truth.vtop;
      const request = { command: "walk", input: { address: virtual } };
      expect(await client.request("vmcore/command", request)).toMatchObject({ physical });
      const mistyped = { command: "bt", input: { pid: 1 } };
      await expect(client.send("vmcore/command", mistyped)).rejects.toThrow("must be a string");
    });

    it("keeps to the limits on a request", async () => {
      const memoryReference = "0xffffffff81000000";
      const read = client.request("readMemory", { memoryReference, count: 2 ** 26 + 1 });
      await expect(read).rejects.toThrow("the limit is 64 MiB");
      const code = client.request("disassemble", { memoryReference, instructionCount: 100_001 });
      await expect(code).rejects.toThrow("0 to 100000 instructions");
      for (const [command, refusal] of [
        ["read init_task 0x1000001", "more than 16 MiB"],
        ["dis schedule 20001", "from 1 to 20000"],
        ["search 0x1234 --limit 100001", "from 1 to 100000"],
      ]) {
        await expect(client.evaluate(command, frameId, "repl")).rejects.toThrow(refusal);
      }
      const { variablesReference } = await client.evaluate("*(char (*)[10005])&init_task", frameId);
      const { variables } = await client.request("variables", { variablesReference });
      expect(variables.slice(10_000)).toMatchObject([{ value: "5 more elements" }]);
    });

    it("refuses what it cannot do, and carries on", async () => {
      for (const name of ["continue", "next", "stepIn", "stepOut"] as const) {
        await expect(client.request(name, { threadId: 1 })).rejects.toThrow("cannot be continued");
      }
      await expect(client.evaluate("no_such_name", frameId)).rejects.toThrow("no_such_name");
      await expect(client.send("constructor", {})).rejects.toThrow("not supported");
      await expect(client.stack(999)).rejects.toThrow("no thread 999");
      const source = { path: "/a.c" };
      const set = await client.request("setBreakpoints", { source, breakpoints: [{ line: 1 }] });
      expect(set.breakpoints).toMatchObject([{ verified: false }]);
      expect((await client.evaluate("depth", frameId)).result).toBe("42");
    });
  });

  it('lists each task once with "threads": "all"', async () => {
    const client = newClient();
    await client.launch({ ...files(lab), threads: "all" });
    const { threads } = await client.request("threads", {});
    const pid = Number(lab.truth.proc.sleeper);
    const sleeper = threads.filter(({ name }) => name.includes(`(PID ${pid})`));
    expect(sleeper).toHaveLength(1);
    const names = (await client.stack(sleeper[0].id)).map(({ name }) => name);
    const { stack } = lab.truth.tasks.find((task) => task.pid === pid);
    expect(names).toContain(stack[0]);
    expect(threads.filter(({ name }) => name.includes("(PID 0)"))).toHaveLength(lab.case.cpus);
  });

  it("finds a kernel source under sourcePaths, given relative paths", async () => {
    const root = scratchFolder();
    mkdirSync(join(root, "fs"));
    writeFileSync(join(root, "fs/read_write.c"), "");
    const client = newClient();
    const paths = { cwd: dirname(root), sourcePaths: [basename(root)] };
    const frames = await client.stack((await client.launch({ ...files(lab), ...paths })).threadId);
    const { source } = frames.find(({ name }) => name === "ksys_write");
    expect(source).toEqual({ name: "read_write.c", path: join(root, "fs/read_write.c") });
  });

  it("says why a launch fails, and ends on disconnect", async () => {
    const client = newClient();
    await client.request("initialize", { adapterID: "vmcore" });
    const launch = (dump: string) => client.request("launch", { dump });
    await expect(launch(join(lab.folder, "absent"))).rejects.toThrow(/absent.*no such file/);
    await expect(launch(join(lab.folder, "truth.json"))).rejects.toThrow(/truth\.json.* not a/);
    await client.request("disconnect", {});
    expect(await client.exited).toBe(0);
  });

  it("shows the crash, the registers and the log without a vmlinux", async () => {
    const dump = join(scratchFolder(), "vmcore");
    writeFileSync(dump, readFileSync(join(lab.folder, "vmcore.zlib")));
    const client = newClient();
    const stop = await client.launch({ dump });
    expect(stop.text).toContain("NULL pointer dereference");
    expect(client.output).toMatch(/Warning: .*vmlinux/);
    const [top] = await client.stack(stop.threadId);
    const rsp = (await client.scope(top.id, "Registers")).find(({ name }) => name === "rsp");
    expect(rsp.value).toContain(/RSP: 0018:(\w+)/.exec(lab.truth.crashLog)[1]);
    expect((await client.evaluate("dmesg", undefined, "repl")).result).toContain("Linux version");
  });
});

describeCase("x86_64-6.1-big", (lab) => {
  it("answers during a long command, and cancels it", async () => {
    const client = newClient();
    await client.launch(files(lab));
    const started = once(client, "progressStart");
    const command = client.evaluate("bt --all --locals", undefined, "repl");
    const outcome = expect(command).rejects.toThrow("cancelled");
    const [{ body }] = await started;
    expect((await client.request("threads", {})).threads).toHaveLength(lab.case.cpus);
    await client.request("cancel", { progressId: body.progressId });
    await outcome;
    expect(client.events.at(-1)).toMatchObject({ event: "progressEnd" });
  });
});
