import type { DebugProtocol as Dap } from "@vscode/debugprotocol";
import { readFile } from "node:fs/promises";
import { optional, VmcoreError } from "../../../core/base/errors";
import { hex } from "../../../core/base/numbers";
import { printable } from "../../../core/base/text";
import { shortSourcePath } from "../../../core/linux/source-path";
import { Kernel } from "../../../core/linux/kernel";
import { readLog } from "../../../core/linux/log";
import { Process } from "../../../core/process/process";
import { printableLines } from "../../presentation";
import type { Handlers } from "../handler";
import { page } from "../paging";
import type { Session } from "../session";
import { sourceForClient } from "../sources";
import { levelsForVsCode, type StackRow } from "../stack-rows";

/** The extension declares this type for the language kernel-disassembly. */
const DISASSEMBLY_TYPE = "text/x-kernel-disassembly";

export const stackRequests: Handlers<"threads" | "stackTrace" | "exceptionInfo" | "source"> = {
  threads({ launched }) {
    return { threads: launched?.threads.list().map(({ id, name }) => ({ id, name })) ?? [] };
  },

  stackTrace(session, { threadId, startFrame = 0, levels = 0 }) {
    const rows = session.debuggee.threads.get(threadId).rows();
    const count = session.client.isVsCode ? levelsForVsCode(rows, startFrame, levels) : levels;
    const stackFrames = page(rows, startFrame, count).map((row) => describeRow(session, row));
    return { stackFrames, totalFrames: rows.length };
  },

  exceptionInfo({ client, debuggee }, { threadId }) {
    const { headline, threads } = debuggee;
    const thread = threads.get(threadId);
    if (thread !== threads.first || !debuggee.crashed) {
      throw new VmcoreError("lookup", `${thread.name} did not crash.`);
    }
    const doubt = threads.crashed ? "" : " It is not known which CPU crashed.";
    const description = printable(headline?.title ?? whyNoHeadline(debuggee.program)) + doubt;
    // VS Code lays a stack trace over the code, and a whole oops would fill the editor.
    const stackTrace = client.isVsCode ? undefined : headline && printableLines(headline.details);
    const details = { message: description, stackTrace };
    const exceptionId = debuggee.program instanceof Process ? "Fatal signal" : "Kernel crash";
    return { exceptionId, description, breakMode: "unhandled", details };
  },

  async source({ client, jobs, debuggee: { sources } }, args, requestId) {
    const sourceReference = args.source?.sourceReference ?? args.sourceReference;
    const frame = sources.frameOf(sourceReference);
    const path = await jobs.run(
      { title: "Getting the source", requestId },
      sources.fetching(frame),
    );
    if (path) return { content: await readFile(path, "utf8") };
    const { position } = frame;
    if (position && client.isVsCode) {
      client.send("vmcore/sourceMissing", {
        file: shortSourcePath(position.file),
        sourceReference,
      });
    }
    return { content: sources.content(sourceReference), mimeType: DISASSEMBLY_TYPE };
  },
};

function describeRow(
  { client, debuggee }: Session,
  { id, name, frame, plumbing }: StackRow & { id: number },
): Dap.StackFrame {
  if (!frame) return { id, name, line: 0, column: 0, presentationHint: "label" };
  const { source, line, column } = debuggee.sources.locate(frame);
  return {
    id,
    name,
    // VS Code focuses the first frame that is not played down, and folds those that are.
    source: {
      ...sourceForClient(client, source),
      ...(plumbing && { presentationHint: "deemphasize", origin: "crash handling" }),
    },
    presentationHint: plumbing ? "subtle" : "normal",
    line: line - 1 + client.firstLine,
    column: column - 1 + client.firstColumn,
    instructionPointerReference: hex(frame.pc),
    moduleId: frame.module,
  };
}

function whyNoHeadline(program: Kernel | Process): string {
  const isLost = program instanceof Kernel && !optional(() => readLog(program));
  return isLost
    ? "The kernel's log cannot be read."
    : "No report of it was found in the kernel's log.";
}
