import { optional } from "../base/errors";
import { sizeOf } from "../types/inspect";
import type { Kernel } from "./kernel";
import { variableAs } from "./memory/common";

const MASK_BITS = 64;

/** By bit, as in the kernel's Documentation/admin-guide/tainted-kernels.rst. */
const TAINTS: readonly (readonly [letter: string, meaning: string])[] = [
  ["P", "a module with a proprietary licence was loaded"],
  ["F", "a module was loaded by force"],
  ["S", "the hardware is run outside its specification"],
  ["R", "a module was unloaded by force"],
  ["M", "a processor raised a machine check"],
  ["B", "a page was found in a bad state"],
  ["U", "user space asked for the taint"],
  ["D", "the kernel had already hit an oops or a BUG"],
  ["A", "an ACPI table was overridden"],
  ["W", "the kernel had issued a warning"],
  ["C", "a staging driver was loaded"],
  ["I", "a firmware bug is being worked around"],
  ["O", "an out-of-tree module was loaded"],
  ["E", "an unsigned module was loaded"],
  ["L", "a soft lockup had occurred"],
  ["K", "the kernel was live-patched"],
  ["X", "a taint that the distribution defines"],
  [
    "T",
    "the kernel was built with randomised structure layouts or, in RHEL 7, ran a technology preview",
  ],
  ["N", "an in-kernel test was run"],
  ["J", "user space changed a device through fwctl's debug interface"],
];

/** Their bits differ between releases, so only the kernel's own table leads to them. */
const RHEL_TAINTS = [
  ["H", "Red Hat does not support the hardware"],
  ["h", "something is in use for which Red Hat has ended support"],
  ["r", "something is in use for which Red Hat has ended support"],
  ["p", "a driver that a partner of Red Hat supports was loaded"],
  ["t", "a technology preview was used"],
  ["u", "BPF was enabled for unprivileged users"],
] as const;

/** The log prints G where the bit of P is clear. */
const MEANINGS = new Map([...TAINTS, ...RHEL_TAINTS, ["G", "no proprietary module was loaded"]]);

/** A pattern for the flags after "Tainted: ". RHEL prints dashes for the bits that it leaves unused. */
export const LOGGED_TAINT = `[A-Z][A-Z ${RHEL_TAINTS.map(([letter]) => letter).join("")}-]*`;

/** The letters of the bits that are set, such as "OE". "?" stands for one that is not known. */
export function taintLetters(kernel: Kernel, mask: bigint): string {
  let letters = "";
  for (let bit = 0; BigInt.asUintN(MASK_BITS, mask) >> BigInt(bit); bit++) {
    if (((mask >> BigInt(bit)) & 1n) === 0n) continue;
    letters += TAINTS[bit]?.[0] ?? optional(() => letterInKernel(kernel, bit)) ?? "?";
  }
  return letters;
}

function letterInKernel(kernel: Kernel, bit: number): string | undefined {
  const table = kernel.coreSymbol("taint_flags");
  if (!table) return undefined;
  const type = kernel.type("struct taint_flag", "print_tainted");
  if ((bit + 1) * sizeOf(type) > table.size) return undefined;
  const flag = variableAs(kernel, table.name, type).addressOf().element(bit);
  const letter = String.fromCharCode(flag.member("c_true").toNumber());
  return /[a-z]/i.test(letter) ? letter : undefined;
}

export function taintMeaning(letter: string): string {
  return MEANINGS.get(letter) ?? "not a flag of mainline Linux";
}
