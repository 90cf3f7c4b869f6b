import { describe, expect, it } from "vitest";
import { finish } from "../../../core/base/work";
import { slide } from "../../../core/debuginfo/placement";
import { crashedCpu, onlineCpus, possibleCpus } from "../../../core/linux/cpus";
import { kernelStackSize } from "../../../core/linux/memory/task-stacks";
import { residentBytes } from "../../../core/linux/process-memory";
import { readRunQueue } from "../../../core/linux/run-queues";
import { allTasks, Task } from "../../../core/linux/tasks";
import { tasksInPidTable } from "../../../core/linux/unlisted-tasks";
import { DeclaredKernel } from "../builders/declared-kernel";

function withCpus(kernel: DeclaredKernel, mask = (which) => `ulong __cpu_${which}_mask`) {
  kernel.define("int nr_cpu_ids", 2);
  for (const which of ["possible", "present", "online", "active"]) {
    const declaration = mask(which);
    kernel.define(declaration, declaration.includes("*") ? [0b11] : 0b11);
  }
  return kernel;
}

describe("a task's state", () => {
  // The letters of task_state_array in fs/proc/array.c, and the bits of include/linux/sched.h.
  it.each([
    ["3.10", "long state", "RSDTtZXxKWP", { D: [130], T: [132], Z: [64, 16], P: [512] }],
    ["4.4", "long state", "RSDTtXZ", { S: [1], Z: [64, 32], I: [1026], P: [512] }],
    ["4.18", "long state", "RSDTtXZPI", { D: [0x102], Z: [0x80, 0x20], I: [0x402], P: [0x40] }],
    ["RHEL 8.10", "replaced(long state, int __state)", "RSDTtXZPI", { D: [0x1000], I: [0x402] }],
    ["5.14", "int __state", "RSDTtXZPI", { R: [0x200], t: [0x108], X: [0x80, 0x10], D: [0x1000] }],
  ])("in %s", (_, member, letters, states) => {
    const kernel = new DeclaredKernel(`task_struct: ${member}; int exit_state`);
    kernel.define(`char *task_state_array[${letters.length}]`, [...letters]);
    const shown = Object.values(states).map(([state, exit_state = 0]) => {
      const object = kernel.make("task_struct", {
        [/(\w+)\)?$/.exec(member)[1]]: state,
        exit_state,
      });
      return new Task(kernel, object).state;
    });
    expect(shown).toEqual(Object.keys(states));
  });
});

it.each([
  ["3.10", "thread_info *stack", { stack: { cpu: 3 } }],
  ["4.18", "thread_info thread_info; int cpu", { cpu: 3 }],
  ["RHEL 9", "thread_info thread_info; int cpu", { cpu: 3, thread_info: { cpu: 1 } }],
  ["5.16", "thread_info thread_info", { thread_info: { cpu: 3 } }],
])("finds a task's CPU in %s", (_, members, contents) => {
  const kernel = new DeclaredKernel(`task_struct: ${members}`, "thread_info: long flags; int cpu");
  expect(new Task(kernel, kernel.make("task_struct", contents)).cpu).toBe(3);
});

it.each([
  ["3.10", (which) => `ulong *cpu_${which}_mask`],
  ["4.5", undefined],
])("reads the CPU masks of %s", (_, mask) => {
  const kernel = withCpus(new DeclaredKernel(), mask);
  expect(possibleCpus(kernel)).toEqual([0, 1]);
  expect(onlineCpus(kernel)).toEqual([0, 1]);
});

it.each([
  ["3.10, saved by kdump", { crashing_cpu: 0 }, true, 0],
  ["3.10, on its way to kdump", { crashing_cpu: 1 }, false, 1],
  ["3.10, in a snapshot", { crashing_cpu: 0 }, false, undefined],
  ["4.5, in a snapshot", { panic_cpu: -1, crashing_cpu: 0 }, false, undefined],
  ["4.18, after a panic", { panic_cpu: 0, crashing_cpu: -1 }, false, 0],
])("finds the crashed CPU of %s", (_, variables, byKdump, expected) => {
  const kernel = withCpus(new DeclaredKernel());
  for (const [name, cpu] of Object.entries(variables)) kernel.define(`int ${name}`, cpu);
  if (byKdump) kernel.dump.vmcoreinfo.lines.set("CRASHTIME", "1700000000");
  expect(crashedCpu(kernel)).toBe(expected);
});

