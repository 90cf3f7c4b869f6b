import type { DebugProtocol as Dap } from "@vscode/debugprotocol";
import { basename, posix } from "node:path";
import { pathToFileURL } from "node:url";
import { printable } from "../../core/base/text";
import type { Work } from "../../core/base/work";
import type { SourcePosition } from "../../core/debuginfo/code-info";
import type { ListingText } from "../../core/linux/code-listing";
import { shortSourcePath } from "../../core/linux/source-path";
import type { StackFrame } from "../../core/linux/stack";
import type { Client } from "./client";
import { Handles } from "./handles";
import type { ServedSource } from "./served-sources";
import type { SourceFinder } from "./source-finder";
import { functionName } from "./stack-rows";
import { withoutFile, withoutLines } from "./stand-ins";

/** Lines and columns count from 1. */
export interface SourceLocation {
  readonly source: Dap.Source;
  readonly line: number;
  readonly column: number;
}

interface StandIn {
  readonly frame: StackFrame;
  lines(): string[];
}

/** Bounds the blank lines above a stand-in text, since debug info may claim any line. */
const LAST_PLAUSIBLE_LINE = 1_000_000;

/**
 * Gives every frame something to open, because VS Code will not focus a frame without a source.
 * Where there is no file to show, the function's disassembly stands in for it.
 */
export class Sources {
  private readonly standIns = new Handles<StandIn>("source");
  private readonly references = new Map<string, number>();

  constructor(
    readonly finder: SourceFinder,
    private readonly disassemble: (frame: StackFrame) => ListingText,
    private readonly served: (frame: StackFrame) => ServedSource | undefined,
  ) {}

  locate(frame: StackFrame): SourceLocation {
    const { position } = frame;
    if (!position) {
      const { lines, markedLine } = withoutLines(frame, this.disassemble(frame));
      const source: Dap.Source = {
        name: printable(functionName(frame)),
        sourceReference: this.standIn({ frame, lines: () => lines }),
        origin: "disassembly: no line information",
      };
      return { source, line: markedLine + 1, column: 1 };
    }

    const line = Math.min(Math.max(position.line, 1), LAST_PLAUSIBLE_LINE);
    const local = this.local(position, frame.function);
    if (local) return { source: local, line, column: position.column || 1 };

    const name = printable(posix.basename(position.file));
    const served = this.served(frame);
    const path = served?.cachedPath;
    if (path) return { source: { name, path }, line, column: position.column || 1 };

    const lines = (): string[] => withoutFile({ ...position, line }, this.disassemble(frame));
    const source: Dap.Source = {
      name,
      path: printable(shortSourcePath(position.file)),
      sourceReference: this.standIn({ frame, lines }),
      origin: served ? "from debuginfod, or else disassembly" : "disassembly: source not found",
    };
    return { source, line, column: 1 };
  }

  /** The file on this machine, if there is one. */
  local(position: SourcePosition, inFunction: string | undefined): Dap.Source | undefined {
    const path = this.finder.find(position, inFunction);
    return path === undefined ? undefined : { name: basename(path), path };
  }

  /** Gets a frame's source from debuginfod if it is not on this machine, and gives its path. */
  *fetching(frame: StackFrame): Work<string | undefined> {
    const served = this.served(frame);
    if (!served || (frame.position && this.local(frame.position, frame.function))) return undefined;
    return yield* served.fetching();
  }

  content(reference: number): string {
    return `${this.standIns.get(reference).lines().map(printable).join("\n")}\n`;
  }

  /** The frame that a stand-in was made for. */
  frameOf(reference: number): StackFrame {
    return this.standIns.get(reference).frame;
  }

  private standIn(standIn: StandIn): number {
    const { pc, symbol, position } = standIn.frame;
    const key = [pc, symbol?.name, position?.file, position?.line].join(" ");
    const reference = this.references.get(key) ?? this.standIns.add(standIn);
    this.references.set(key, reference);
    return reference;
  }
}

/** Some clients want a file's path as a URI. */
export function sourceForClient(client: Client, source: Dap.Source): Dap.Source {
  if (client.traits.pathFormat !== "uri" || source.sourceReference || !source.path) return source;
  return { ...source, path: pathToFileURL(source.path).href };
}
