// Holds what we read from a linked file's DWARF against elfutils, binutils and gdb.

import { execFileSync, spawnSync } from "node:child_process";
import { join, posix } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { expect, it } from "vitest";
import type { DebugFile } from "../../../core/debuginfo/debug-file";
import { namedMembers } from "../../../core/types/inspect";
import type { CompoundType } from "../../../core/types/type";
import { skipBecause } from "./lab";

/** Clang gives line 0 to code that belongs to no one line. */
const LINE_ZERO = /^[^:]*:[0?]/;
const NO_LINE = "no line";

export function itWith(tools: string[], title: string, body: () => void): void {
  const missing = tools.find((tool) => spawnSync(tool, ["--version"]).error);
  if (missing) skipBecause(`${title}: ${missing} is not installed`);
  else it(title, body);
}

/** Runs a tool in a folder, and gives what it prints. */
export function runIn(cwd: string, tool: string, ...args: string[]): string {
  return execFileSync(tool, args, { cwd, encoding: "utf8", maxBuffer: 2 ** 28, stdio: "pipe" });
}

/** What a function of `oracles/gdb_dwarf.py` returns. */
export function askGdb<Answer>(path: string, call: string): Answer {
  const script = join(import.meta.dirname, "../oracles/gdb_dwarf.py");
  const print = `python print(json.dumps(${call}))`;
  const output = runIn(".", "gdb", "-nx", "-batch", "-x", script, "-ex", print, path);
  return JSON.parse(output.trim().split("\n").at(-1)!);
}

/** For each address, each scope's function and "file:line:column", innermost first. */
function ask(addr2line: string, path: string, addresses: bigint[]): string[][][] {
  if (addresses.length === 0) return [];
  const list = addresses.map((address) => `0x${address.toString(16)}`);
  const output = runIn(".", addr2line, "-e", path, "-a", "-f", "-i", ...list);
  const [, ...answers] = output.split(/^0x[0-9a-f]+\n/m);
  return answers.map((answer) =>
    [...answer.matchAll(/(\S+).*\n(\S+).*\n/g)]
      .filter(([, , place]) => place !== "??:0")
      .map(([, name, place]) => [
        name!,
        LINE_ZERO.test(place!) ? NO_LINE : posix.normalize(place!),
      ]),
  );
}

/** In the form of `ask`. Both tools name assembly after its symbol, so that is taken from them. */
function chainAt(
  file: DebugFile,
  address: bigint,
  theirs: string[][],
  columns: boolean,
): string[][] {
  return file.code.scopesAt(address).map(({ function: name, position }) => {
    const column = columns && position?.column ? `:${position.column}` : "";
    const place = position ? `${position.file}:${position.line}${column}` : NO_LINE;
    return [name ?? theirs[0]?.[0] ?? "", place];
  });
}

function withoutFolders(chain: string[][]): string[][] {
  return chain.map(([name, place]) => [name!, posix.basename(place!)]);
}

/** The tools read `reference`. Returns how many addresses had inlined calls, and were disputed. */
export function expectSameLines(
  file: DebugFile,
  reference: string,
  addresses: bigint[],
): { inlined: number; disputed: number } {
  const expected = ask("eu-addr2line", reference, addresses);
  const disputed = addresses.filter(
    (address, index) =>
      !isDeepStrictEqual(chainAt(file, address, expected[index]!, true), expected[index]),
  );
  // Now and then eu-addr2line takes a call's line from another inlined copy, so binutils decides.
  const verdicts = ask("addr2line", reference, disputed);
  disputed.forEach((address, index) => {
    const ours = chainAt(file, address, verdicts[index]!, false);
    if (isDeepStrictEqual(ours, verdicts[index])) return;
    // binutils in turn mistakes file 1 of a DWARF 5 line table for file 0. LLVM has the last word.
    const [last] = ask("llvm-addr2line", reference, [address]);
    // Before a function's first line, as in the room left for ftrace, it has only the symbol.
    const isOutside = last!.length === 1 && last![0]![1] === NO_LINE && ours.length === 0;
    if (isOutside) return;
    expect(withoutFolders(ours), address.toString(16)).toEqual(withoutFolders(last!));
  });
  expect(disputed.length).toBeLessThan(addresses.length / 100);
  return {
    inlined: expected.filter((chain) => chain.length > 1).length,
    disputed: disputed.length,
  };
}

/** Compares up to `each` structs from the unit of each address, and returns their names. */
export function expectSameLayouts(
  file: DebugFile,
  reference: string,
  addresses: bigint[],
  each: number,
): string[] {
  const expected: [string, string][] = askGdb(reference, `layouts([${addresses}], ${each})`);
  const ours = expected.map(([address, name]) => [
    address,
    name,
    ...layoutOf(file, name, BigInt(address)),
  ]);
  expect(ours).toEqual(expected);
  return expected.map(([, name]) => name);
}

/** A struct's size, and the place of each member that C can name. */
export function layoutOf(file: DebugFile, name: string, near?: bigint): unknown[] {
  const type = file.names.findType("struct", name, near) as CompoundType;
  const members = [...namedMembers(type).values()];
  return [type.size, members.map((each) => [each.name, each.bitOffset, each.bitSize ?? 0])];
}
