import { expect, it, vi } from "vitest";
import { finish } from "../../../core/base/work";
import { interrupts } from "../../../core/linux/interrupts";
import { taskMappings } from "../../../core/linux/mappings";
import { taskMounts } from "../../../core/linux/mounts";
import { Task } from "../../../core/linux/tasks";
import { highResolutionTimers, wheelTimers } from "../../../core/linux/timers";
import { DeclaredKernel } from "../builders/declared-kernel";

const HANDLER = 0xffff_ffff_8100_0000n;

function withHandler(...structs: string[]) {
  const kernel = new DeclaredKernel(...structs);
  kernel.addSymbol("handler", HANDLER, 16, "function");
  return kernel;
}

it.each([
  ["3.10", "list_head", "tvec_base *tvec_bases", {}],
  ["4.2", "hlist_head", "tvec_base tvec_bases", {}],
  ["4.8", "hlist_head", "timer_base timer_bases[2]", []],
])("lists the timer wheel of %s", (_, head, variable, empty) => {
  const kernel = withHandler(
    `timer_list: ${head.replace("hlist_head", "hlist_node")} entry; ulong expires; ulong function`,
    `tvec: ${head} vec[2]`,
    "tvec_base: tvec tv1; tvec tv2; tvec tv3; tvec tv4; tvec tv5",
    "timer_base: hlist_head vectors[2]",
  );
  kernel.define("ulong jiffies_64", 100);
  const base = kernel.definePerCpu(variable, empty, empty).onCpu(1);
  const buckets = Array.isArray(empty) ? base.element(1).member("vectors") : base.member("tv3.vec");
  const entry = kernel.make("timer_list", { expires: 130, function: HANDLER }).member("entry");
  if (head === "list_head") kernel.link(buckets.element(1), entry);
  else kernel.set(buckets.element(1), { first: entry });
  expect(finish(wheelTimers(kernel, 1))).toMatchObject([{ function: "handler", remaining: 30 }]);
});

it("follows a chain once, however many buckets of the wheel lead into it", () => {
  const kernel = withHandler(
    "timer_list: hlist_node entry; ulong expires; ulong function",
    "timer_base: hlist_head vectors[2]",
  );
  const warn = (kernel.warn = vi.fn());
  kernel.define("ulong jiffies_64", 100);
  const buckets = kernel.definePerCpu("timer_base timer_bases[1]", []).onCpu(0).element(0);
  const first = kernel.make("timer_list", { function: HANDLER }).member("entry");
  for (const index of [0, 1]) kernel.set(buckets.member("vectors").element(index), { first });
  expect(finish(wheelTimers(kernel, 0))).toHaveLength(1);
  expect(warn).toHaveBeenCalledWith(expect.stringContaining("twice"));
});

it.each([
  ["3.10", "rb_root head", "head", "rb_node"],
  ["RHEL 8.10", "replaced(rb_root head, rb_root_cached rb_root)", "rb_root.rb_root", "rb_node"],
  ["5.4", "rb_root_cached rb_root", "rb_root.rb_root", "rb_node"],
  ["7.1", "rb_root_linked rb_root", "rb_root.rb_root", "rb_node_linked"],
])("lists the hrtimers of %s", (_, root, path, node) => {
  const kernel = withHandler(
    "hrtimer: timerqueue_node node; ulong function; hrtimer_clock_base *base",
    `timerqueue_node: ${node} node; long expires`,
    `timerqueue_head: ${root}`,
    "rb_node_linked: rb_node node; rb_node_linked *prev; rb_node_linked *next",
    "rb_root_linked: rb_root rb_root; rb_node_linked *rb_leftmost",
    "hrtimer_clock_base: int clockid; timerqueue_head active",
    "hrtimer_cpu_base: hrtimer_clock_base clock_base[1]",
  );
  const bases = kernel.definePerCpu("hrtimer_cpu_base hrtimer_bases").onCpu(0);
  const base = bases.member("clock_base").element(0);
  const timer = kernel.make("hrtimer", { node: { expires: 5000 }, function: HANDLER, base });
  kernel.set(base, { clockid: 1, [`active.${path}.rb_node`]: timer.member("node.node") });
  expect(finish(highResolutionTimers(kernel, 0))).toMatchObject([
    { function: "handler", expires: "5000", clock: "monotonic" },
  ]);
});

