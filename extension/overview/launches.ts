import type { DebugProtocol as Dap } from "@vscode/debugprotocol";
import * as vscode from "vscode";
import { checkLaunchArguments } from "../../adapter/dap/launch-options";
import { messageOf, optional } from "../../core/base/errors";
import { isUrl, realPath } from "../../core/base/paths";
import { redactedPath } from "../../core/base/secret-urls";
import type { Status } from "../../media/overview/props";
import { configurationFor } from "../opening/configuration";

const WARNING_PREFIX = "Warning: ";
const MOST_WARNINGS = 50;

/** The latest attempt to open one dump. */
export interface Launch {
  readonly path: string;
  status: Status;
  session?: vscode.DebugSession;
  readonly warnings: string[];
  revision: number;
}

/** Starts at most one session for each file, and follows every session, however it was started. */
export class Launches implements vscode.DebugAdapterTrackerFactory, vscode.Disposable {
  private readonly byFile = new Map<string, Launch>();
  /** The URL that each remote dump's path stands for, to open it again. */
  private readonly urls = new Map<string, string>();
  private readonly changed = new vscode.EventEmitter<Launch>();
  private readonly opened = new vscode.EventEmitter<Launch>();
  readonly onDidChange = this.changed.event;
  /** Fires when a session has stopped on its crash. */
  readonly onDidOpen = this.opened.event;

  /** `hasPage` tells whether a dump's overview is there to report a failure. */
  constructor(private readonly hasPage: (path: string) => boolean) {}

  of(path: string): Launch | undefined {
    return this.byFile.get(realPath(path));
  }

  /** Does nothing if the dump is open, or on its way. */
  async start(path: string, vmlinux?: string): Promise<void> {
    const kind = this.of(path)?.status.kind;
    if (kind === "starting" || kind === "open") return;
    if (!vscode.workspace.isTrusted) return void this.begin(path, { kind: "untrusted" });

    const launch = this.begin(path, { kind: "starting" });
    const { workspace, debug, Uri } = vscode;
    const folder = workspace.getWorkspaceFolder(Uri.file(path)) ?? workspace.workspaceFolders?.[0];
    try {
      const configuration = configurationFor(this.urls.get(path) ?? path, vmlinux);
      await debug.startDebugging(folder, configuration, { suppressSaveBeforeStart: true });
      if (!launch.session) this.fail(launch, "VS Code did not start the debug session.");
    } catch (error) {
      this.fail(launch, messageOf(error));
    }
  }

  createDebugAdapterTracker(session: vscode.DebugSession): vscode.DebugAdapterTracker | undefined {
    const dump = dumpOf(session);
    if (dump === undefined) return undefined;
    const path = editorPath(dump);
    if (isUrl(dump)) this.urls.set(path, dump);
    const known = this.of(path);
    const isAwaited = known?.status.kind === "starting" && !known.session;
    const launch = isAwaited ? known : this.begin(path, { kind: "starting" });
    launch.session = session;
    const end = (): void => {
      if (launch.status.kind !== "failed") this.update(launch, { kind: "ended" });
    };
    return {
      onDidSendMessage: (message: Dap.Event | Dap.Response) => {
        if ("event" in message) this.followEvent(launch, message);
        else if (message.command === "launch" && !message.success) this.refused(launch, message);
      },
      onWillStopSession: end,
      onExit: (code) => {
        if (code) this.fail(launch, `The debug adapter ended with status ${code}.`);
        else end();
      },
    };
  }

  dispose(): void {
    vscode.Disposable.from(this.changed, this.opened).dispose();
  }

  private followEvent(launch: Launch, { event, body }: Dap.Event): void {
    const isStarting = launch.status.kind === "starting";
    if (event === "stopped" && isStarting) {
      this.update(launch, { kind: "open" });
      this.opened.fire(launch);
    } else if (event.startsWith("progress") && isStarting && body.message) {
      this.update(launch, { kind: "starting", step: body.message });
    } else if (event === "vmcore/changed") {
      launch.revision++;
      this.changed.fire(launch);
    } else if (event === "output" && body.output.startsWith(WARNING_PREFIX)) {
      if (launch.warnings.length >= MOST_WARNINGS) return;
      launch.warnings.push(body.output.slice(WARNING_PREFIX.length).trim());
      this.changed.fire(launch);
    }
  }

  private refused(launch: Launch, response: Dap.Response): void {
    const { message = "The dump could not be opened." } = response;
    if (message === "cancelled") this.update(launch, { kind: "ended" });
    else this.fail(launch, message);
    // Keeps VS Code from covering the page with a dialog that only offers to edit launch.json.
    if (this.hasPage(launch.path)) {
      response.body = { error: { id: 0, format: message, showUser: false } };
    }
  }

  private fail(launch: Launch, message: string): void {
    if (launch.status.kind === "failed") return;
    const vmlinux: string | undefined = launch.session?.configuration.vmlinux;
    const vmlinuxMayHelp = message.includes(vmlinux || "vmlinux");
    this.update(launch, { kind: "failed", message, vmlinuxMayHelp });
  }

  private begin(path: string, status: Status): Launch {
    const launch = { path, status, warnings: [], revision: 0 };
    this.byFile.set(realPath(path), launch);
    this.changed.fire(launch);
    return launch;
  }

  private update(launch: Launch, status: Status): void {
    launch.status = status;
    this.changed.fire(launch);
  }
}

export function dumpPathOf(session: vscode.DebugSession): string | undefined {
  const dump = dumpOf(session);
  return dump && editorPath(dump);
}

/** An editor needs a file's path, which VS Code shows and saves, so a URL's secrets stay out. */
function editorPath(dump: string): string {
  return isUrl(dump) ? vscode.Uri.file(redactedPath(dump).replace("://", "/")).fsPath : dump;
}

/** As the adapter will read it. Of a split dump, the first part. */
function dumpOf(session: vscode.DebugSession): string | undefined {
  const cwd = session.workspaceFolder?.uri.fsPath;
  return optional(() => checkLaunchArguments({ cwd, ...session.configuration }))?.dump[0];
}
