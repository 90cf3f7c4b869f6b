// What is shown in place of a frame's source: its disassembly, and a note that says why.

import { attempt, VmcoreError } from "../../core/base/errors";
import { hex } from "../../core/base/numbers";
import type { SourcePosition } from "../../core/debuginfo/code-info";
import { listAround, listingText, type ListingText } from "../../core/linux/code-listing";
import { CodeReader } from "../../core/linux/code-reader";
import type { Program } from "../../core/linux/program";
import type { StackFrame } from "../../core/linux/stack";

/** The frame's function, marked at the instruction that faulted or made the call. */
export function frameListing(program: Program, frame: StackFrame): ListingText {
  const listing = attempt(() => {
    const reader = new CodeReader(program);
    return listAround(reader, reader.instructionOf(frame.scope) ?? frame.pc);
  });
  if (!(listing instanceof VmcoreError)) return listingText(listing);
  return {
    lines: [`// No code can be shown at ${hex(frame.pc)}. ${listing.message}`],
    markedLine: 0,
  };
}

export function withoutLines(frame: StackFrame, { lines, markedLine }: ListingText): ListingText {
  const owner = frame.module ? `the module ${frame.module}` : "this code";
  const note = [
    `// There is no line information for ${owner}.`,
    '// If a debug file is missing, give it as "vmlinux" or in "debugPaths" when you launch.',
    "",
  ];
  return { lines: [...note, ...lines], markedLine: note.length + markedLine };
}

/** The mark is put on the source's own line, so that the call stack shows the true number. */
export function withoutFile(
  { file, line }: SourcePosition,
  { lines, markedLine }: ListingText,
): string[] {
  const note = [
    `// Not found on this machine: ${file}`,
    '// To see the source, run "Vmcore: Locate Sources…", or launch with "sourcePaths".',
  ];
  const spare = line - 1 - markedLine;
  if (spare > note.length) {
    return [...Array<string>(spare - note.length - 1).fill(""), ...note, "", ...lines];
  }
  const padding = Array<string>(Math.max(0, spare)).fill("");
  return [...padding, ...lines.slice(Math.max(0, -spare)), "", ...note];
}
