import { join } from "node:path";
import { expect, it } from "vitest";
import { withVmcoreinfoFile } from "../../../core/dump/vmcoreinfo-file";
import { scratchFolder } from "../builders/scratch-folder";

const TEXT = "OSRELEASE=6.1.0\nPAGESIZE=4096\n";

it.each([
  ["as the kernel has it", Buffer.from(`${TEXT}\0\0STALE=1\n`)],
  [
    "as attrs prints it",
    Buffer.from("linux.vmcoreinfo.raw =\n  OSRELEASE=6.1.0\n  PAGESIZE=4096\n"),
  ],
  ["from Notepad", Buffer.from(`\ufeff${TEXT.replaceAll("\n", " \r\n")}`)],
  ["from PowerShell", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
])("reads a file of VMCOREINFO %s", (_form, saved) => {
  const overrides = { "linux.vmcoreinfo.file": join(scratchFolder({ saved }), "saved") };
  expect(withVmcoreinfoFile(overrides)["linux.vmcoreinfo.raw"]).toBe(TEXT);
});
