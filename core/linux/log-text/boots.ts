// What a log says of the kernel that wrote it. A journal or a console's log may span many boots.

import { frameIn, type LogFrame } from "./frames";

export interface Boot {
  readonly firstLine: number;
  release?: { readonly name: string; readonly line: number };
  /** libkdumpfile's name for the architecture, told by how registers are printed. */
  archName?: string;
  /** Only powerpc says. */
  littleEndian?: boolean;
  /** How far KASLR moved the kernel. Only a panic says. */
  offset?: bigint;
  /** A frame of the kernel itself that came with its address, which gives the offset too. */
  landmark?: { readonly address: bigint; readonly frame: LogFrame };
}

const BANNER = /^Linux version (\d\S+)/;
const RELEASE = /\b(?:Not tainted|Tainted:[A-Za-z -]*?)\s+\(?(\d+\.\d+\.\d+[^\s)]*)/;
const OFFSET = /^Kernel Offset: (?:(0x[\da-f]+) from|disabled)/;
const ADDRESS_OF_FRAME = /\[<?([\da-f]{8,16})>?\]\s+(?:\? )?([\w.]+\+0x.*)/;
const BYTE_ORDER = /^(LE|BE) (?:PAGE_SIZE|SMP|PREEMPT)/;

const REGISTER_LINES: readonly (readonly [string, RegExp])[] = [
  ["x86_64", /^RIP\b/],
  ["ia32", /^EIP\b/],
  ["aarch64", /^pstate: |^pc : .* pstate: /],
  ["arm", /^pc : .* psr: /],
  ["ppc64", /^NIP:\s+[\da-f]{16}/],
  ["riscv64", /^s?epc ?: [\da-f]{16}/],
  ["s390x", /^Krnl PSW/],
];

export function findBoots(messages: readonly string[]): Boot[] {
  let boot: Boot = { firstLine: 0 };
  const boots = [boot];
  messages.forEach((message, line) => {
    const banner = BANNER.exec(message)?.[1];
    const name = banner ?? RELEASE.exec(message)?.[1];
    if (name !== undefined) {
      const isNewBoot = boot.release && (banner !== undefined || name !== boot.release.name);
      if (isNewBoot) boots.push((boot = { firstLine: line }));
      boot.release ??= { name, line };
    }
    learn(boot, message);
  });
  return boots;
}

function learn(boot: Boot, message: string): void {
  boot.archName ??= REGISTER_LINES.find(([, pattern]) => pattern.test(message))?.[0];
  const order = BYTE_ORDER.exec(message)?.[1];
  if (order) boot.littleEndian = order === "LE";
  const offset = OFFSET.exec(message);
  if (offset) boot.offset = BigInt(offset[1] ?? 0);
  if (boot.landmark) return;
  const [, digits, rest = ""] = ADDRESS_OF_FRAME.exec(message) ?? [];
  const frame = frameIn(rest);
  // /proc/PID/stack prints zeros in place of addresses.
  const address = BigInt(`0x${digits ?? 0}`);
  if (frame && !frame.module && address) boot.landmark = { address, frame };
}
