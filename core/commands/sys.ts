import { optional } from "../base/errors";
import { crashedCpu, wasSavedByKdump } from "../linux/cpus";
import { item, machineSummary, type Item, type MachineSummary } from "../linux/summary";
import { summaryRows } from "../linux/summary-text";
import type { Command } from "./command";

export interface SystemResult extends MachineSummary {
  readonly commandLine: Item<string>;
  readonly tasks: Item<number>;
  readonly crashed: boolean;
}

const LONGEST_COMMAND_LINE = 8192;

export const sysCommand: Command<SystemResult> = {
  name: "sys",
  summary: "Show the machine: its kernel, CPUs, memory, uptime and load",
  arguments: [],
  options: [],

  run({ kernel }) {
    const { memory } = kernel;
    return {
      ...machineSummary(kernel),
      commandLine: item(() =>
        memory.cString(memory.word(kernel.address("saved_command_line")), LONGEST_COMMAND_LINE),
      ),
      tasks: item(() => memory.s32(kernel.address("nr_threads"))),
      crashed: wasSavedByKdump(kernel) || optional(() => crashedCpu(kernel)) !== undefined,
    };
  },

  format(result) {
    const rows: { label: string; text: Item<string | number | null> }[] = [
      ...summaryRows(result, result.crashed),
      { label: "Tasks", text: result.tasks },
      { label: "Command line", text: result.commandLine },
      { label: "Panic", text: result.panic },
    ];
    const width = Math.max(...rows.map(({ label }) => label.length));
    return rows.map(({ label, text }) => {
      const words = "value" in text ? (text.value ?? "None in the log") : `Unknown. ${text.error}`;
      return `${label.padEnd(width)}  ${words}`;
    });
  },
};
