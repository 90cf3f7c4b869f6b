import { expect, it } from "vitest";
import type { FrameRow } from "../../../core/commands/bt-rows";
import { formatBacktrace } from "../../../core/commands/bt-text";

function frame(name: string | null, pc: number, more: Partial<FrameRow> = {}): FrameRow {
  return {
    pc: `0x${pc}`,
    function: name,
    symbol: name,
    offset: 16,
    inline: false,
    module: null,
    file: name && "/build/linux/fs/open.c",
    line: pc,
    boundary: null,
    guessed: false,
    variables: [],
    ...more,
  };
}

function textOf(frames: FrameRow[], input = {}): string[] {
  const task = { pid: 7, comm: "sh", state: "R", cpu: 1, crashed: true, headline: "BUG: bad" };
  const tasks = [{ ...task, faultingFrame: 0, end: "Entered from user mode.", frames }];
  return [...formatBacktrace({ tasks }, input)];
}

it("marks the faulting frame, inlined calls, modules, boundaries and guesses", () => {
  const variables = [{ name: "depth", type: "int", value: "42" }];
  expect(
    textOf([
      frame("store", 1, { inline: true, symbol: "write", module: "lab" }),
      frame("write", 1, { module: "lab", variables }),
      frame(null, 2, { boundary: "page fault" }),
      frame("caller", 3, { guessed: true }),
    ]),
  ).toEqual([
    "PID 7  sh  state R  CPU 1  crashed",
    "BUG: bad",
    "> #0 store (inlined)        fs/open.c:1",
    "  #1 write+0x10 [lab]       fs/open.c:1",
    "         depth = 42",
    "     --- page fault ---",
    "  #2 0x2",
    "  #3 caller+0x10 (guessed)  fs/open.c:3",
    "     Entered from user mode.",
  ]);
});

it("folds a recursion and keeps the numbers, unless locals were asked for", () => {
  const turn = [frame("even", 1), frame("odd", 2)];
  const frames = [...Array<FrameRow[]>(5).fill(turn).flat(), frame("main", 3)];
  expect(textOf(frames).slice(2, -1)).toEqual([
    "> #0  even+0x10  fs/open.c:1",
    "  #1  odd+0x10   fs/open.c:2",
    "      ... the 2 frames above repeat 4 more times",
    "  #10 main+0x10  fs/open.c:3",
  ]);
  expect(textOf(frames, { locals: true }).slice(2, -1)).toHaveLength(frames.length);
});