it.each([
  ["3.10", "radix_tree_node *rnode", "int height", 1, 1n],
  ["4.7 and RHEL 7.9", "radix_tree_node *rnode", "char shift", 0, 1n],
  ["4.20 and RHEL 8.3", "ulong xa_head", "char shift", 0, 2n],
])("lists the interrupts of %s", (_, root, level, depth, tag) => {
  const kernel = withHandler(
    `root: ${root}`,
    `radix_tree_node: ${level}; ulong slots[64]`,
    `xa_node: ${level}; ulong slots[64]`,
    "irq_desc: irq_data irq_data; int *kstat_irqs; irqaction *action",
    "irq_data: int irq; irq_chip *chip",
    "irq_chip: char *name",
    "irqaction: ulong handler; irqaction *next; ulong thread_fn; char *name",
  );
  const descriptor = kernel.make("irq_desc", {
    irq_data: { irq: 9, chip: { name: "IO-APIC" } },
    kstat_irqs: kernel.definePerCpu("int counts", 3, 4),
    action: { handler: HANDLER, name: "acpi" },
  });
  const node = kernel.make("xa_node", { [level.split(" ")[1]]: depth, slots: { 9: descriptor } });
  kernel.define("root irq_desc_tree", { [/\w+$/.exec(root)[0]]: node.address + tag });
  expect(finish(interrupts(kernel))).toMatchObject([
    { irq: 9, chip: "IO-APIC", counts: [3, 4], actions: [{ name: "acpi", handler: "handler" }] },
  ]);
});

it("lists the mappings of 3.10, whose vDSO is known by its address alone", () => {
  const kernel = new DeclaredKernel(
    "task_struct: mm_struct *mm",
    "mm_struct: rb_root mm_rb; ulong start_brk; ulong brk; ulong start_stack; mm_context_t context",
    "mm_context_t: ulong vdso",
    "vm_area_struct: ulong vm_start; ulong vm_end; rb_node vm_rb; ulong vm_flags; ulong vm_ops; char *vm_file",
  );
  const area = (vm_start: number, vm_flags: number, vm_rb = {}) =>
    kernel
      .make("vm_area_struct", { vm_start, vm_end: vm_start + 0x1000, vm_flags, vm_rb })
      .member("vm_rb");
  const rb_node = area(0x5000, 3, { rb_left: area(0x1000, 3), rb_right: area(0x9000, 5) });
  const places = { start_brk: 0x1000, brk: 0x1800, start_stack: 0x5800, context: { vdso: 0x9000 } };
  const task = kernel.make("task_struct", { mm: { mm_rb: { rb_node }, ...places } });
  const mappings = finish(taskMappings(new Task(kernel, task)));
  expect(mappings.map(({ permissions, name }) => `${permissions} ${name}`)).toEqual([
    "rw-p [heap]",
    "rw-p [stack]",
    "r-xp [vdso]",
  ]);
});

it.each([
  ["3.10", "rootfs"],
  ["7.x", "nullfs"],
])("lists the mounts of %s from the namespace's root, a %s", (_, first) => {
  const kernel = new DeclaredKernel(
    "task_struct: nsproxy *nsproxy",
    "nsproxy: mnt_namespace *mnt_ns",
    "mnt_namespace: mount *root",
    "mount: mount *mnt_parent; dentry *mnt_mountpoint; vfsmount mnt; list_head mnt_mounts; list_head mnt_child; char *mnt_devname",
    "vfsmount: dentry *mnt_root; super_block *mnt_sb; int mnt_flags",
    "super_block: file_system_type *s_type; ulong s_flags",
    "file_system_type: char *name",
    "dentry: dentry *d_parent; qstr d_name",
    "qstr: char *name",
  );
  const [root, lower, upper] = [first, "xfs", "proc"].map((name) =>
    kernel.make("mount", { mnt: { mnt_root: {}, mnt_sb: { s_type: { name } } } }),
  );
  const top = (mount) => mount.member("mnt.mnt_root").deref();
  kernel.set(root, { mnt_parent: root });
  kernel.set(lower, { mnt_parent: root, mnt_mountpoint: top(root) });
  const folder = { d_parent: top(lower), d_name: { name: "proc" } };
  kernel.set(upper, { mnt_parent: lower, mnt_mountpoint: folder });
  kernel.link(root.member("mnt_mounts"), lower.member("mnt_child"));
  kernel.link(lower.member("mnt_mounts"), upper.member("mnt_child"));
  const task = kernel.make("task_struct", { nsproxy: { mnt_ns: { root } } });
  const mounts = finish(taskMounts(new Task(kernel, task)));
  expect(mounts.map(({ type, path }) => `${type} ${path}`)).toEqual([
    `${first} /`,
    "xfs /",
    "proc /proc",
  ]);
});
