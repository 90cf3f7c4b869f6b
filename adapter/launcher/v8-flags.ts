// Most commands end within half a second, and V8's defaults are meant for programs that run longer.

import { setFlagsFromString } from "node:v8";

/** How much a function runs before it is optimised. Many have by then run for the last time. */
const OPTIMISER = { name: "interrupt-budget", usual: 67_584, ours: 1_500_000 };
/** A young generation that grows takes fresh memory, which costs more than its collections save. */
const YOUNG_GENERATION = { name: "semi-space-growth-factor", usual: 2, ours: 1 };

/** Measured on Node 20. Later versions of V8 lack the first flag and would print a complaint. */
const IS_KNOWN = process.versions.v8.startsWith("11.3.");

export function tuneForShortRuns(): void {
  setFlags("ours");
}

/** For a run that has turned out to be long. */
export function optimiseAsUsual(): void {
  setFlags("usual", [OPTIMISER]);
}

/** V8 takes saved code only under the flags with which it was saved. */
export function restoreUsualFlags(): void {
  setFlags("usual");
}

function setFlags(which: "usual" | "ours", flags = [OPTIMISER, YOUNG_GENERATION]): void {
  if (IS_KNOWN) for (const flag of flags) setFlagsFromString(`--${flag.name}=${flag[which]}`);
}
