import { expect, it, vi } from "vitest";
import { finish } from "../../../core/base/work";
import { bpfPrograms } from "../../../core/linux/bpf";
import { taskFiles } from "../../../core/linux/files";
import { netDevices } from "../../../core/linux/net-devices";
import { Task } from "../../../core/linux/tasks";
import { readWorkqueues } from "../../../core/linux/workqueues";
import { DeclaredKernel } from "../builders/declared-kernel";

const CODE = 0xffff_ffff_8100_0000n;

it.each([
  ["3.10", "delayed_works"],
  ["5.15 and RHEL 8.10", "inactive_works"],
])("lists the work of %s", (_, heldBack) => {
  const kernel = new DeclaredKernel(
    "workqueue_struct: list_head pwqs; list_head list; char name[24]",
    `pool_workqueue: worker_pool *pool; list_head ${heldBack}; list_head pwqs_node`,
    "worker_pool: int cpu; list_head worklist; hlist_head busy_hash[2]",
    "worker: hlist_node hentry",
    "work_struct: atomic_long_t data; list_head entry; ulong func",
  );
  kernel.addSymbol("flush", CODE, 16, "function");
  const queue = kernel.make("workqueue_struct", { name: "xfs-log" });
  const feed = kernel.make("pool_workqueue", { pool: { cpu: 1 } });
  kernel.link(kernel.define("list_head workqueues"), queue.member("list"));
  kernel.link(queue.member("pwqs"), feed.member("pwqs_node"));
  for (const list of [heldBack, "pool.worklist"]) {
    const work = kernel.make("work_struct", { data: { counter: feed.address | 5n }, func: CODE });
    kernel.link(feed.member(list), work.member("entry"));
  }
  expect(finish(readWorkqueues(kernel))).toMatchObject({
    workqueues: [{ name: "xfs-log", pending: 1, inactive: 1 }],
    work: [
      { state: "inactive", workqueue: "xfs-log", cpu: 1, function: "flush" },
      { state: "pending", workqueue: "xfs-log" },
    ],
  });
});

it("leaves out a worker that does not belong to the pool that lists it", () => {
  const kernel = new DeclaredKernel(
    "workqueue_struct: list_head pwqs; list_head list; char name[24]",
    "pool_workqueue: worker_pool *pool; list_head inactive_works; list_head pwqs_node",
    "worker_pool: int cpu; list_head worklist; hlist_head busy_hash[2]",
    "worker: hlist_node hentry; worker_pool *pool; list_head scheduled; ulong task; ulong current_pwq; ulong current_func; ulong current_work",
    "work_struct: list_head entry",
  );
  kernel.warn = vi.fn();
  const queue = kernel.make("workqueue_struct", {});
  const feed = kernel.make("pool_workqueue", { pool: { cpu: 1 } });
  kernel.link(kernel.define("list_head workqueues"), queue.member("list"));
  kernel.link(queue.member("pwqs"), feed.member("pwqs_node"));
  for (const list of ["inactive_works", "pool.worklist"]) kernel.link(feed.member(list));
  for (const [index, pool] of [0, feed.member("pool").deref()].entries()) {
    const worker = kernel.make("worker", { pool });
    kernel.link(worker.member("scheduled"));
    kernel.set(feed.member("pool.busy_hash").element(index), { first: worker.member("hentry") });
  }
  expect(finish(readWorkqueues(kernel)).work).toMatchObject([{ state: "running" }]);
  expect(kernel.warn).toHaveBeenCalledWith(expect.stringContaining("is damaged"));
});

