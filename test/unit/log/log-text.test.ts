import { describe, expect, it } from "vitest";
import { listCode } from "../../../core/linux/log-text/list-code";
import { LogText } from "../../../core/linux/log-text/log-text";
import { splitPrefix } from "../../../core/linux/log-text/prefix";

const logOf = (...lines) => new LogText(lines.join("\n"));
const mentionsOf = (log, kind) =>
  log.messages
    .flatMap((_, line) => log.mentions(line).map(({ value }) => value))
    .filter((each) => each.kind === kind);

describe("prefixes", () => {
  const MESSAGE = "RIP: 0010:vfs_write+0x1e/0x40";
  it.each([
    "",
    "[   12.345678] ",
    "\ufeff[   12.345678] ",
    "<4>[123456.345678][ T1234] ",
    "[   12.345678 <    0.000012>] ",
    "kern  :warn  : [   12.345678] ",
    "4,1021,12345678,-;",
    "[Tue Mar  4 10:11:12 2025] ",
    "[  +0.000012] ",
    "2025-03-04T10:11:12,345678+00:00 ",
    "Mar  4 10:11:12 db-7 kernel: [   12.345678] ",
    "Mar 04 10:11:12 db-7 kernel: ",
    "Mar  4 10:11:12 router kern.warn kernel: ",
    "2025-03-04T10:11:12.345678+01:00 db-7.example.org kernel: ",
    "Tue 2025-03-04 10:11:12 CET db-7 kernel: ",
    "[   12.345678] db-7 kernel: ",
    "1741083072.345678 db-7 kernel: ",
    "> > [   12.345678] ",
    "\x1b[32m[   12.345678] \x1b[0m",
    "[\u00a0\u00a0 12.345678]\u00a0",
  ])("takes off %j", (prefix) => {
    expect(splitPrefix(`${prefix}${MESSAGE} `)).toEqual({
      column: prefix.length,
      message: MESSAGE,
    });
  });

  it.each([
    "[<ffffffff81234567>] vfs_write+0x1e/0x40",
    "[c00000000b89b8b0] [c000000000170d1c] f+0x9c/0x160",
    "<TASK>",
    "Freeing unused kernel: 12K",
  ])("leaves %j whole", (message) =>
    expect(splitPrefix(`[    1.000000] ${message}`).message).toBe(message),
  );
});

describe("frames", () => {
  const kinds = (...lines) =>
    mentionsOf(logOf(...lines), "frame").map(({ frame }) =>
      frame.isReturnAddress ? "return" : "exact",
    );

  it("reads every part, and gives its columns", () => {
    const log = logOf("[    1.000000]  ? a.part.0+0x1e/0x40 [snd_hda 0123abcd]");
    expect(log.mentionAt(0, 20)).toEqual({
      start: 18,
      end: 55,
      value: {
        kind: "frame",
        frame: {
          symbol: "a.part.0",
          offset: 0x1e,
          size: 0x40,
          module: "snd_hda",
          isReturnAddress: true,
          unreliable: true,
        },
      },
    });
  });

  it.each([
    ["RIP: 0010:f+0x8/0x40", " g+0x8/0x40"],
    ["RIP  [<ffffffff81234567>] f+0x8/0x40", " [<ffffffff81234567>] g+0x8/0x40"],
    ["EIP: f+0x8/0x40", " g+0x8/0x40"],
    ["pc : f+0x8/0x40", "lr : g+0x8/0x40"],
    ["PC is at f+0x8/0x40", "LR is at g+0x8/0x40"],
    ["NIP [c00800000073012c] f+0x8/0x40", "LR [c008000000730384] g+0x8/0x40"],
    ["epc : f+0x8/0x40", " ra : g+0x8/0x40"],
    [
      "Krnl PSW : 0704c00180000000 000003ff7fd2a01c (f+0x8/0x40)",
      " [<00000000001a2b3c>] g+0x8/0x40",
    ],
  ])("tells the running instruction in %j from a return address", (running, caller) => {
    expect(kinds(running, caller, " f+0x8/0x40")).toEqual(["exact", "return", "exact"]);
  });

  it("knows the frames that an arm64 exception interrupted, and pointers to functions", () => {
    expect(
      kinds(" el1h_64_irq+0x64/0x68", " f+0x8/0x40", " g+0x8/0x40 (P)", " h+0x0/0x40"),
    ).toEqual(["return", "exact", "exact", "exact"]);
  });
});

