import type { DebugProtocol as Dap } from "@vscode/debugprotocol";
import { optional } from "../../core/base/errors";
import { printable } from "../../core/base/text";
import type { Work } from "../../core/base/work";
import type { CommandContext } from "../../core/commands/command";
import { commandContext, faultingScope, kernelOf } from "../../core/commands/context";
import { wasSavedByKdump } from "../../core/linux/cpus";
import { crashHeadline, type CrashHeadline } from "../../core/linux/crash";
import { kernelBuildName } from "../../core/linux/identity";
import { Kernel } from "../../core/linux/kernel";
import { taskAt } from "../../core/linux/task-at";
import type { Process } from "../../core/process/process";
import { openingProgram } from "../../core/program";
import type { Scope } from "../../core/values/scope";
import type { Client } from "./client";
import type { LaunchOptions } from "./launch-options";
import { ServedSource } from "./served-sources";
import { SourceFinder } from "./source-finder";
import { Sources } from "./sources";
import { frameListing } from "./stand-ins";
import { Threads } from "./threads";
import { Variables } from "./variables";

/** Where the debug info comes from: the launch configuration, and what the user has added since. */
export interface DebugFiles extends Pick<LaunchOptions, "vmlinux" | "debugPaths"> {
  /** Paths by module name. */
  readonly modules: ReadonlyMap<string, string>;
}

/** All that depends on the debug files, and is replaced when they change. */
interface Reading {
  readonly files: DebugFiles;
  readonly program: Kernel | Process;
  readonly headline: CrashHeadline | undefined;
  readonly threads: Threads;
}

/** An open dump, with the objects of it that the client knows by number. */
export class Debuggee {
  readonly sources: Sources;
  readonly variables = new Variables();
  /** Is given the new kernel after a `reload`. */
  onReload: ((kernel: Kernel) => void) | undefined;

  private constructor(
    private reading: Reading,
    readonly options: LaunchOptions,
    private readonly client: Client,
  ) {
    const finder = new SourceFinder(options.sourcePaths, options.sourceMap);
    const build = this.program instanceof Kernel ? kernelBuildName(this.program) : undefined;
    for (const mapping of options.rememberedSources ?? []) {
      if (mapping.kernel === build) finder.add(mapping);
    }
    this.sources = new Sources(
      finder,
      (frame) => frameListing(this.program, frame),
      (frame) => ServedSource.of(this.program, frame),
    );
  }

  static *open(options: LaunchOptions, client: Client): Work<Debuggee> {
    const { vmlinux, debugPaths } = options;
    const reading = yield* read(options, { vmlinux, debugPaths, modules: new Map() }, client);
    const debuggee = new Debuggee(reading, options, client);
    // The faulting line is opened at once. Other sources wait until they are looked at.
    const faulting = reading.threads.first.rows().find(({ frame, plumbing }) => frame && !plumbing);
    if (faulting?.frame) yield* debuggee.sources.fetching(faulting.frame);
    return debuggee;
  }

  /**
   * Reads the dump afresh with other debug files, or throws and changes nothing. The old kernel
   * stays open for requests that are under way, and for frames that the client still knows.
   */
  *reload(files: DebugFiles): Work<void> {
    this.reading = yield* read(this.options, files, this.client, this.threads);
    this.onReload?.(this.kernel);
  }

  get files(): DebugFiles {
    return this.reading.files;
  }

  /** Do not keep it, nor anything of it, beyond a request: `reload` replaces it. */
  get program(): Kernel | Process {
    return this.reading.program;
  }

  /** As `program`. Throws for a process's core, which is how the kernel's views come to say so. */
  get kernel(): Kernel {
    return kernelOf(this.program);
  }

  /** Comes before each request, so that a running kernel is seen as it is by then. */
  refresh(): void {
    if (this.program instanceof Kernel) this.program.refresh();
  }

  /** What the kernel said as it crashed, or the signal that killed the process. */
  get headline(): CrashHeadline | undefined {
    return this.reading.headline;
  }

  get threads(): Threads {
    return this.reading.threads;
  }

  /** Why the first thread is stopped. */
  get stop(): Dap.StoppedEvent["body"] {
    const { crashed, headline, threads } = this;
    const verdict = threads.crashed ? "Crashed" : "May have crashed";
    return {
      reason: crashed ? "exception" : "pause",
      description: crashed ? verdict : "Snapshot",
      text: headline && printable(headline.title),
      threadId: threads.first.id,
    };
  }

  /** False for a snapshot of a running kernel. */
  get crashed(): boolean {
    const { headline, threads, program } = this;
    if ((headline ?? threads.crashed) !== undefined) return true;
    return program instanceof Kernel && wasSavedByKdump(program);
  }

  /** A frame's scope. Without a frame, or on a label, that of the faulting frame. */
  scope(frameId: number | undefined): Scope {
    const frame = frameId ? this.threads.rows.get(frameId).frame : undefined;
    return frame?.scope ?? faultingScope(this.program);
  }

  commandContext(frameId: number | undefined): CommandContext {
    return commandContext(this.program, () => this.scope(frameId));
  }
}

function* read(
  options: LaunchOptions,
  files: DebugFiles,
  client: Client,
  earlier?: Threads,
): Work<Reading> {
  yield { message: "Reading the dump" };
  const { vmlinux, debugPaths } = files;
  const program = yield* openingProgram({
    ...options,
    vmlinux,
    debugPaths,
    warn: (message) => client.warn(message),
  });
  let reading: Reading | undefined;
  try {
    // Frame IDs go on counting, so that an old one never names another frame.
    const threads = new Threads(program, earlier?.rows);
    let headline: CrashHeadline | undefined;
    if (program instanceof Kernel) {
      yield* findingDebugFiles(program, files);
      headline = optional(() => crashHeadline(program));
      threads.addCpus(program);
      if (options.threads === "all") yield* threads.addAllTasks(program);
      for (const address of earlier?.chosenTasks ?? [])
        optional(() => threads.choose(taskAt(program, address)));
    } else {
      headline = signalHeadline(program);
      threads.addProcessThreads(program);
    }
    yield { message: "Unwinding the stack" };
    threads.first.rows();
    return (reading = { files, program, headline, threads });
  } finally {
    // It failed, or was cancelled.
    if (!reading) program.close();
  }
}

function* findingDebugFiles(kernel: Kernel, { modules }: DebugFiles): Work<void> {
  yield { message: "Reading the kernel's debug info" };
  yield* kernel.seekingVmlinux();
  for (const [name, path] of modules) kernel.moduleFiles.supply(name, path);
  yield* kernel.moduleFiles.unpackingAll();
}

function signalHeadline({ signal, info }: Process): CrashHeadline | undefined {
  if (signal === undefined) return undefined;
  return {
    title: signal,
    details: info ? `${signal} in PID ${info.pid}: ${info.commandLine}` : signal,
  };
}
