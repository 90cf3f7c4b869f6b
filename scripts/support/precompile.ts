// V8 loads compiled code faster than it compiles source, but loads all that it is given.
// So the build compiles what a first stack needs, and leaves the rest to the runs that need it.

import { Session, type Debugger } from "node:inspector";
import { SourceMap, type SourceMapPayload } from "node:module";
import { Bundle, BUNDLE_FILE } from "../../adapter/launcher/bundle";

/** The files whose code the first stack of an ordinary dump does without. */
const LEFT_OUT = new RegExp(
  [
    "adapter/(scripting|cli/(script|triage)|dap/(views|walk-picture|requests/(disassemble|memory|evaluate)))",
    "core/(diagnosis|library|process|triage)",
    "core/(arch|unwind)/(arm|ia32|ppc64|riscv64|s390x|capstone|disassembler|instruction-sets)",
    "core/bytes/(http|unpack|search|pattern)",
    "core/commands/(?!bt|table|context|arguments)",
    "core/debuginfo/(btf|debuginfod|kallsyms|packages|rust/v0|listed-symbols|system-map|vmlinuz)",
    "core/dump/(lkcd|sadump|s390|kcore|raw|refusals|compressed|flattened|search-physical)",
    "core/linux/(memory|no-debug|log-text|find-kernel|containers|insight/(.*containers|.*-types))",
    "core/linux/(bpf|code-|config|files|interrupts|linear-fallback|lock-owner|mappings|mounts)",
    "core/linux/(net-devices|run-queues|summary|timers|unlisted-tasks|workqueues)",
    "core/values/(convert|type-parser|operators|macros|lexer|parser|evaluate|names|complete)",
    "core/linux/(log-(plain|variable|unflushed)|discovery/(advice|packages|split)|saved-cpus|lock-)",
    "core/(arch/linear-paging|base/shared-work|debuginfo/dwarf/(name-sieve|skim-parts|unit-runs))",
    "commander/lib/(help|suggestSimilar)",
    "core/translate/(explain|wording|failure)",
  ].join("|"),
);
/** esbuild wraps the top level of a file in a method of this form. Nearly all of them run. */
const FILE_WRAPPER = /\.[cm]?[jt]s(on)?"\(\w*,?\s*\w*\)\s*\{/g;

type Stretch = Pick<Debugger.GetPossibleBreakpointsParameterType, "start" | "end">;

/** The contents of the file that holds a launchable bundle's code. `map` is its source map. */
export function precompiledCode(path: string, map: SourceMap): Buffer {
  const bundle = new Bundle(path);
  const session = new Session();
  session.connect();
  let scriptId = "";
  session.on("Debugger.scriptParsed", ({ params }) => {
    if (params.url === BUNDLE_FILE) scriptId = params.scriptId;
  });
  session.post("Debugger.enable");
  const script = bundle.compile();
  // V8 announces a script when it first runs. This one only makes a function.
  script.runInThisContext();
  if (!scriptId) throw new Error(`V8 did not announce ${BUNDLE_FILE}.`);
  // This is V8's only way to compile chosen functions without calling them.
  for (const stretch of stretchesToCompile(bundle.source, map, scriptId)) {
    session.post("Debugger.getPossibleBreakpoints", stretch);
  }
  session.disconnect();
  return Buffer.concat([script.createCachedData(), Buffer.from(bundle.codeName)]);
}

export function parseSourceMap(json: string): SourceMap {
  return new SourceMap(JSON.parse(json) as SourceMapPayload);
}

function* stretchesToCompile(source: string, map: SourceMap, scriptId: string): Iterable<Stretch> {
  const at = (lineNumber: number, columnNumber = 0): Debugger.Location => ({
    scriptId,
    lineNumber,
    columnNumber,
  });
  const lines = source.split("\n");
  let start: number | undefined;
  for (const [number, line] of lines.entries()) {
    // The launchable form has one line more at the top.
    const origin = map.findOrigin(number, 1);
    const isWanted =
      number < lines.length - 1 && !("fileName" in origin && LEFT_OUT.test(origin.fileName));
    if (isWanted) {
      start ??= number;
      continue;
    }
    if (start !== undefined) yield { start: at(start), end: at(number) };
    start = undefined;
    for (const { index, 0: opening } of line.matchAll(FILE_WRAPPER)) {
      const body = index + opening.length;
      yield { start: at(number, body - 1), end: at(number, body) };
    }
  }
}
