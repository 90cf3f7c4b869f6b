import { mkdir, readFile, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, it } from "vitest";
import { describeCase } from "../lab/support/lab";
import { isThorough } from "../lab/support/selection";
import { CALL_STACK, highlightedLine, VARIABLES } from "./support/debug-views";
import { describeWorkbench } from "./support/suite";

const EXPLORER = ".explorer-folders-view";
const FAULTING_STATEMENT = "WRITE_ONCE(*target, value);";
const INLINED_CALL = "lab_store(lab_nowhere + 6, depth);";

/** A name that VS Code would take for a variable. */
const MARKED_DUMP = "${env:HOME}.vmcore";
const PLAIN_LINE = "BUG: kernel NULL pointer dereference, address";
const MARKED_LINE = "BUG: <b>x</b> **y** $(bug) \x1b[31m".padEnd(PLAIN_LINE.length, "!");

describeCase("x86_64-6.1-null", (lab) => {
  async function fillWorkspace(folder: string) {
    await mkdir(join(folder, ".vscode"));
    const settings = { "vmcore.debugPaths": lab.debugPaths };
    await writeFile(join(folder, ".vscode/settings.json"), JSON.stringify(settings));
    await symlink(lab.dump, join(folder, "vmcore"));
    await writeFile(join(folder, "vmcore-dmesg.txt"), "the saved log\n");
    await writeFile(join(folder, "vmcore.notes"), "some notes\n");
    await writeFile(join(folder, "empty.kdump"), "");

    const dump = await readFile(join(lab.folder, "vmcore.filtered-elf"));
    for (let at; (at = dump.indexOf(PLAIN_LINE)) >= 0;) dump.write(MARKED_LINE, at);
    await writeFile(join(folder, MARKED_DUMP), dump);
  }

  describeWorkbench(
    "opening a dump",
    fillWorkspace,
    (workbench) => {
      const page = () => workbench().webview();
      const button = (name: string | RegExp) => page().getByRole("button", { name }).first();
      const section = (name: string) => page().getByRole("region", { name });
      const title = () => page().locator("h1").innerText();
      const shownText = () => workbench().page.locator(".editor-instance .view-lines").innerText();

      async function doubleClick(name: string) {
        await workbench().command("View: Close All Editors");
        await workbench().command("File: Focus on Files Explorer");
        await workbench().page.locator(EXPLORER).getByText(name, { exact: true }).dblclick();
      }

      it("says why nothing starts in Restricted Mode, and starts once it is trusted", async () => {
        await doubleClick("vmcore");
        await expect.poll(title).toContain("Restricted Mode");
        await workbench().screenshot("overview-untrusted");
        await button("Manage Workspace Trust").click();
        await workbench()
          .page.getByRole("button", { name: /^Trust\b/ })
          .first()
          .click();
        await expect.poll(() => highlightedLine(workbench())).toBe(FAULTING_STATEMENT);
      });

      it("shows the overview beside the faulting line", async () => {
        await expect.poll(title).toBe(/BUG: .*/.exec(lab.truth.crashLog)![0]);
        await expect.poll(() => section("Diagnosis").innerText()).toContain("Signature");
        await expect.poll(() => section("Machine").innerText()).toContain(lab.truth.release);
        await expect.poll(() => section("Debug files").textContent()).toContain("labfault.ko");
        expect(await section("End of the log").innerText()).toContain("Modules linked in");
        expect(await highlightedLine(workbench())).toBe(FAULTING_STATEMENT);
        expect(
          await workbench()
            .page.getByRole("tab", { name: /^vmcore/ })
            .count(),
        ).toBe(1);
        await workbench().screenshotInEachTheme("overview");
      });

      it("leads from the diagnosis to its evidence", async () => {
        await expect
          .poll(() => section("Diagnosis").innerText())
          .toContain("It accessed 0x18, the address of *target.");
        await section("Crashed stack")
          .getByRole("button", { name: /^lab_write_null/ })
          .click();
        await expect.poll(() => highlightedLine(workbench())).toBe(INLINED_CALL);
        await button("target = 0x18").click();
        await expect.poll(() => highlightedLine(workbench())).toBe(FAULTING_STATEMENT);
      });

      it("focuses a frame that is clicked, or chosen from the keyboard", async () => {
        await section("Crashed stack")
          .getByRole("button", { name: /^lab_write_null/ })
          .click();
        await expect.poll(() => highlightedLine(workbench())).toBe(INLINED_CALL);
        await button(/^ksys_write/).click();
        await workbench().row(VARIABLES, "count").waitFor();
        await button("Go to Faulting Line").press("Enter");
        await expect.poll(() => highlightedLine(workbench())).toBe(FAULTING_STATEMENT);
        await button("Go to Faulting Line").waitFor();
      });

      it("links to the other views", async () => {
        await button("Kernel Log").click();
        await workbench().page.getByRole("tab", { name: "Kernel Log" }).waitFor();
        await button("Tasks").click();
        await workbench().page.locator('.pane-header[aria-label^="Tasks"]').waitFor();
        await button("Walk Faulting Address").click();
        await workbench().page.getByRole("tab", { name: "Page Walk" }).waitFor();
      });

      if (!isThorough()) return;

      it("keeps the one session when its overview is closed and opened again", async () => {
        await doubleClick("vmcore");
        await section("Crashed stack").waitFor();
        await section("Debug files")
          .getByText("labfault", { exact: true })
          .waitFor({ state: "attached" });
        await section("Debug files").scrollIntoViewIfNeeded();
        await workbench().screenshot("overview-wide");
        await workbench().command("Debug: Stop");
        await expect.poll(title).toBe("The dump is closed");
        await workbench().page.locator(".debug-toolbar").waitFor({ state: "hidden" });
        await button("Open Again").click();
        await expect.poll(() => highlightedLine(workbench())).toBe(FAULTING_STATEMENT);
      });

      it("turns to a second dump, and shows its text as plain text", async () => {
        await doubleClick(MARKED_DUMP);
        await expect.poll(title).toContain("BUG: <b>x</b> **y** $(bug) \\x1b[31m");
        expect(await section("End of the log").innerText()).toContain("<b>x</b>");
        expect(await page().locator("b").count()).toBe(0);
        await expect.poll(() => highlightedLine(workbench())).toBe(FAULTING_STATEMENT);
        await workbench().command("Run and Debug: Focus on Call Stack View");
        await workbench().scrollTo(CALL_STACK, MARKED_DUMP);
        await workbench().screenshot("overview-second");
      });

      it("tells in the page why a launch failed", async () => {
        await doubleClick("empty.kdump");
        await expect.poll(() => page().getByRole("alert").innerText()).toContain("it is empty");
        await workbench().screenshot("overview-failed");
        expect(await workbench().page.locator(".monaco-dialog-box").count()).toBe(0);
      });

      it("leaves text files to the text editor", async () => {
        await doubleClick("vmcore-dmesg.txt");
        await expect.poll(shownText).toMatch(/the\ssaved\slog/);
        await doubleClick("vmcore.notes");
        await expect.poll(shownText).toMatch(/some\snotes/);
      });

      it("offers the recent dumps", async () => {
        await workbench().command("Open Crash Dump…");
        await workbench().row(".quick-input-list", MARKED_DUMP).waitFor();
        await workbench().screenshot("overview-recent");
        await workbench()
          .row(".quick-input-list", /^vmcore/)
          .click();
        await expect.poll(title).toContain(PLAIN_LINE);
      });
    },
    { untrusted: true, settings: { "vmcore.showOverviewOnStart": true } },
  );
});
