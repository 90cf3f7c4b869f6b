import { VmcoreError } from "../base/errors";
import { typedPath } from "../base/paths";
import { openFile } from "../bytes/file-source";
import { readUpTo } from "../bytes/source";
import { decodeSavedText } from "../bytes/text";
import type { Overrides } from "./attributes";
import { LONGEST_VMCOREINFO, Vmcoreinfo } from "./vmcoreinfo";

/** Turns the override that names a file of VMCOREINFO into the one that holds its text. */
export function withVmcoreinfoFile(overrides: Overrides = {}): Overrides {
  const path = overrides["linux.vmcoreinfo.file"];
  if (path === undefined) return overrides;
  const source = openFile(typedPath(String(path)), "the VMCOREINFO file");
  try {
    const text = linesIn(decodeSavedText(readUpTo(source, 0, LONGEST_VMCOREINFO)));
    if (new Vmcoreinfo(text).text("OSRELEASE") === undefined) {
      const advice = "Give the text that starts with OSRELEASE=, one KEY=value to a line";
      throw new VmcoreError("format", `${source.name} is not VMCOREINFO. ${advice}.`);
    }
    return { ...overrides, "linux.vmcoreinfo.raw": text };
  } finally {
    source.close();
  }
}

/** Leaves out the heading and indents that `attrs` prints, and the padding of a copy of memory. */
function linesIn(saved: string): string {
  const [text] = saved.split("\0", 1);
  const lines = text?.split(/[\r\n]/).map((line) => line.trim()) ?? [];
  return lines.flatMap((line) => (/^[^\s=]+=/.test(line) ? `${line}\n` : [])).join("");
}
