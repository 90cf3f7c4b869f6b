import { kernelOf } from "../../core/commands/context";
import { LibraryDump } from "../../core/library/dump";
import type { OpenOptions } from "../../core/program";
import { failureText } from "../presentation";
import { consoleOn, textStream } from "../scripting/output";
import { readScript, ScriptHost } from "../scripting/script-host";
import { openOnTerminal } from "./run";
import type { Terminal } from "./terminal";

export async function runScript(
  file: string,
  args: readonly string[],
  options: OpenOptions,
  terminal: Terminal,
): Promise<void> {
  const script = readScript(file);
  const kernel = kernelOf(openOnTerminal(options, terminal));
  // A script may use the streams itself, and must not fail when their reader has gone.
  const [stdout, stderr] = [terminal.results.stream(), terminal.messages.stream()];
  const host = new ScriptHost({
    dump: new LibraryDump(kernel),
    console: consoleOn(
      textStream((text) => stdout.write(text)),
      textStream((text) => stderr.write(text)),
    ),
    // There is no console to add it to, but one script should serve here and in a session.
    addCommand: () => undefined,
  });
  // From a timer, or a promise that nothing awaits.
  process.on("uncaughtException", (error) => {
    terminal.say(`vmcore: ${failureText(host.located(error, script.path))}`);
    process.exit(1);
  });
  try {
    await host.run(script, args);
  } finally {
    kernel.close();
  }
}
