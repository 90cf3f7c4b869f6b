import { mkdtempSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { EXECUTABLE } from "../../scripts/build";
import { run } from "../../scripts/support/process";
import type { Lab } from "../lab/recipe/layout";

export const BYTES_PER_MB = 1e6;
const BYTES_PER_KIB = 1024;
const MS_PER_SECOND = 1000;
const DEFAULT_TURNS = 9;

export interface Sample {
  readonly seconds: number;
  /** The process's peak resident memory. */
  readonly megabytes: number;
}

export interface Contender {
  readonly name: string;
  /** Fewer than the usual number, for one that is slow. */
  readonly turns?: number;
  /** Runs once, and throws unless the answer was right. */
  sample(): Promise<Sample>;
}

export interface Result extends Sample {
  readonly name: string;
}

/** A process to measure. */
export interface Launch {
  readonly words: readonly string[];
  /** Our cache folder. */
  readonly cache?: string;
}

export function vmcore(...words: string[]): string[] {
  return [process.execPath, EXECUTABLE, ...words];
}

/** For a command whose right answer is an error. */
export function allowingFailure(words: readonly string[]): string[] {
  return ["sh", "-c", '"$@" 2>&1; true', "sh", ...words];
}

/** The lab's module, and the debug files of Debian's modules that were loaded. */
export function debugPathFlags(lab: Lab): string[] {
  return lab.debugPaths.flatMap((path) => ["--debug-path", path]);
}

export function emptyCache(scratch: string): string {
  return mkdtempSync(join(scratch, "cache-"));
}

/** Gives each its turn, round after round, so that a busy moment costs all alike. Gives medians. */
export async function inTurns(
  contenders: readonly Contender[],
  turns = DEFAULT_TURNS,
): Promise<Result[]> {
  const entries = contenders.map((contender) => ({ contender, samples: [] as Sample[] }));
  for (let turn = 0; turn < turns; turn++) {
    for (const { contender, samples } of entries) {
      if (turn < (contender.turns ?? turns)) samples.push(await contender.sample());
    }
  }
  return entries.map(({ contender, samples }) => ({
    name: contender.name,
    seconds: median(samples.map(({ seconds }) => seconds)),
    megabytes: median(samples.map(({ megabytes }) => megabytes)),
  }));
}

/** Times a whole process, from spawn to exit. Its output must match `expected`. */
export async function measure(scratch: string, launch: Launch, expected: RegExp): Promise<Sample> {
  const { program, args, env, peakMegabytes } = watched(scratch, launch);
  const start = performance.now();
  const output = await run(program, args, { env });
  const seconds = secondsSince(start);
  if (!expected.test(output)) {
    throw new Error(`The output of "${launch.words.join(" ")}" lacks ${expected}.`);
  }
  return { seconds, megabytes: peakMegabytes() };
}

export interface Watched {
  readonly program: string;
  readonly args: string[];
  readonly env: NodeJS.ProcessEnv;
  /** Known once the process has ended. */
  peakMegabytes(): number;
}

/** How to spawn a process so that its memory is recorded and this shell's settings do not count. */
export function watched(scratch: string, { words, cache }: Launch): Watched {
  const report = join(scratch, "peak-memory");
  return {
    program: "/usr/bin/time",
    args: ["--format=%M", `--output=${report}`, ...words],
    env: {
      ...process.env,
      // Node would read every certificate before it ran a line of ours.
      NODE_EXTRA_CA_CERTS: undefined,
      NODE_OPTIONS: undefined,
      DEBUGINFOD_URLS: undefined,
      VMCORE_CACHE_DIR: cache ?? emptyCache(scratch),
    },
    peakMegabytes: () => (Number(readFileSync(report, "utf8")) * BYTES_PER_KIB) / BYTES_PER_MB,
  };
}

export function secondsSince(start: number): number {
  return (performance.now() - start) / MS_PER_SECOND;
}

export function median(values: readonly number[]): number {
  return percentile(values, 0.5);
}

export function percentile(values: readonly number[], fraction: number): number {
  const sorted = values.toSorted((left, right) => left - right);
  return sorted[Math.ceil(fraction * sorted.length) - 1] ?? NaN;
}
