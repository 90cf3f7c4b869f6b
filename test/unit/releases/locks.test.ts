import { describe, expect, it } from "vitest";
import { queuedOn } from "../../../core/linux/lock-queue";
import { Task } from "../../../core/linux/tasks";
import { Value } from "../../../core/values/value";
import { DeclaredKernel } from "../builders/declared-kernel";

const LOCK = 0xffff_ffff_c000_0000n;

describe.each([
  ["4.18", "list_head wait_list", undefined],
  ["RHEL 7", "slist_head wait_list", "wait_list.next"],
  ["7.1", "rwsem_waiter *first_waiter", "first_waiter"],
])("a semaphore of %s", (_, member, pointer) => {
  it.each([1, 3])("is found from the stack of each of %i waiters", (length) => {
    const kernel = new DeclaredKernel(
      "task_struct: ulong stack",
      `rw_semaphore: atomic_long_t count; ${member}`,
      "slist_head: list_head *next",
      "rwsem_waiter: list_head list; task_struct *task",
      "stack: ulong spilled[4]; rwsem_waiter waiter",
    );
    const lock = Value.at(kernel, kernel.type("struct rw_semaphore"), LOCK);
    const waiters = Array.from({ length }, () => {
      const stack = kernel.make("stack", { waiter: { task: {} } });
      const record = stack.member("waiter");
      kernel.set(record, { "task.stack": stack });
      // Taken for a lock, the frame that the second word points at would point at the queue too.
      kernel.set(stack, { spilled: [1, stack.address + 8n, record, LOCK] });
      return { record, task: new Task(kernel, record.member("task").deref()), sp: stack.address };
    });
    const links = waiters.map(({ record }) => record.member("list"));
    if (pointer) kernel.set(lock, { [pointer]: links[0] });
    kernel.link(...(pointer ? [] : [lock.member("wait_list")]), ...links);

    const found = waiters.map((waiter) =>
      queuedOn({ ...waiter, lock: lock.type, record: waiter.record.type }, new Map()),
    );
    expect(found).toEqual(Array(length).fill(LOCK));
  });
});
