import { expect, it } from "vitest";
import { SourceFinder } from "../../../adapter/dap/source-finder";
import { Sources } from "../../../adapter/dap/sources";
import { levelsForVsCode, stackRows } from "../../../adapter/dap/stack-rows";
import type { StackFrame } from "../../../core/linux/stack";

const frame = (fields: object) => ({ pc: 0x1010n, ...fields }) as StackFrame;

it("names frames, and labels boundaries and the end", () => {
  const frames = [
    frame({ function: "panic" }),
    frame({ function: "store", inline: true, module: "lab", boundary: "page fault" }),
    frame({ symbol: { name: "bare\x1b", address: 0x1000n } }),
    frame({ guessed: true }),
  ];
  const rows = stackRows({ frames, end: "Reached user space." }, 1);
  expect(rows.map(({ name, plumbing }) => [name, plumbing])).toEqual([
    ["panic", true],
    ["<page fault>", undefined],
    ["store [lab] (inlined)", false],
    ["bare\\x1b+0x10", false],
    ["0x1010 (guessed)", false],
    ["Reached user space.", undefined],
  ]);
});

it("stretches only VS Code's first page, and only to reach a deep faulting frame", () => {
  const frames = Array.from({ length: 90 }, () => frame({}));
  const faultAt = (index: number) => stackRows({ frames, end: "" }, index);
  expect(levelsForVsCode(faultAt(19), 1, 19)).toBe(19);
  expect(levelsForVsCode(faultAt(40), 1, 19)).toBeGreaterThanOrEqual(40);
  expect(levelsForVsCode(faultAt(40), 0, 1)).toBe(1);
  expect(levelsForVsCode(faultAt(40), 20, 20)).toBe(20);
});

const listing = () => ({ lines: ["f:", "   push", "=> call", "   ret"], markedLine: 2 });

it.each([1, 2, 4, 6, 637])("stands in for a missing source, marked on line %i", (wanted) => {
  const sources = new Sources(new SourceFinder([], {}), listing, () => undefined);
  const position = { file: "build/fs/\nread_write.c", line: wanted, column: 9 };
  const { source, line } = sources.locate(frame({ function: "ksys_write", position }));
  const lines = sources.content(source.sourceReference).split("\n");
  expect(line).toBe(wanted);
  expect(lines[line - 1]).toBe("=> call");
  expect(lines).toContain("// Not found on this machine: build/fs/\\x0aread_write.c");
});

it("shows a frame with no line at its instruction", () => {
  const sources = new Sources(new SourceFinder([], {}), listing, () => undefined);
  const { source, line } = sources.locate(frame({ module: "lab" }));
  expect(sources.content(source.sourceReference).split("\n")[line - 1]).toBe("=> call");
});
