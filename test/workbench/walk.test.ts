import { join } from "node:path";
import { expect, it } from "vitest";
import { writeDumpWorkspace } from "../../scripts/support/workspace";
import { describeCase } from "../lab/support/lab";
import { copyWithRenamedTask } from "../lab/support/renamed-task";
import { crashIsShown, pane } from "./support/debug-views";
import { describeWorkbench } from "./support/suite";

const TREE = pane("Page Tables");
const MARKUP = "<b>$(bug)\x1b[1m";

describeCase("x86_64-6.1-null", (lab) => {
  const { vtop, crashLog, proc } = lab.truth;
  const sleeper = Number(proc.sleeper);

  describeWorkbench(
    "the page walk",
    async (folder) => {
      const dump = join(folder, "renamed.elf");
      await copyWithRenamedTask(lab, sleeper, MARKUP, dump);
      await writeDumpWorkspace(folder, { ...lab, dump });
    },
    (workbench) => {
      const panel = () => workbench().webview();
      const button = (name: string | RegExp) => panel().getByRole("button", { name });
      const heading = () => panel().locator("h1").innerText();
      const outcome = () => panel().getByRole("region", { name: "Outcome" }).innerText();
      const stages = () => panel().locator(".stage").count();
      const walk = async (address: string) => {
        await panel().getByLabel("Address or expression").fill(address);
        await panel().getByLabel("Address or expression").press("Enter");
      };

      it("gives the physical addresses that the kernel gave", async () => {
        await crashIsShown(workbench());
        await workbench().command("Show Page Walk");
        for (const { virtual, physical } of vtop.toReversed()) {
          await walk(virtual);
          await expect.poll(heading).toBe(`${virtual} is at physical ${physical}`);
        }
        await workbench().command("View: Toggle Panel Visibility");
        await workbench().screenshot("walk-light");
      });

      it("steps one level at a time", async () => {
        await button("Step Through").click();
        await expect.poll(stages).toBe(1);
        await workbench().page.keyboard.press("Enter");
        await expect.poll(stages).toBe(2);
        await workbench().screenshot("walk-stepping");
        await button("Show All").click();
        await expect.poll(stages).toBe(5);
      });

      it("walks to a neighbour, here the guard page, and back", async () => {
        const index = (BigInt(vtop[0].virtual) >> 12n) & 511n;
        await button(`PTE entry ${index - 1n}:`).click();
        await expect.poll(outcome).toContain("Not present at the PTE level");
        await button("Previous walk").click();
        await expect.poll(heading).toContain(vtop[0].physical);
      });

      it("offers the address actions", async () => {
        await panel().locator("h1 .address").first().click();
        await workbench().page.getByRole("menuitem", { name: "Inspect Memory" }).waitFor();
        await workbench().page.keyboard.press("Escape");
        await workbench().page.getByRole("menu").waitFor({ state: "hidden" });
      });

      it("shows the walk in the tree, and browses the tables from the root", async () => {
        await workbench().command("Focus on Page Tables View");
        await workbench().scrollTo(TREE, `Physical ${vtop[0].physical}`);
        await (await workbench().scrollTo(TREE, /^Kernel/)).click();
        const index = (BigInt(vtop[0].virtual) >> 39n) & 511n;
        const entry = await workbench().scrollTo(TREE, `PGD ${index}`);
        expect(await entry.innerText()).toContain("table at 0x");
        await workbench().theme("dark");
        await workbench().screenshot("walk-dark");
      });

      it("walks the faulting address in one click, as the oops did", async () => {
        await button(/Faulting address/).click();
        await expect.poll(outcome).toContain("Not present at the PMD level");
        const pud = /PUD (\w+)/.exec(crashLog)![1];
        expect(await button("PUD entry 0:").innerText()).toContain(pud);
        await workbench().screenshot("walk-fault");
      });

      it("lets a task be chosen, whose name stays plain text", async () => {
        const task = `<b>$(bug)\\x1b[1m (PID ${sleeper})`;
        await button(/^Address space/).click();
        await workbench().pick(task, `PID ${sleeper}`);
        await expect.poll(() => button(/^Address space/).innerText()).toContain(task);
        await workbench().scrollTo(TREE, task);
      });

      it("ends early at a huge page", async () => {
        await walk("schedule");
        await expect.poll(outcome).toContain("2 MiB page");
        await workbench().theme("high-contrast");
        await workbench().screenshot("walk-high-contrast");
      });

      it("explains a non-canonical address", async () => {
        await walk("dead000000000122");
        await expect.poll(outcome).toContain("Non-canonical");
        await workbench().screenshot("walk-non-canonical");
      });

      it("tells of a bad expression, and of a dump that was closed", async () => {
        await walk("no_such_name");
        expect(await panel().getByRole("alert").innerText()).toContain("no_such_name");
        await workbench().command("Debug: Stop");
        await panel().getByText("Open a crash dump").waitFor();
      });
    },
  );
});
