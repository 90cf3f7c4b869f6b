// npm run fuzz -- [TARGET…] [--inputs N] [--seed N] [--from N]
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { parseArgs } from "node:util";
import { Worker } from "node:worker_threads";
import { workerStack } from "./interrupt";
import { TARGETS } from "./targets";
import type { Find, Job } from "./worker";

const HEAP_LIMIT_MB = 512;
const PAUSE_MS = 20_000;
const WATCH_MS = 500;
const PREPARING = -1;

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** Gives the input to go on from, which is short of the end if one took the thread with it. */
function runThread(job: Job, report: (find: Find) => void): Promise<number> {
  const { current } = job;
  current[0] = PREPARING;
  const worker = new Worker(join(__dirname, "worker.js"), {
    workerData: job,
    resourceLimits: { maxOldGenerationSizeMb: HEAP_LIMIT_MB },
  });
  let seen = { input: PREPARING, at: 0 };
  const watch = setInterval(() => {
    const input = Atomics.load(current, 0);
    if (input !== seen.input) seen = { input, at: cpuSeconds() };
    else if (input !== PREPARING && cpuSeconds() - seen.at > TARGETS[job.target].hangSeconds) {
      clearInterval(watch);
      // A thread that is stuck in one regular expression cannot be paused.
      void Promise.race([workerStack(), setTimeout(PAUSE_MS, "", { ref: false })]).then((stack) => {
        report({ input, text: `It hangs.\n${stack}` });
        return worker.terminate();
      });
    }
  }, WATCH_MS);
  return new Promise<number>((resolve, reject) => {
    worker.on("message", report);
    worker.on("error", (error: Error) => {
      if (current[0] === PREPARING) reject(error);
      else report({ input: current[0], text: error.message });
    });
    worker.on("exit", () => resolve(current[0] + 1));
  }).finally(() => clearInterval(watch));
}

async function fuzz(target: string, seed: number, from: number, inputs: number): Promise<void> {
  const finds = new Set<number>();
  const report = ({ input, text }: Find): void => {
    if (finds.has(input)) return;
    finds.add(input);
    process.exitCode = 1;
    console.log(`${text}\n  npm run fuzz -- ${target} --seed ${seed} --from ${input} --inputs 1`);
  };
  const started = cpuSeconds();
  const end = from + inputs;
  const current = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  const summarize = (count: number): void => {
    const seconds = Math.round(cpuSeconds() - started);
    console.log(`${target}: ${count} inputs, ${finds.size} finds, ${seconds} s of CPU`);
  };
  const interrupt = (): void => {
    summarize(Math.max(0, current[0] - from));
    process.exit(1);
  };
  process.on("SIGINT", interrupt);
  for (let next = from; next < end;) {
    next = await runThread({ target, seed, from: next, end, current }, report);
  }
  process.off("SIGINT", interrupt);
  summarize(inputs);
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { inputs: { type: "string" }, seed: { type: "string" }, from: { type: "string" } },
  });
  const names = Object.keys(TARGETS);
  const { seed = "1", from = "0", inputs = "100000" } = values;
  if (![seed, from, inputs].every((text) => /^\d{1,9}$/.test(text))) {
    throw new Error("--inputs, --seed and --from take whole numbers.");
  }
  for (const name of positionals.length > 0 ? positionals : names) {
    if (!names.includes(name)) throw new Error(`No target "${name}". Try ${names.join(", ")}.`);
    await fuzz(name, Number(seed), Number(from), Number(inputs));
  }
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
