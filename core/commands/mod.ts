import { optional } from "../base/errors";
import { hex } from "../base/numbers";
import { taintLetters } from "../linux/taint";
import { columns } from "./columns";
import type { Command } from "./command";

export interface ModuleRow {
  name: string;
  /** Where its code starts, as in `/proc/modules`. */
  address: string;
  size: number;
  state: string | null;
  taint: string | null;
  buildId: string | null;
  debugFile: string | null;
}

export const modCommand: Command<{ modules: ModuleRow[] }> = {
  name: "mod",
  summary: "List the loaded modules and their debug files",
  arguments: [],
  options: [],

  *run({ kernel }) {
    const modules: ModuleRow[] = [];
    for (const module of kernel.modules()) {
      yield { message: "Checking debug files", fraction: modules.length / kernel.modules().length };
      modules.push({
        name: module.name,
        address: hex(module.base),
        size: module.size,
        state: optional(() => module.state) ?? null,
        taint:
          optional(() => taintLetters(kernel, module.object.member("taints").toBigInt())) ?? null,
        buildId: module.buildId() ?? null,
        debugFile: (yield* kernel.moduleFiles.finding(module))?.path ?? null,
      });
    }
    return { modules };
  },

  format: ({ modules }) =>
    columns(
      ["NAME", "ADDRESS", "SIZE", "STATE", "TAINT", "DEBUG FILE"],
      modules.map(({ name, address, size, state, taint, debugFile }) => [
        name,
        address,
        String(size),
        state ?? "?",
        taint ?? "?",
        debugFile ?? "not found",
      ]),
    ),
};
