import { expect, it, vi } from "vitest";
import { finish } from "../../../core/base/work";
import type { Kernel } from "../../../core/linux/kernel";
import { machineStack } from "../../../core/linux/stack";
import { allTasks } from "../../../core/linux/tasks";

/** For an architecture that has a way of its own to unwind. `open` gives another `kernel`. */
export function itUnwindsWithoutCfi(kernel: Kernel, open: () => Kernel): void {
  it("ends every stack properly, and finds the same frames without CFI", () => {
    const bare = open();
    vi.spyOn(bare, "cfiAt").mockReturnValue(undefined);
    const [expected, found] = [kernel, bare].map((each) =>
      finish(allTasks(each))
        .map(machineStack)
        .map(({ frames, end }) => ({ pcs: frames.map(({ pc }) => pc), end })),
    );
    bare.close();
    expect(found).toEqual(expected);
    for (const { end } of expected!) expect(end).toMatch(/user mode|start of the task|exited/);
  });
}
