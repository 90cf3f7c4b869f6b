import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import { inspect } from "node:util";
import { compileFunction } from "node:vm";
import { messageOf, VmcoreError } from "../../core/base/errors";
import { decodeSavedText } from "../../core/bytes/text";
import type { Dump, ScriptCommand } from "../../core/library/api/dump";
import { declarationsIn } from "./declarations";

export interface Script {
  /** Absolute. Errors name it, and `require` starts from it. */
  readonly path: string;
  readonly source: string;
}

/** What every script sees besides Node's own globals. */
export interface ScriptGlobals {
  readonly dump: Dump;
  readonly console: Console;
  addCommand(command: ScriptCommand): void;
}

/** Enough to reach the script's line from deep inside the library. */
const STACK_DEPTH = 100;

export function readScript(file: string): Script {
  try {
    return { path: resolve(file), source: decodeSavedText(readFileSync(file)) };
  } catch (error) {
    throw new VmcoreError("file", `Cannot read the script ${file}: ${messageOf(error)}.`);
  }
}

/** Runs scripts one after another, each of which sees what the earlier ones declared. */
export class ScriptHost {
  private readonly declared: object = Object.create(null);
  private readonly paths = new Set<string>();

  constructor(private readonly globals: ScriptGlobals) {
    Error.stackTraceLimit = STACK_DEPTH;
  }

  /** Rejects with an error that names the script's line. */
  async run({ path, source }: Script, args: readonly string[]): Promise<void> {
    const code = asFunctionBody(path, source);
    const own = {
      ...this.globals,
      args,
      require: createRequire(path),
      __filename: path,
      __dirname: dirname(path),
    };
    const handOver = { earlier: this.declared, declared: {} };
    this.paths.add(path);
    try {
      const options = { filename: path, lineOffset: -1, contextExtensions: [this.declared] };
      await compileFunction(code, Object.keys(own), options).apply(handOver, Object.values(own));
    } catch (error) {
      throw this.located(error, path);
    } finally {
      this.keep(handOver.declared);
    }
  }

  /** Whatever a script threw, with the innermost place in any script that led to it. */
  located(thrown: unknown, fallback = "A script"): VmcoreError {
    if (!(thrown instanceof Error))
      return new VmcoreError("script", `${fallback} threw ${inspect(thrown)}.`);
    const cause =
      thrown instanceof VmcoreError ? thrown.message : `${thrown.name}: ${thrown.message}`;
    const places = (thrown.stack ?? "").split("\n").flatMap((line) => {
      const position = /:\d+:\d+(?=\)?$)/.exec(line)?.[0];
      if (!position) return [];
      return [...this.paths].map((path) => path + position).filter((place) => line.includes(place));
    });
    return new VmcoreError("script", `${places[0] ?? fallback}: ${cause}`);
  }

  private keep(declared: object): void {
    for (const [name, accessors] of Object.entries(Object.getOwnPropertyDescriptors(declared))) {
      if (wasReached(accessors)) Object.defineProperty(this.declared, name, accessors);
    }
  }
}

/**
 * Each run is a function of its own, so it may await and declare any name anew. One line before the
 * script carries `var`s over from the last run, and hands out accessors for all that it declares.
 */
function asFunctionBody(path: string, source: string): string {
  const text = source.replace(/^#!/, "//");
  const { names, vars, isStrict } = declarationsIn(path, text);
  const accessors = names.map(
    (name) => `get ${name}() { return ${name}; }, set ${name}(${name}_) { ${name} = ${name}_; }`,
  );
  const prologue = [
    isStrict ? '"use strict";' : "",
    ...vars.map((name) => `if ("${name}" in this.earlier) ${name} = this.earlier.${name};`),
    `this.declared = { ${accessors.join(", ")} };`,
  ];
  return `return (async () => { ${prologue.join(" ")}\n${text}\n})();`;
}

/** A `const` or `let` throws when it is read, if the run ended before its line. */
function wasReached({ get }: PropertyDescriptor): boolean {
  try {
    get?.();
    return true;
  } catch {
    return false;
  }
}