describe("reports", () => {
  const reports = (...lines) =>
    logOf(...lines)
      .reports()
      .map(({ kind, firstLine, lastLine }) => [kind, firstLine, lastLine]);

  it.each([
    ["oops", "BUG: unable to handle page fault for address: 00001000", "Oops: 0002 [#1] SMP"],
    [
      "oops",
      "Unable to handle kernel paging request at virtual address 0",
      "Internal error: Oops: 5 [#1] ARM",
    ],
    [
      "oops",
      "Unable to handle kernel pointer dereference in virtual kernel address space",
      "Oops: 0004 ilc:2 [#1] SMP",
    ],
    ["oops", "kernel BUG at mm/slub.c:10!", "Kernel BUG [#1]"],
    ["oops", "general protection fault: 0000 [#2] SMP", "CPU: 1 PID: 2"],
    ["bug", "BUG: scheduling while atomic: sh/1/0x2", "Call Trace:"],
    ["panic", "Kernel panic - not syncing: sysrq triggered crash", "Call Trace:"],
    ["warning", "WARNING: CPU: 0 PID: 1 at fs/a.c:1 f+0x1/0x2", "Call Trace:"],
    ["hung task", "INFO: task a:1 blocked for more than 120 seconds.", "Call Trace:"],
    ["lockup", "watchdog: BUG: soft lockup - CPU#1 stuck for 22s! [a:1]", "Call Trace:"],
    ["lockup", "NMI watchdog: Watchdog detected hard LOCKUP on cpu 1", "Call Trace:"],
    ["lockup", "rcu: INFO: rcu_sched self-detected stall on CPU", "Call Trace:"],
    ["out of memory", "a invoked oom-killer: gfp_mask=0xcc0, order=0", "Mem-Info:"],
  ])("finds one %s in %j", (kind, first, second) => {
    expect(reports("eth0: link up", first, second, " g+0x8/0x40", "eth0: link down")).toEqual([
      [kind, 1, 3],
    ]);
  });

  it("ends one at its last line or at the next", () => {
    expect(
      reports(
        "WARNING: at a.c:1",
        "---[ end trace 0 ]---",
        " g+0x8/0x40",
        "Oops: 0 [#1]",
        " g+0x8/0x40",
        "Kernel panic - not syncing: Fatal exception",
      ),
    ).toEqual([
      ["warning", 0, 1],
      ["oops", 3, 4],
      ["panic", 5, 5],
    ]);
  });

  it("follows an OOM report through its table of tasks", () => {
    const table = Array(100).fill(
      "[    1.000000] [    412]     0   412    1200      300    45056        0     0 sh",
    );
    expect(
      reports("a invoked oom-killer: order=0", ...table, "Out of memory: Killed process 412 (sh)"),
    ).toEqual([["out of memory", 0, 101]]);
  });
});

it("gives each boot its own release and offset", () => {
  const log = logOf(
    "CPU: 0 PID: 1 Comm: sh Tainted: G        W  OE     5.14.0-70.el9.x86_64 #1",
    "Kernel Offset: 0x1e000000 from 0xffffffff81000000",
    "Linux version 6.1.0-9-amd64 (gcc 12)",
    "CPU: 0 PID: 1 Comm: sh Not tainted 6.1.0-9-amd64 #1",
  );
  expect(log.bootAt(1)).toMatchObject({
    release: { name: "5.14.0-70.el9.x86_64" },
    offset: 0x1e000000n,
  });
  expect(log.bootAt(3)).toEqual({ firstLine: 2, release: { name: "6.1.0-9-amd64", line: 2 } });
});

it("reads taint flags in each of their forms", () => {
  const log = logOf(
    "Comm: sh Tainted: P        W  O      6.1.0 #1",
    "Comm: sh Kdump: loaded Tainted: G           OE  ------------ T 3.10.0-1160.el7.x86_64 #1",
    "Comm: sh Kdump: loaded Tainted: G        W        ---------r-t - 4.18.0-240.el8.x86_64 #1",
    "Tainted: [O]=OOT_MODULE, [E]=UNSIGNED_MODULE",
    "Modules linked in: a(OE+) b",
    "calling f(ABC), twice",
  );
  expect(mentionsOf(log, "taint").map(({ letters }) => letters)).toEqual([
    "PWO",
    "GOET",
    "GWrt",
    "OE",
    "OE",
  ]);
});

describe("code lines", () => {
  it.each([
    ["RIP: 0010:f+0x8/0x40", "Code: 24 48 89 e5 <0f> 0b 48", /ud2/],
    ["RIP: 0010:f+0x8/0x40", "Code: 55 <0f> 0b eth0: link up", /ud2/],
    ["EIP: f+0x8/0x40", "Code: 55 <8b> 00", /movl +\(%eax\), %eax/],
    ["pstate: 00400005", "Code: f90007e3 (b9001841) ", /str +w1, \[x2, #0x18\]/],
    [
      "pc : [<c0101010>]    lr : [<c0101010>]    psr: 60000013",
      "Code: e3a00000 (e5901000) ",
      /ldr +r1, \[r0\]/,
    ],
    [
      "NIP:  c00800000073012c",
      "Instruction dump:\nXXXXXXXX 60000000\n<90890018> 8063002c",
      /stw +r4, 0x18\(r9\)/,
    ],
    ["epc : ffffffff80001000 ra : ffffffff80001000", "Code: 0001 (3023) 00a0", /sd +a0, 0\(zero\)/],
  ])("decodes the marked instruction after %j", (registers, text, instruction) => {
    const [{ code, archName }] = mentionsOf(logOf(registers, text), "code");
    expect(
      listCode(code, { archName, littleEndian: true }).find((line) => line.startsWith("=>")),
    ).toMatch(instruction);
  });

  it("finds none in the kernel's excuse", () => {
    expect(mentionsOf(logOf("Code: Unable to access opcode bytes at 0x10."), "code")).toEqual([]);
  });
});
