import {
  closeSync,
  constants,
  copyFileSync,
  mkdtempSync,
  openSync,
  readFileSync,
  readSync,
  rmSync,
  writeSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { scratchFolder } from "../../unit/builders/scratch-folder";
import { openForTest } from "./forms";
import type { Lab } from "./lab";

const HEAD_SIZE = 128 * 2 ** 20;

/** A copy of a dump, alone in its folder until the test ends. `damage` changes its start. */
export function damagedCopy(dump: string, damage: (head: Buffer) => unknown): string {
  const folder = mkdtempSync(join(tmpdir(), "vmcore-damaged-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const copy = join(folder, "vmcore");
  copyFileSync(dump, copy, constants.COPYFILE_FICLONE);
  const file = openSync(copy, "r+");
  const buffer = Buffer.allocUnsafe(HEAD_SIZE);
  const head = buffer.subarray(0, readSync(file, buffer));
  damage(head);
  writeSync(file, head, 0, head.length, 0);
  closeSync(file);
  return copy;
}

/** Loses the last tenth of a small dump, or less if this boot put the kernel's image there. */
export function cutBehindImage(lab: Lab): string {
  for (const fraction of [0.9, 0.95, 0.99]) {
    const cut = cutCopy(`${lab.dump}.lzo`, fraction);
    const kernel = openForTest({ ...lab, dump: cut });
    const lastPage = kernel.address("__bss_stop") - 1n;
    if (!kernel.memory.readInto(lastPage, new Uint8Array(1))) return cut;
  }
  return cutCopy(`${lab.dump}.lzo`, 0.999);
}

/** The first part of a small dump, alone in its folder until the test ends. */
export function cutCopy(dump: string, fraction: number): string {
  const bytes = readFileSync(dump);
  return join(scratchFolder({ vmcore: bytes.subarray(0, bytes.length * fraction) }), "vmcore");
}