it.each([
  ["3.10", "thread_group", undefined],
  ["6.7", "thread_node", "signal.thread_head"],
])("lists the threads of %s", (_, link, head) => {
  const kernel = new DeclaredKernel(
    `task_struct: int pid; list_head tasks; list_head ${link}; signal_struct *signal`,
    "signal_struct: list_head thread_head",
    "rq: task_struct *idle",
  );
  withCpus(kernel);
  const first = kernel.define("task_struct init_task");
  kernel.definePerCpu("rq runqueues", { idle: first }, { idle: {} });
  const threads = [7, 8, 9].map((pid) => kernel.make("task_struct", { pid, signal: {} }));
  kernel.link(first.member("tasks"), threads[0].member("tasks"));
  const heads = head ? [threads[0].member(head)] : [];
  kernel.link(...heads, ...threads.map((thread) => thread.member(link)));
  expect(finish(allTasks(kernel)).map(({ pid }) => pid)).toEqual([0, 0, 7, 8, 9]);
  expect(kernel.warnings).toEqual([]);
});

it.each([
  ["3.10", undefined, 16_384],
  ["4.16", "init_task", 32_768],
  ["6.10", "init_stack", 32_768],
])("finds the size of a stack in %s", (_, name, expected) => {
  const kernel = new DeclaredKernel("thread_union: ulong stack[2048]");
  if (name) {
    kernel.addSymbol(`__start_${name}`, 0x10000n, 0);
    kernel.addSymbol(`__end_${name}`, 0x18000n, 0);
  }
  expect(kernelStackSize(kernel)).toBe(expected);
});

it.each([
  ["3.10", [1, 2, 40], 3],
  ["4.5", [1, 2, 40, 4], 7],
])("counts the resident pages of %s, but not swap", (_, counts, pages) => {
  const kernel = new DeclaredKernel(
    "task_struct: mm_struct *mm",
    "mm_struct: mm_rss_stat rss_stat",
    `mm_rss_stat: atomic_long_t count[${counts.length}]`,
  );
  const count = counts.map((counter) => ({ counter }));
  const task = kernel.make("task_struct", { mm: { rss_stat: { count } } });
  expect(residentBytes(new Task(kernel, task))).toBe(pages * 4096);
});

it.each([
  ["3.10", 0n, 0x40n],
  ["6.15", 0xffff_ffff_8300_0000n, 0xffff_ffff_8320_0040n],
])("applies KASLR to x86-64's per-CPU variables as %s does", (_, start, expected) => {
  const placement = slide(0x20_0000n, 8, { start, end: start + 0x1000n });
  expect(placement.toRuntime(start + 0x40n)).toBe(expected);
});

it("finds each task of 3.10 once in the PID hash, whatever namespaces it is in", () => {
  const kernel = new DeclaredKernel(
    "task_struct: int pid; pid_link pids[3]",
    "pid_link: hlist_node node; pid *pid",
    "pid: int level; hlist_head tasks[3]; upid numbers[2]",
    "upid: int nr; pid_namespace *ns; hlist_node pid_chain",
    "pid_namespace: int last_pid",
  );
  const ns = kernel.define("pid_namespace init_pid_ns");
  const task = kernel.make("task_struct", { pid: 900 });
  const used = kernel.make("pid", {
    tasks: [{ first: task.member("pids") }],
    numbers: [{ ns }, { ns: {} }],
  });
  const ofSession = kernel.make("pid", { numbers: [{ ns }] });
  const chain = (pid, level) => pid.member("numbers").element(level).member("pid_chain");
  kernel.set(chain(ofSession, 0), { next: chain(used, 0) });
  kernel.define("hlist_head *pid_hash", [
    { first: chain(used, 1) },
    { first: chain(ofSession, 0) },
  ]);
  kernel.define("int pidhash_shift", 1);
  const found = [...tasksInPidTable(kernel, task.type)];
  expect(found.map(({ address }) => address)).toEqual([task.address]);
});