it.each([
  ["3.10", "int proc_inum", "proc_inum"],
  ["3.19", "ns_common ns", "ns.inum"],
])("lists the network devices of %s", (_, member, path) => {
  const kernel = new DeclaredKernel(
    `net: list_head list; ${member}; list_head dev_base_head`,
    "ns_common: ulong ops; int inum",
    "net_device: char name[16]; list_head dev_list; int ifindex; int flags; char operstate; int mtu; char addr_len; in_device *ip_ptr; ulong ip6_ptr; char *dev_addr",
    "in_device: in_ifaddr *ifa_list",
    "in_ifaddr: in_ifaddr *ifa_next; int ifa_local; char ifa_prefixlen",
  );
  kernel.addSymbol("register_netdevice", CODE, 16, "function");
  const net = kernel.make("net", { [path]: 77 });
  const device = kernel.make("net_device", {
    ...{ name: "eth0", flags: 1, operstate: 6, addr_len: 2, dev_addr: "RT" },
    ip_ptr: { ifa_list: { ifa_local: 0x0200_000a, ifa_prefixlen: 24 } },
  });
  kernel.link(kernel.define("list_head net_namespace_list"), net.member("list"));
  kernel.link(net.member("dev_base_head"), device.member("dev_list"));
  expect(finish(netDevices(kernel))).toMatchObject([
    { namespace: 77, name: "eth0", state: "up", mac: "52:54", addresses: ["10.0.0.2/24"] },
  ]);
});

it.each([
  ["RHEL 7.9", "idr_layer *top", "; char name[16]", "filter"],
  ["4.14", "radix_tree_root idr_rt", "", ""],
])("lists the BPF programs of %s", (_, root, nameMember, name) => {
  const kernel = new DeclaredKernel(
    `idr: ${root}`,
    "idr_layer: ulong ary[256]; int layer",
    "radix_tree_root: ulong rnode",
    "bpf_prog: int jited; int type; int len; char tag[8]; bpf_prog_aux *aux; ulong bpf_func",
    `bpf_prog_aux: int used_map_cnt; int id; ulong *used_maps${nameMember}`,
  );
  kernel.addSymbol("bpf_map_put", CODE, 16, "function");
  const aux = name ? { id: 3, name } : { id: 3 };
  const program = kernel.make("bpf_prog", { jited: 1, len: 9, aux, bpf_func: CODE });
  kernel.define(
    "idr prog_idr",
    name ? { top: { ary: { 3: program } } } : { "idr_rt.rnode": program },
  );
  expect(finish(bpfPrograms(kernel))).toMatchObject([
    { id: 3, name, instructions: 9, code: "0xffffffff81000000", maps: [] },
  ]);
});

it("lists the open files of 3.10, where a namespace's is in /proc", () => {
  const kernel = new DeclaredKernel(
    "task_struct: ulong fs; files_struct *files",
    "fs_struct: path root; path pwd",
    "files_struct: fdtable *fdt",
    "fdtable: int max_fds; file **fd",
    "file: path f_path; inode *f_inode; int f_mode",
    "path: vfsmount *mnt; dentry *dentry",
    "mount: mount *mnt_parent; vfsmount mnt",
    "vfsmount: dentry *mnt_root",
    "dentry: hlist_node d_hash; dentry *d_parent; qstr d_name; inode *d_inode; dentry_operations *d_op; super_block *d_sb",
    "qstr: char *name",
    "dentry_operations: ulong d_dname",
    "super_block: file_system_type *s_type",
    "file_system_type: char *name",
    "inode: int i_mode; ulong i_ino",
    "proc_inode: proc_ns ns; inode vfs_inode",
    "proc_ns: ulong ns; proc_ns_operations *ns_ops",
    "proc_ns_operations: char *name",
  );
  const mount = kernel.make("mount", { mnt: { mnt_root: {} } });
  kernel.set(mount, { mnt_parent: mount });
  const inode = kernel
    .make("proc_inode", {
      ns: { ns_ops: { name: "net" } },
      vfs_inode: { i_mode: 0o100444, i_ino: 77 },
    })
    .member("vfs_inode");
  const open = (dentry) => ({
    f_path: { mnt: mount.member("mnt"), dentry },
    f_inode: inode,
    f_mode: 1,
  });
  const fd = [
    open({ d_parent: mount.member("mnt.mnt_root").deref(), d_name: { name: "log" } }),
    0,
    open({ d_inode: inode, d_op: { d_dname: CODE }, d_sb: { s_type: { name: "proc" } } }),
  ];
  const task = kernel.make("task_struct", { files: { fdt: { max_fds: 3, fd } } });
  expect(finish(taskFiles(new Task(kernel, task))).files).toMatchObject([
    { fd: 0, type: "REG", access: "r", path: "/log (deleted)" },
    { fd: 2, path: "net:[77]" },
  ]);
});
