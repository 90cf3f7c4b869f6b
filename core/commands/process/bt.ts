import { VmcoreError } from "../../base/errors";
import type { Process, ProcessThread } from "../../process/process";
import { threadStack } from "../../process/stack";
import { integerOf } from "../arguments";
import { rowsWithLocals, rowsWithoutLocals, type TaskStackRow } from "../bt-rows";
import { frameLines } from "../bt-text";
import type { CommandInput } from "../command";
import type { ProcessVariant } from "./variant";

interface ThreadStackRow extends Pick<TaskStackRow, "frames" | "faultingFrame" | "end"> {
  readonly tid: number;
  /** For the thread that took it. */
  readonly signal: string | null;
}

export const processBt: ProcessVariant<{ threads: ThreadStackRow[] }> = {
  takes: ["pid", "all", "locals"],

  *run(process, input) {
    const chosen = chooseThreads(process, input);
    const threads: ThreadStackRow[] = [];
    for (const thread of chosen) {
      yield { message: "Unwinding stacks", fraction: threads.length / chosen.length };
      const { frames, end } = threadStack(process, thread);
      threads.push({
        tid: thread.tid,
        signal: (thread.crashed ? process.signal : undefined) ?? null,
        faultingFrame: thread.crashed && frames.length > 0 ? 0 : null,
        end,
        frames: input.locals ? rowsWithLocals(frames) : rowsWithoutLocals(frames),
      });
    }
    return { threads };
  },

  *format({ threads }, input) {
    for (const [index, thread] of threads.entries()) {
      if (index > 0) yield "";
      yield `Thread ${thread.tid}${thread.signal ? `  crashed: ${thread.signal}` : ""}`;
      yield* frameLines(thread, !input.locals);
    }
  },
};

function chooseThreads(
  { threads, signal }: Process,
  input: CommandInput,
): readonly ProcessThread[] {
  const tid = integerOf(input, "pid");
  if (tid === undefined) return input.all || !signal ? threads : threads.slice(0, 1);
  if (input.all) throw new VmcoreError("usage", "Give only one of PID and --all.");
  const thread = threads.find((each) => each.tid === tid);
  if (!thread)
    throw new VmcoreError("lookup", `There is no thread ${tid}. "ps" lists the threads.`);
  return [thread];
}
