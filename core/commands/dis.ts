import { VmcoreError } from "../base/errors";
import { listAround, listingText, listRows, type Listing } from "../linux/code-listing";
import { CodeReader } from "../linux/code-reader";
import { addressOf, integerOf, memoryOf, symbolOf } from "./arguments";
import type { Command, CommandContext, CommandInput } from "./command";

const LARGEST_COUNT = 20_000;

export const disCommand: Command<Listing> = {
  name: "dis",
  aliases: ["disassemble"],
  summary: "Disassemble a function, by default the faulting one",
  arguments: [
    { name: "address", help: "a function, an address in hex, or an expression", optional: true },
    { name: "count", help: "how many instructions from there on", optional: true },
  ],
  options: [
    { name: "physical", help: "the address is physical" },
    { name: "pid", value: "PID", help: "read this task's address space, not the kernel's" },
  ],

  run(context, input) {
    const count = integerOf(input, "count");
    if (count !== undefined && (count < 1 || count > LARGEST_COUNT)) {
      throw new VmcoreError("usage", `COUNT must be from 1 to ${LARGEST_COUNT}.`);
    }
    const reader = new CodeReader(context.kernel, memoryOf(context, input));
    const isDefault = input.address === undefined && !input.physical;
    const address = isDefault ? currentAddress(context, reader) : givenAddress(context, input);
    if (count !== undefined) return listRows(reader, reader.from(address, count));
    const listing = listAround(reader, address);
    const isWholeFunction = !isDefault && reader.functionAt(address)?.address === address;
    return isWholeFunction ? { ...listing, marked: null } : listing;
  },

  format: (listing) => listingText(listing).lines,
};

/** A function's symbol spares unwinding the stack, in whose scope an expression is evaluated. */
function givenAddress(context: CommandContext, input: CommandInput): bigint {
  const symbol = symbolOf(context, input, "address");
  if (symbol && context.kernel.isText(symbol.address)) return symbol.address;
  return addressOf(context, input, "address");
}

function currentAddress(context: CommandContext, reader: CodeReader): bigint {
  const address = reader.instructionOf(context.scope());
  if (address !== undefined) return address;
  throw new VmcoreError("usage", "No faulting frame is known. Give an ADDRESS or a function.");
}
