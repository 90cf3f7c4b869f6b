import { perObject } from "../base/cache";
import { optional, VmcoreError } from "../base/errors";
import type { Kernel } from "./kernel";

const MOST_CPUS = 65_536;

export const possibleCpus = perObject((kernel: Kernel) => cpusInMask(kernel, "possible"));
const possibleSet = perObject((kernel: Kernel) => new Set(possibleCpus(kernel)));

/**
 * The CPUs that ran when the kernel crashed. `panic()` takes the others offline as it stops them,
 * so on its path the active mask, which it leaves alone, tells what was online.
 */
export const onlineCpus = perObject((kernel: Kernel): number[] => {
  const cpus = new Set([...cpusInMask(kernel, "online"), ...cpusInMask(kernel, "active")]);
  const stated = [...cpus].sort((first, second) => first - second);
  return withOwnAreas(kernel, stated);
});

/** Two CPUs cannot share their per-CPU variables, but the numbers that no CPU has do. */
function withOwnAreas(kernel: Kernel, stated: readonly number[]): number[] {
  const offsets = new Set<bigint>();
  const real = stated.filter((cpu) => {
    const offset = optional(() => offsetInTable(kernel, cpu));
    if (offset === undefined) return true;
    return !offsets.has(offset) && offsets.add(offset);
  });
  const lacking = stated.length - real.length;
  if (lacking > 0) {
    const which = `${lacking} of its ${stated.length} CPUs have no data of their own`;
    kernel.warn(`The mask of online CPUs is damaged: ${which}, and are left out.`);
  }
  return real;
}

/** The CPUs that were plugged in, online or not. */
export const presentCpus = perObject((kernel: Kernel) => cpusInMask(kernel, "present"));

/** Undefined for a snapshot of a kernel that had not crashed. */
export const crashedCpu = perObject((kernel: Kernel): number | undefined => {
  // `crashing_cpu` is x86's, and serves kernels before 4.5, which have no `panic_cpu`.
  for (const name of ["panic_cpu", "crashing_cpu"]) {
    const symbol = kernel.coreSymbol(name);
    const cpu = symbol ? kernel.memory.s32(symbol.address) : -1;
    // In old kernels it starts as 0, which then names no CPU.
    const mayBeUnset = name === "crashing_cpu" && cpu === 0 && !wasSavedByKdump(kernel);
    if (possibleCpus(kernel).includes(cpu) && !mayBeUnset) return cpu;
  }
  const [first, ...others] = onlineCpus(kernel);
  return wasSavedByKdump(kernel) && others.length === 0 ? first : undefined;
});

/** The kernel adds CRASHTIME as it starts the capture kernel, so a snapshot has none. */
export function wasSavedByKdump(kernel: Kernel): boolean {
  return kernel.dump.vmcoreinfo.text("CRASHTIME") !== undefined;
}

export function perCpuOffset(kernel: Kernel, cpu: number): bigint {
  if (!possibleSet(kernel).has(cpu)) {
    const highest = possibleCpus(kernel).at(-1) ?? 0;
    throw new VmcoreError("lookup", `There is no CPU ${cpu}: the highest is ${highest}.`);
  }
  // A kernel built without SMP has no table, and uses the variables where they were linked.
  return offsetInTable(kernel, cpu) ?? 0n;
}

function offsetInTable(kernel: Kernel, cpu: number): bigint | undefined {
  const { memory } = kernel;
  const table = kernel.coreSymbol("__per_cpu_offset");
  return table && memory.word(table.address + BigInt(cpu * memory.layout.wordSize));
}

/** The size of the table of per-CPU offsets keeps a damaged count from running past the masks. */
function cpuIdCount(kernel: Kernel): number {
  const { memory } = kernel;
  const tableSize = kernel.coreSymbol("__per_cpu_offset")?.size;
  const configured = tableSize ? Math.floor(tableSize / memory.layout.wordSize) : undefined;
  // It is a constant without SMP, and with CONFIG_FORCE_NR_CPUS.
  const stated = kernel.coreSymbol("nr_cpu_ids");
  const count = stated ? memory.u32(stated.address) : (configured ?? 1);
  return Math.min(count, configured ?? MOST_CPUS, MOST_CPUS);
}

function cpusInMask(kernel: Kernel, which: "possible" | "present" | "online" | "active"): number[] {
  const { memory } = kernel;
  // Before 4.5 the masks are only reached through pointers.
  const mask =
    kernel.coreSymbol(`__cpu_${which}_mask`)?.address ??
    memory.word(kernel.address(`cpu_${which}_mask`));
  const count = cpuIdCount(kernel);
  const wordBits = memory.layout.wordSize * 8;
  const cpus: number[] = [];
  for (let first = 0; first < count; first += wordBits) {
    const word = memory.word(mask + BigInt(first / 8));
    for (let bit = 0; bit < wordBits && first + bit < count; bit++) {
      if ((word >> BigInt(bit)) & 1n) cpus.push(first + bit);
    }
  }
  return cpus;
}
