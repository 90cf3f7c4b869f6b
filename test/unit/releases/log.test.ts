import { describe, expect, it } from "vitest";
import { DebugVmcoreinfo } from "../../../core/linux/debug-vmcoreinfo";
import { readLog } from "../../../core/linux/log";
import { unflushedLog } from "../../../core/linux/log-unflushed";
import { DeclaredKernel } from "../builders/declared-kernel";
import { LE64 } from "../builders/dump-bytes";
import { buildLocklessLog, loggingKernel } from "../builders/kernel-log";

describe("the CPUs' own buffers", () => {
  function build(release: string, text: string, length = text.length) {
    const kernel = new DeclaredKernel(
      "printk_safe_seq_buf: atomic_t len; atomic_t message_lost; ulong work[3]; char buffer[128]",
    );
    const stale = { buffer: "already flushed\n" };
    kernel.definePerCpu("printk_safe_seq_buf safe_print_seq", stale, stale);
    const pending = { len: { counter: length }, buffer: `${text}already flushed\n` };
    kernel.definePerCpu("printk_safe_seq_buf nmi_print_seq", stale, pending);
    return Object.assign(kernel, { release });
  }

  it("of RHEL 8 end the log", () => {
    const text = "\x010Kernel panic\n\x01dModules:\x01c xfs\x01c\nplain\n\x016cut\x013short";
    const kernel = build("4.18.0-553.el8_10.x86_64", text);
    const logging = loggingKernel(buildLocklessLog(LE64, [{ time: 1n, level: 6, text: "first" }]));
    const records = readLog({ ...logging, unflushedLog: () => unflushedLog(kernel) });
    expect(records.map(({ level, text }) => `${level} ${text}`)).toEqual([
      "6 first",
      "0 Kernel panic",
      "4 Modules: xfs",
      "4 plain",
      "6 cut",
      "3 short",
    ]);
    expect(kernel.warnings).toEqual([
      "The NMI buffer of CPU 1 still held 5 lines, shown last in the log.",
    ]);
  });

  it("are reported if their length is impossible", () => {
    const kernel = build("5.10.0", "text", 129);
    expect(unflushedLog(kernel)).toEqual([]);
    expect(kernel.warnings).toEqual([expect.stringContaining("Its length is 129")]);
  });

  it.each(["3.10.0-1160.el7", "5.14.0-570.el9_6", "6.1.0"])("are not sought in %s", (release) => {
    expect(unflushedLog(build(release, "text"))).toEqual([]);
  });
});

it("takes printk's log_buf in 4.4, not the BPF verifier's", () => {
  const kernel = new DeclaredKernel();
  const [verifiers, printks] = [kernel.make("ulong"), kernel.make("ulong")];
  const info = new DebugVmcoreinfo({
    coreSymbol: () => ({ address: verifiers.address, global: false }),
    variable: (_, near) => (near === "vprintk_emit" ? printks : verifiers),
  });
  expect(info.symbol("log_buf")).toBe(printks.address);
});
