import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, it } from "vitest";
import { writeJson } from "../../scripts/support/files";
import { writeDumpWorkspace } from "../../scripts/support/workspace";
import { describeCase, type Lab } from "../lab/support/lab";
import { isThorough } from "../lab/support/selection";
import { CALL_STACK, crashIsShown, pane } from "./support/debug-views";
import { describeWorkbench } from "./support/suite";

describeCase("x86_64-6.1-null", (first) => {
  if (!isThorough()) return;

  describeCase("x86_64-6.12-null", (second) => {
    async function fillWorkspace(folder: string) {
      await writeDumpWorkspace(folder, first);
      const path = join(folder, ".vscode/launch.json");
      const launch = JSON.parse(await readFile(path, "utf8"));
      const { name, dump, vmlinux, debugPaths } = second;
      launch.configurations.push({ ...launch.configurations[0], name, dump, vmlinux, debugPaths });
      await writeJson(path, launch);
    }

    describeWorkbench("two dumps at once", fillWorkspace, (workbench) => {
      const heading = () => workbench().webview().locator("h1").innerText();
      const walkOf = ({ truth: { vtop } }: Lab) =>
        `${vtop[0].virtual} is at physical ${vtop[0].physical}`;

      async function walk(lab: Lab) {
        await workbench().command("Show Page Walk");
        const input = workbench().webview().getByLabel("Address or expression");
        await input.fill(lab.truth.vtop[0].virtual);
        await input.press("Enter");
      }

      async function expectViewsToShow(lab: Lab) {
        const { crashLog, proc, release, vtop } = lab.truth;
        const crashedPid = /PID: (\d+)/.exec(crashLog)![1];
        const moduleAddress = /^labfault .* (0x\w+)/m.exec(proc.modules)![1];
        const expectedRows = {
          Tasks: `PID ${crashedPid} `,
          Modules: moduleAddress,
          "Dump Attributes": release,
          "Page Tables": `Walk of ${vtop[0].virtual}`,
        };
        await expect.poll(heading).toBe(walkOf(lab));
        for (const [title, text] of Object.entries(expectedRows)) {
          await workbench().scrollTo(pane(title), text);
        }
      }

      it("shows the first in the trees and the walk panel", async () => {
        await crashIsShown(workbench());
        await workbench().command("Focus on Page Tables View");
        await workbench().command("Filter Attributes…");
        await workbench().answer("uts.release");
        await workbench().command("Focus on Modules View");
        await walk(first);
        await expectViewsToShow(first);
      });

      it("turns them to the second as it opens", async () => {
        await workbench().command("Debug: Select and Start Debugging");
        await workbench().row(".quick-input-list", second.name).click();
        // A crash opens Run and Debug, in place of our views.
        await workbench().row(CALL_STACK, second.name).waitFor();
        await crashIsShown(workbench());
        await workbench().command("Focus on Modules View");
        await workbench().row(pane("Dump Attributes"), second.truth.release).waitFor();
        await walk(second);
        await expectViewsToShow(second);
        await workbench().screenshot("two-dumps");
      });

      it("follows the session that the user chooses", async () => {
        await workbench().command("Debug: Select Debug Session");
        await workbench()
          .rows(".quick-input-list")
          .filter({ hasNotText: second.name })
          .first()
          .click();
        await workbench().row(pane("Dump Attributes"), first.truth.release).waitFor();
        await workbench().command("Show Page Walk");
        await expectViewsToShow(first);
      });

      it("turns to the other when that session ends", async () => {
        await workbench().command("Debug: Stop");
        await workbench().row(pane("Dump Attributes"), second.truth.release).waitFor();
        await workbench().command("Show Page Walk");
        await expectViewsToShow(second);
      });
    });
  });
});
