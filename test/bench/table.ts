import { allStacks } from "./all-stacks";
import type { Benchmark } from "./benchmark";
import { debugTree } from "./debug-tree";
import { firstStack } from "./first-stack";
import { names } from "./names";
import { remote } from "./remote";
import { requests } from "./requests";
import { dumpSize, manyCpus, manyModules, manyTasks } from "./scale";
import { search } from "./search";

/** In the order of the results. */
export const BENCHMARKS: readonly Benchmark[] = [
  firstStack,
  allStacks,
  names,
  requests,
  search,
  dumpSize,
  manyTasks,
  manyCpus,
  manyModules,
  debugTree,
  remote,
];
