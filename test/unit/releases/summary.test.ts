import { expect, it } from "vitest";
import { blamedIndex } from "../../../core/diagnosis/blame";
import { faultingFrameIndex } from "../../../core/linux/crash";
import { machineSummary } from "../../../core/linux/summary";
import { taintLetters } from "../../../core/linux/taint";
import { DeclaredKernel } from "../builders/declared-kernel";

const NOW = 1_700_000_000;
const suspended = { xtime_sec: NOW, offs_boot: 20e9 };
const old = { ...suspended, wall_to_monotonic: { tv_sec: 100 - NOW } };
const modern = { timekeeper: { ...suspended, ktime_sec: 100 } };

it.each([
  ["3.10", "timespec wall_to_monotonic", "timekeeper timekeeper", old],
  ["3.17", "timespec wall_to_monotonic", "tk_data tk_core", { timekeeper: old }],
  ["4.18", "ulong ktime_sec", "tk_data tk_core", modern],
  ["6.17", "ulong ktime_sec", "tk_data timekeeper_data[9]", [modern]],
])("tells the time and uptime of %s", (_, member, variable, contents) => {
  const kernel = new DeclaredKernel(
    `timekeeper: ulong xtime_sec; ${member}; long offs_boot`,
    "timespec: long tv_sec; long tv_nsec",
    "tk_data: int seq; timekeeper timekeeper",
  );
  kernel.define(variable, contents);
  expect(machineSummary(kernel)).toMatchObject({ time: { value: NOW }, uptime: { value: 120 } });
});

it.each([
  ["RHEL 7", { 28: "H", 29: "T" }, "OHT"],
  ["RHEL 8", { 28: "?", 29: "t" }, "O?t"],
  ["a kernel without the table", undefined, "O??"],
])("names the taints of %s", (_, letters, expected) => {
  const kernel = new DeclaredKernel("taint_flag: char c_true; char c_false; char module");
  const flags = Object.entries(letters ?? {}).map(([bit, c_true]) => [bit, { c_true }]);
  if (letters) kernel.define("taint_flag taint_flags[32]", Object.fromEntries(flags));
  expect(taintLetters(kernel, (3n << 28n) | (1n << 12n))).toBe(expected);
});

it("blames a hard lockup of 3.10 on the code that the NMI stopped", () => {
  const names = ["panic", "watchdog_overflow_callback", "do_nmi", "end_repeat_nmi"];
  const frames = [...names.map((name) => ({ function: name })), { function: "f", boundary: "NMI" }];
  expect(faultingFrameIndex({ frames })).toBe(names.length);
});

it.each([
  ["faulting", "__list_del_entry list_del"],
  ["faulting", "native_queued_spin_lock_slowpath queued_spin_lock_slowpath _raw_qspin_lock_irq"],
  ["waiting", "__schedule schedule rwsem_down_read_failed call_rwsem_down_read_failed down_read"],
])("blames the caller of RHEL 7's helpers while %s in %s", (activity, helpers) => {
  const sites = `${helpers} caller`.split(" ").map((name) => ({ symbol: { name } }));
  expect(blamedIndex(sites, 0, activity)).toBe(sites.length - 1);
});
