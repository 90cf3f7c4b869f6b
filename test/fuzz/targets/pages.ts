// Changes what a command reads of a real dump's memory, and runs the command again.
import { finish } from "../../../core/base/work";
import { encodeInteger } from "../../../core/bytes/layout";
import type { Memory } from "../../../core/bytes/memory";
import { SegmentedMemory } from "../../../core/bytes/segments";
import type { CommandInput } from "../../../core/commands/command";
import { commandContext } from "../../../core/commands/context";
import { findCommand, runCommand } from "../../../core/commands/table";
import { keepAnswers } from "../../../core/debuginfo/answers";
import type { DebugFile } from "../../../core/debuginfo/debug-file";
import { Kernel } from "../../../core/linux/kernel";
import type { LoadedModule } from "../../../core/linux/modules";
import { openKernel } from "../../../core/program";
import { isMade } from "../../../scripts/support/once";
import { caseFolder, readLab } from "../../lab/recipe/layout";
import { selectedCases } from "../../lab/support/selection";
import { edgeValue } from "../mutate";
import type { Random, Trial } from "../random";

interface Invocation {
  readonly name: string;
  readonly input?: CommandInput;
  /** Its part of the inputs. Slow commands get less. */
  readonly share: number;
}

interface Change {
  readonly start: number;
  readonly bytes: Uint8Array;
}

type Read = readonly [address: bigint, length: number];

const INVOCATIONS: readonly Invocation[] = [
  { name: "timer", share: 1 },
  { name: "report", share: 2 },
  { name: "bt", input: { locals: true }, share: 2 },
  { name: "bt", input: { pid: "1" }, share: 3 },
  ...["sys", "ps", "dmesg", "mod", "irq", "workqueues"].map((name) => ({ name, share: 2 })),
  ...["runq", "files", "vm", "mount", "net"].map((name) => ({ name, share: 3 })),
];
const MOST_CHANGES = 8;

function openHealthy(): Kernel {
  const [labCase] = selectedCases();
  if (!isMade(caseFolder(labCase))) throw new Error(`Run "npm run lab -- ${labCase.name}" first.`);
  // They are never saved, but spare each input the same searches of the debug info.
  keepAnswers();
  return openKernel(readLab(labCase));
}

/** Runs a command on other memory. Debug files are slow to open, so they are the healthy ones. */
function runner(healthy: Kernel): (memory: Memory, invocation: Invocation) => void {
  const files = new Map(healthy.modules().map((each) => [each.name, healthy.moduleFile(each)]));
  class DamagedKernel extends Kernel {
    override get vmlinux(): DebugFile | undefined {
      return healthy.vmlinux;
    }
    override moduleFile({ name }: LoadedModule): DebugFile | undefined {
      return files.get(name);
    }
  }
  const locations = { dumpPath: healthy.dump.name, debugPaths: [], servers: [] };
  return (memory, { name, input = {} }) => {
    const dump = { ...healthy.dump, physical: new SegmentedMemory(memory) };
    const context = commandContext(new DamagedKernel(dump, locations, () => {}));
    const command = findCommand(name)!;
    const result = finish(runCommand(command, context, input));
    JSON.stringify([result, ...command.format(result, input)]);
  };
}

function damagedMemory({ dump, memory }: Kernel, pages: Read[][], random: Random): Memory {
  const { wordSize, littleEndian } = memory.layout;
  // The page is chosen first, or else the log's many reads would draw nearly all the damage.
  const placeFor = (size: number): bigint => {
    const [address, length] = random.pick(random.pick(pages));
    return address + BigInt(random.below(Math.floor(length / size)) * size);
  };
  const changes = Array.from({ length: 1 + random.below(MOST_CHANGES) }, (): Change => {
    const size = random.pick([4, wordSize]);
    const start = placeFor(size);
    const bytes = encodeInteger(edgeValue(random), size, littleEndian);
    // A copy of another word is often a valid pointer, which makes loops and mixes up types.
    const kind = random.pick(["edge", "copy", "flip"]);
    if (kind !== "edge") dump.physical.readInto(kind === "copy" ? placeFor(size) : start, bytes);
    if (kind === "flip") bytes[random.below(size)] ^= 1 << random.below(8);
    return { start: Number(start), bytes };
  });
  return changed(dump.physical, changes);
}

/** Segments would do the same, but their `bigint` arithmetic would take much of the run. */
function changed(memory: Memory, changes: readonly Change[]): Memory {
  return {
    readInto(address, target) {
      const gap = memory.readInto(address, target);
      const first = Number(address);
      for (const { start, bytes } of changes) {
        const at = start - first;
        if (at >= target.length || at <= -bytes.length) continue;
        target.set(bytes.subarray(Math.max(0, -at), target.length - at), Math.max(0, at));
      }
      return gap;
    },
  };
}

export function pages(): Trial {
  const healthy = openHealthy();
  const run = runner(healthy);
  const traces = INVOCATIONS.flatMap((invocation) => {
    const byPage = new Map<bigint, Read[]>();
    const watched: Memory = {
      readInto(address, target) {
        const frame = address / BigInt(healthy.machine.pageSize);
        if (!byPage.has(frame)) byPage.set(frame, []);
        byPage.get(frame)!.push([address, target.length]);
        return healthy.dump.physical.readInto(address, target);
      },
    };
    run(watched, invocation);
    return Array(invocation.share).fill({ invocation, pages: [...byPage.values()] });
  });
  return (random) => {
    const { invocation, pages } = random.pick(traces);
    run(damagedMemory(healthy, pages, random), invocation);
  };
}
