import { expect, it } from "vitest";
import { finish } from "../../../core/base/work";
import { bufferSource } from "../../../core/bytes/source";
import { RPM } from "../../../core/debuginfo/packages/rpm";
import { buildRpm6 } from "../builders/packages";

it("reads an archive that leaves names and sizes to the package's header", () => {
  const rpm = buildRpm6([
    { path: "boot", mode: 0o40755, inode: 1, size: 4096, stored: "" },
    { path: "boot/soft", mode: 0o120777, inode: 2, size: 7, stored: "vmlinux" },
    { path: "boot/hard", mode: 0o100644, inode: 3, size: 6, stored: "" },
    { path: "boot/vmlinux", mode: 0o100644, inode: 3, size: 6, stored: "kernel" },
    { path: "loop.ko", mode: 0o100644, inode: 4, size: 4, stored: "loop" },
  ]);
  const archive = RPM.archive(bufferSource("kernel.rpm", rpm));
  const found: Record<string, string> = {};
  for (let path; (path = finish(archive.nextFile()));) {
    const parts: Buffer[] = [];
    finish(archive.copyFile((bytes) => parts.push(Buffer.from(bytes))));
    found[path] = Buffer.concat(parts).toString();
  }
  expect(found).toEqual({ "boot/vmlinux": "kernel", "loop.ko": "loop" });
});
