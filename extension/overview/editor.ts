import * as vscode from "vscode";
import { realPath } from "../../core/base/paths";
import type { OverviewCalls, OverviewProps } from "../../media/overview/props";
import { isTextFile } from "../opening/dump-files";
import { DUMP_EDITOR } from "../opening/launch";
import { browseForFile } from "../opening/open-dump";
import type { Services } from "../shared/feature";
import { showError } from "../shared/notify";
import { Page } from "../shared/page";
import { focusSession, showFrame } from "./focus";
import { Launches } from "./launches";

const { executeCommand } = vscode.commands;

/** A dump's editor. It reads none of the dump itself: it starts the session and shows the overview. */
export class DumpEditor implements vscode.CustomReadonlyEditorProvider {
  readonly launches = new Launches((path) => this.panelOf(path) !== undefined);
  private readonly panels = new Map<string, vscode.WebviewPanel>();

  constructor(private readonly services: Services) {}

  openCustomDocument(uri: vscode.Uri): vscode.CustomDocument {
    if (uri.scheme !== "file") {
      throw new Error("A dump must be a file on the machine where the workspace is.");
    }
    return { uri, dispose: () => undefined };
  }

  async resolveCustomEditor(
    { uri }: vscode.CustomDocument,
    panel: vscode.WebviewPanel,
  ): Promise<void> {
    const path = uri.fsPath;
    if (!this.launches.of(path) && (await isTextFile(path))) return reopenAsText(uri, panel);

    const session = (): vscode.DebugSession | undefined => {
      const launch = this.launches.of(path);
      return launch?.status.kind === "open" ? launch.session : undefined;
    };
    const page = new Page(this.services, panel.webview, {
      name: "overview",
      session,
      props: () => this.props(path),
      calls: this.calls(path, panel, () => this.services.sessions.require(session()?.id ?? "")),
    });
    const subscriptions = vscode.Disposable.from(
      page,
      this.launches.onDidChange(() => page.update()),
      vscode.workspace.onDidGrantWorkspaceTrust(() => this.launches.start(path)),
    );
    const file = realPath(path);
    this.panels.set(file, panel);
    panel.onDidDispose(() => {
      subscriptions.dispose();
      if (this.panels.get(file) === panel) this.panels.delete(file);
    });
    void this.launches.start(path);
  }

  /** Brings a dump's overview into sight without covering the code. */
  async showBeside(path: string, preserveFocus: boolean): Promise<void> {
    const panel = this.panelOf(path);
    if (panel?.visible) return panel.reveal(undefined, preserveFocus);
    const { One, Two } = vscode.ViewColumn;
    const active = vscode.window.tabGroups.activeTabGroup;
    const viewColumn = active.viewColumn === One && active.activeTab ? Two : One;
    // This moves an editor that is open already, where `reveal` would leave its old tab behind.
    await openEditor(path, { viewColumn, preserveFocus });
    // A move takes the focus along, whatever was asked.
    const tookFocus = vscode.window.tabGroups.activeTabGroup.viewColumn === viewColumn;
    if (preserveFocus && tookFocus) await focusOtherGroup(viewColumn);
  }

  private panelOf(path: string): vscode.WebviewPanel | undefined {
    return this.panels.get(realPath(path));
  }

  private props(path: string): OverviewProps {
    const { status, warnings = [], revision = 0 } = this.launches.of(path) ?? {};
    return { path, status: status ?? { kind: "starting" }, warnings, revision };
  }

  private calls(
    path: string,
    panel: vscode.WebviewPanel,
    session: () => vscode.DebugSession,
  ): OverviewCalls {
    /** Editors open in the active group, which after a click in the page is the page's own. */
    const awayFromPage = async (action: () => Thenable<unknown>): Promise<void> => {
      try {
        const { viewColumn } = panel;
        await focusOtherGroup(viewColumn);
        await focusSession(session());
        await action();
        // If VS Code noticed the click only meanwhile, the editor opened over the page after all.
        if (this.panelOf(path) === panel && !panel.visible) await uncover(panel, viewColumn);
      } catch (error) {
        showError(error);
      }
    };
    return {
      start: () => this.launches.start(path),
      startWithVmlinux: async () => {
        const vmlinux = await browseForFile("Choose the Kernel's Debug File (vmlinux)");
        if (vmlinux) await this.launches.start(path, vmlinux);
      },
      manageTrust: () => void executeCommand("workbench.trust.manage"),
      showFrame: (choice) => awayFromPage(() => showFrame(session(), choice)),
      run: (command, argument) =>
        awayFromPage(() => {
          if (!command.startsWith("vmcore.")) throw new Error(`A page may not run ${command}.`);
          return executeCommand(command, argument && { ...argument, sessionId: session().id });
        }),
      showConsole: async () => {
        await focusSession(session());
        await executeCommand("workbench.debug.action.focusRepl");
      },
      showSettings: () => void executeCommand("workbench.action.openSettings", "vmcore.debugPaths"),
    };
  }
}

export async function openEditor(
  path: string,
  options: vscode.TextDocumentShowOptions = {},
): Promise<void> {
  const uri = vscode.Uri.file(path);
  await executeCommand("vscode.openWith", uri, DUMP_EDITOR, { ...options, preview: false });
}

/** Does not ask whether the panel is active: VS Code notices a click in a page only later. */
async function focusOtherGroup(viewColumn: vscode.ViewColumn | undefined): Promise<void> {
  if (vscode.window.tabGroups.all.length === 1) return;
  const other = viewColumn === vscode.ViewColumn.One ? "Second" : "First";
  await executeCommand(`workbench.action.focus${other}EditorGroup`);
}

async function uncover(panel: vscode.WebviewPanel, viewColumn?: vscode.ViewColumn): Promise<void> {
  const { all, activeTabGroup } = vscode.window.tabGroups;
  if (all.length === 1 || activeTabGroup.viewColumn !== viewColumn) return;
  const other = viewColumn === vscode.ViewColumn.One ? "Next" : "First";
  await executeCommand(`workbench.action.moveEditorTo${other}Group`);
  panel.reveal(viewColumn, true);
}

/** For a file such as vmcore.notes, which only has the name of a dump. */
function reopenAsText(uri: vscode.Uri, panel: vscode.WebviewPanel): void {
  // Not awaited: VS Code opens no other editor in the group until this one is resolved.
  void executeCommand("vscode.openWith", uri, "default", panel.viewColumn).then(() =>
    panel.dispose(),
  );
}
