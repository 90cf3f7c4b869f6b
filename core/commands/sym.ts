import { optional, VmcoreError } from "../base/errors";
import { hex } from "../base/numbers";
import { counted } from "../base/text";
import type { KernelSymbol } from "../debuginfo/finders";
import { symbolAround } from "../linux/memory/whatis";
import { addressOf, symbolOf } from "./arguments";
import type { Command, CommandContext, CommandInput } from "./command";

export interface SymResult {
  name: string;
  /** Where the symbol starts. */
  address: string;
  offset: number;
  /** Null if the symbols do not tell. */
  size: number | null;
  kind: KernelSymbol["kind"];
  global: boolean;
  perCpu: boolean;
  module: string | null;
  file: string | null;
  line: number | null;
}

export const symCommand: Command<SymResult> = {
  name: "sym",
  summary: "Find the address of a symbol, or the symbol at an address",
  arguments: [{ name: "symbol", help: "a name, an address in hex, or an expression", rest: true }],
  options: [],

  run(context, input) {
    const { kernel } = context;
    const { symbol, address } = findSymbol(context, input);
    const isCode = kernel.isText(address) && symbol.kind !== "object";
    const position = isCode ? optional(() => kernel.scopesAt(address))?.[0]?.position : undefined;
    return {
      name: symbol.name,
      address: hex(symbol.address),
      offset: Number(address - symbol.address),
      size: symbol.sizeIsLimit || symbol.size === 0 ? null : symbol.size,
      kind: symbol.kind,
      global: symbol.global,
      perCpu: symbol.perCpu,
      module: symbol.module ?? null,
      file: position?.file ?? null,
      line: position?.line ?? null,
    };
  },

  *format({ name, address, offset, size, kind, global, perCpu, module, file, line }) {
    const place = name + (offset ? `+${hex(offset)}` : "") + (module ? ` [${module}]` : "");
    const what = `${global ? "global" : "local"} ${perCpu ? "per-CPU " : ""}${kind}`;
    const facts = [what, size && counted(size, "byte"), file && `${file}:${line}`];
    yield `${hex(BigInt(address) + BigInt(offset))}  ${place}  ${facts.filter(Boolean).join(", ")}`;
  },
};

function findSymbol(
  context: CommandContext,
  input: CommandInput,
): { symbol: KernelSymbol; address: bigint } {
  const named = symbolOf(context, input, "symbol");
  if (named) return { symbol: named, address: named.address };
  const address = addressOf(context, input, "symbol");
  const symbol = symbolAround(context.kernel, address);
  if (symbol) return { symbol, address };
  throw new VmcoreError("lookup", `No symbol holds ${hex(address)}. "whatis" tells what does.`);
}
