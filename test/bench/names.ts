import { findCase } from "../lab/recipe/cases";
import { makeCase } from "../lab/recipe/make";
import type { Benchmark } from "./benchmark";
import { allowingFailure, emptyCache, inTurns, measure, vmcore } from "./measure";
import { drgnScript, findDrgns } from "./peers";
import { timeRow } from "./rows";

const TURNS = 5;
/** One of the last files to be linked defines it. */
const LATE_TYPE = "struct maple_big_node";

export const names: Benchmark = {
  name: "names",
  async run(scratch) {
    const lab = await makeCase(findCase("x86_64-6.1-null"));
    const print = (expression: string): string[] => vmcore("print", lab.dump, expression);
    const unknown = allowingFailure(print("no_such_name"));
    // The worst case: every unit mentions it, so the whole index is built.
    const member = allowingFailure(print("flags"));
    const lookups = [
      { name: "A type of a late unit, cache empty", words: print(`sizeof(${LATE_TYPE})`) },
      { name: "A name that does not exist, cache empty", words: unknown },
      { name: "… cache warm", words: unknown, cache: emptyCache(scratch) },
      { name: "A name that only members have, cache empty", words: member },
      { name: "… cache warm", words: member, cache: emptyCache(scratch) },
    ];
    const ours = lookups.map((launch) => ({
      name: launch.name,
      sample: () => measure(scratch, launch, launch.words[0] === "sh" ? /is unknown/ : /\) \d+/),
    }));
    const drgns = (await findDrgns()).map((drgn) => ({
      name: drgn.name,
      sample: () => measure(scratch, { words: drgnScript(drgn, lab, "start-up.py") }, /PID 0/),
    }));
    await inTurns([...ours, ...drgns], 1);
    const results = await inTurns([...ours, ...drgns], TURNS);
    const peers = results.splice(ours.length);
    return results.map((result) => timeRow(result.name, result, peers, 1));
  },
};
