import { expect, it } from "vitest";
import { knownElementType } from "../../../core/linux/insight/element-types";
import { CONTAINER_KINDS } from "../../../core/linux/insight/kinds";
import { valueSummary } from "../../../core/linux/insight/summaries";
import { DeclaredKernel } from "../builders/declared-kernel";

it.each([
  ["3.19", "links d_u"],
  ["3.10 and 7.1", "hlist_node d_alias"],
])("knows how %s links the dentries of an inode", (_, member) => {
  const kernel = new DeclaredKernel(
    "inode: hlist_head i_dentry",
    `dentry: ulong d_flags; ${member}`,
    "links: hlist_node d_alias",
  );
  const head = kernel.make("inode").member("i_dentry");
  const element = knownElementType(kernel, CONTAINER_KINDS.hlist_entries, head);
  expect([element.type.name, element.link.offset]).toEqual(["dentry", 8n]);
});

it.each([
  [0, "unlocked"],
  [0x4_0101, "locked"],
  [3, undefined],
])("reads %i in a spinlock of RHEL 7", (counter, expected) => {
  const kernel = new DeclaredKernel("raw_spinlock: qspinlock raw_lock", "qspinlock: atomic_t val");
  const lock = kernel.make("raw_spinlock", { "raw_lock.val": { counter } });
  expect(valueSummary(kernel, lock)).toBe(expected);
});
