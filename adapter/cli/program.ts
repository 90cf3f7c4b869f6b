import { Command as Parser, CommanderError, InvalidArgumentError } from "commander";
import { VmcoreError } from "../../core/base/errors";
import { typedPath } from "../../core/base/paths";
import { redactedText } from "../../core/base/secret-urls";
import type { Command } from "../../core/commands/command";
import { COMMANDS, findCommand } from "../../core/commands/table";
import type { OpenOptions } from "../../core/program";
import { description, version } from "../../package.json";
import { declareCommand, parsedInput, shieldMinus, usageOf } from "../command-syntax";
import { failureText, printableLines } from "../presentation";
import { runOnDump } from "./run";
import { Terminal } from "./terminal";
import { runTriage, type TriageOptions } from "./triage";

const EXIT = { answered: 0, failed: 1, usage: 2 } as const;
const DUMP_HELP = "the crash dump's path or URL";
const DEBUG_PATH_HELP = "a folder, package or file with debug info (repeatable)";

interface SharedOptions {
  vmlinux?: string;
  force?: true;
  debugPath?: string[];
  part?: string[];
  set?: Record<string, string>;
  json?: true;
}

/** Runs `vmcore WORDS…` and gives its exit status. */
export async function runCommandLine(words: readonly string[]): Promise<number> {
  const terminal = new Terminal();
  const command = findCommand(words[0] ?? "");
  process.on("uncaughtException", (error) => {
    // A script's own listener knows better what failed.
    if (process.listenerCount("uncaughtException") > 1) return;
    terminal.say(`vmcore: ${failureText(error)}`);
    // A debug session outlives any one failure.
    if (words[0] !== "dap") process.exit(EXIT.failed);
  });
  try {
    const shielded = command ? shieldMinus(command, words) : words;
    await buildProgram(terminal, command ? [command] : COMMANDS).parseAsync(shielded, {
      from: "user",
    });
    return EXIT.answered;
  } catch (error) {
    // The parser has already printed its message, or the help.
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.answered : EXIT.usage;
    terminal.say(`vmcore: ${failureText(error)}`);
    return error instanceof VmcoreError && error.kind === "usage" ? EXIT.usage : EXIT.failed;
  }
}

function buildProgram(terminal: Terminal, commands: readonly Command[]): Parser {
  const program = new Parser("vmcore")
    .description(description)
    .usage("COMMAND DUMP [ARGUMENTS] [OPTIONS]")
    .version(version, "--version", "print the version")
    .helpOption("-h, --help", "show this help")
    .helpCommand("help [COMMAND]", "Show a command's arguments and options")
    .enablePositionalOptions()
    .exitOverride()
    .configureHelp({ subcommandTerm: synopsis })
    .configureOutput({
      writeOut: (text) => terminal.results.write(text),
      writeErr: (text) => terminal.messages.write(text),
      outputError: (text, write) =>
        write(printableLines(redactedText(text).replace(/^error:/, "vmcore:"))),
    })
    .showHelpAfterError('Run "vmcore --help" for the commands.');
  for (const command of commands) addCommand(program, command, terminal);
  addScriptCommand(program, terminal);
  program
    .command("triage")
    .description("Group the dumps in a folder by their bugs")
    .argument("<DIR>", "a folder of dumps, such as /var/crash")
    .option("--json", "print the result as JSON")
    .option("--debug-path <DIR>", DEBUG_PATH_HELP, appendPath)
    .action((folder: string, options: TriageOptions) =>
      runTriage(typedPath(folder), options, terminal),
    );
  program
    .command("dap")
    .description("Speak the Debug Adapter Protocol on standard input and output")
    .action(async () => {
      const { serve } = await import("../dap/server");
      serve(process.stdin, terminal.results.stream(), () => process.exit(EXIT.answered));
    });
  return program;
}

function addCommand(program: Parser, command: Command, terminal: Terminal): void {
  const parser = program.command(command.name).argument("<DUMP>", DUMP_HELP);
  withOpenOptions(declareCommand(parser, command)).action(async (dump: string) => {
    const { json = false } = parser.opts<SharedOptions>();
    const invocation = { command, input: parsedInput(parser, command), json };
    await runOnDump(invocation, openOptions(dump, parser), terminal);
  });
}

function addScriptCommand(program: Parser, terminal: Terminal): void {
  const parser = program
    .command("script")
    .description("Run JavaScript against a dump")
    .argument("<DUMP>", DUMP_HELP)
    .argument("<FILE>", "the script")
    .argument("[ARGS...]", 'for the script; put "--" before any that look like options');
  withOpenOptions(parser).action(async (dump: string, file: string, args: string[]) => {
    const { runScript } = await import("./script");
    await runScript(typedPath(file), args, openOptions(dump, parser), terminal);
  });
}

function withOpenOptions(parser: Parser): Parser {
  return parser
    .option("--vmlinux <FILE>", "the kernel's debug file")
    .option("--force", "use that file even if it is of another build")
    .option("--debug-path <DIR>", DEBUG_PATH_HELP, appendPath)
    .option("--part <FILE>", "another part of a split dump (repeatable)", appendPath)
    .option("--set <KEY=VALUE>", "override an attribute of the dump (repeatable)", addAttribute)
    .showHelpAfterError(`Run "vmcore ${parser.name()} --help" for its arguments.`);
}

function openOptions(dump: string, parser: Parser): OpenOptions {
  const { vmlinux, force, debugPath, part = [], set } = parser.opts<SharedOptions>();
  return {
    dump: [typedPath(dump), ...part],
    vmlinux: vmlinux && typedPath(vmlinux),
    force,
    debugPaths: debugPath,
    attributes: set,
  };
}

function synopsis(parser: Parser): string {
  const command = findCommand(parser.name());
  if (!command)
    return [
      parser.name(),
      ...parser.registeredArguments.map((each) =>
        usageOf({ name: each.name(), help: "", optional: !each.required }),
      ),
    ].join(" ");
  return [command.name, "<DUMP>", ...command.arguments.map(usageOf)].join(" ");
}

function appendPath(path: string, earlier: string[] = []): string[] {
  return [...earlier, typedPath(path)];
}

function addAttribute(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const equals = text.indexOf("=");
  if (equals < 1) throw new InvalidArgumentError("Write it as KEY=VALUE.");
  return { ...earlier, [text.slice(0, equals)]: text.slice(equals + 1) };
}