describe("a run queue", () => {
  it("of 7.3, whose groups have no place in the tree, has their tasks", () => {
    const kernel = new DeclaredKernel(
      "task_struct: int pid; char comm[16]; int prio; sched_entity se; sched_rt_entity rt; task_group *sched_task_group",
      "sched_entity: list_head group_node",
      "sched_rt_entity: list_head run_list",
      "rq: task_struct *curr; task_struct *idle; rt_rq rt; list_head cfs_tasks",
      "rt_rq: rt_prio_array active",
      "rt_prio_array: list_head queue[2]",
      "task_group: cgroup_subsys_state css",
      "cgroup_subsys_state: cgroup *cgroup",
      "cgroup: kernfs_node *kn",
      "kernfs_node: kernfs_node *__parent; char *name",
    );
    withCpus(kernel);
    const sched_task_group = { css: { cgroup: { kn: { name: "db", __parent: {} } } } };
    const task = kernel.make("task_struct", { pid: 7, sched_task_group });
    const queue = kernel.definePerCpu("rq runqueues", { curr: task, idle: {} }).onCpu(0);
    kernel.link(queue.member("cfs_tasks"), task.member("se.group_node"));
    expect(finish(readRunQueue(kernel, 0)).tasks).toMatchObject([{ pid: 7, group: "/db" }]);
  });

  const dentries = { dentry: { d_name: { name: "db" }, d_parent: {} } };
  const nodes = (link) => ({ kn: { name: "db", [link]: {} } });
  it.each([
    ["3.10", "rb_root", "dentry *dentry", "parent", dentries],
    ["4.14", "rb_root_cached", "kernfs_node *kn", "parent", nodes("parent")],
    ["6.15", "rb_root_cached", "kernfs_node *kn", "__parent", nodes("__parent")],
  ])("of %s has its tasks and their groups", (_, tree, name, link, cgroup) => {
    const kernel = new DeclaredKernel(
      "task_struct: int pid; char comm[16]; int prio; sched_entity se; sched_rt_entity rt; task_group *sched_task_group",
      "sched_entity: rb_node run_node; int on_rq",
      "sched_rt_entity: list_head run_list",
      "rq: task_struct *curr; task_struct *idle; cfs_rq cfs; rt_rq rt",
      `cfs_rq: ${tree} tasks_timeline; sched_entity *curr`,
      "rt_rq: rt_prio_array active",
      "rt_prio_array: list_head queue[2]",
      "task_group: cgroup_subsys_state css",
      "cgroup_subsys_state: cgroup *cgroup",
      `cgroup: ${name}`,
      `kernfs_node: kernfs_node *${link}; char *name`,
      "dentry: dentry *d_parent; qstr d_name",
      "qstr: char *name",
    );
    withCpus(kernel);
    const group = kernel.make("task_group", { css: { cgroup } });
    if (cgroup === dentries) {
      const root = group.member("css.cgroup.dentry.d_parent").deref();
      kernel.set(root, { d_parent: root });
    }
    const [fair, realTime] = [7, 8].map((pid) =>
      kernel.make("task_struct", { pid, sched_task_group: group }),
    );
    const queue = kernel.definePerCpu("rq runqueues", { curr: realTime, idle: {} }).onCpu(0);
    kernel.link(queue.member("rt.active.queue").element(1), realTime.member("rt.run_list"));
    const top = tree === "rb_root" ? "rb_node" : "rb_root.rb_node";
    kernel.set(queue.member(`cfs.tasks_timeline.${top}`), fair.member("se.run_node"));
    expect(finish(readRunQueue(kernel, 0)).tasks).toMatchObject([
      { class: "rt", pid: 8, group: "/db" },
      { class: "fair", pid: 7, group: "/db" },
    ]);
  });
});
