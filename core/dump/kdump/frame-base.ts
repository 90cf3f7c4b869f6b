// On 32-bit arm, makedumpfile numbers page frames from the start of RAM rather than from address 0.
import { archNameOfUname } from "../machines";
import type { BitRun } from "../attributes";
import type { PageStore } from "../paged-memory";
import type { KdumpPart } from "./part";

/** The true number of the file's frame 0. QEMU states the same base, but counts from address 0. */
export function frameBase(part: KdumpPart): number {
  const { uts, physBase, pageSize } = part.header;
  const isArm = archNameOfUname(uts.get("machine") ?? "") === "arm";
  return isArm && part.isRam(0) ? Math.floor(Number(physBase) / pageSize) : 0;
}

/** The same pages, with `base` added to the number of each. */
export function movedUp(parts: readonly PageStore[], base: number): readonly PageStore[] {
  if (base === 0) return parts;
  const below: PageStore = {
    firstFrame: 0,
    endFrame: base,
    ramRuns: () => [],
    dumpedRuns: () => [],
    page: () => ({ missing: { reason: "not-ram" }, end: base }),
  };
  return [below, ...parts.map((part) => movedPart(part, base))];
}

function movedPart(part: PageStore, base: number): PageStore {
  function* moved(runs: Iterable<BitRun>): Iterable<BitRun> {
    for (const { start, end } of runs) yield { start: start + base, end: end + base };
  }
  return {
    firstFrame: part.firstFrame + base,
    endFrame: part.endFrame + base,
    ramRuns: () => moved(part.ramRuns()),
    dumpedRuns: () => moved(part.dumpedRuns()),
    page(frame) {
      const page = part.page(frame - base);
      return "missing" in page ? { ...page, end: page.end + base } : page;
    },
  };
}
