import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { ARCHITECTURES } from "../lab/recipe/architectures";
import { Archive } from "../lab/recipe/archive";
import { findCase } from "../lab/recipe/cases";
import { makeCase } from "../lab/recipe/make";
import type { Benchmark } from "./benchmark";
import { GrownCore } from "./built/grown-core";
import { spliceModules } from "./built/splice";
import { allowingFailure, inTurns, measure, vmcore, type Contender } from "./measure";
import { memoryRow, timeRow } from "./rows";

const LOADED = 200;
const CRASHED = /labfault\.c:\d+/;
/** As much as the medians of two equal commands differ. */
const NO_SLOWER = 1.1;

export const debugTree: Benchmark = {
  name: "debug-tree",
  async run(scratch) {
    const lab = await makeCase(findCase("x86_64-6.1-null"));
    const core = new GrownCore(lab, join(scratch, "loaded-modules"));
    const tree = join(scratch, "debug-tree");
    const all = await unpackModules(core.kernel.release!, tree);
    const loaded = new Set(core.kernel.modules().map(({ name }) => name));
    const others = all.filter((name) => !loaded.has(name));
    spliceModules(core, LOADED, (index) => others[Math.floor((index / LOADED) * others.length)]!);
    core.close();

    const contender = (name: string, words: string[], expected: RegExp): Contender => ({
      name,
      sample: () => measure(scratch, { words }, expected),
    });
    const own = ["--vmlinux", lab.vmlinux, "--debug-path", lab.debugPaths[0]!];
    const withTree = ["--debug-path", tree, ...own];
    const stack = (flags: string[]): string[] => vmcore("bt", core.path, "--locals", ...flags);
    const unknown = (name: string): string[] =>
      allowingFailure(vmcore("print", core.path, name, ...withTree));
    const [without, given] = await inTurns([
      contender("without them", stack(own), CRASHED),
      contender("with them", stack(withTree), CRASHED),
    ]);
    const [absent, member] = await inTurns(
      [
        contender("absent", unknown("no_such_name"), /is unknown/),
        contender("member", unknown("flags"), /is unknown/),
      ],
      1,
    );
    for (const path of [tree, core.path]) rmSync(path, { recursive: true });
    const files = `all ${all.length} of Debian's module files`;
    return [
      timeRow(`Crashed stack, ${LOADED} modules, ${files}`, given!, [without!], NO_SLOWER),
      timeRow("… a name that does not exist", absent!, []),
      timeRow("… a name that only members have", member!, []),
      memoryRow("… its peak memory", member!, []),
    ];
  },
};

/** Gives their names. The lab itself keeps only the files of the modules that it loads. */
async function unpackModules(release: string, folder: string): Promise<string[]> {
  mkdirSync(folder);
  const archive = await Archive.open(ARCHITECTURES.x86_64);
  await archive.unpack([`linux-image-${release}-dbg`], folder, ["*.ko"]);
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".ko"))
    .map((path) => basename(path, ".ko").replaceAll("-", "_"))
    .sort();
}
