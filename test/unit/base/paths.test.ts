import { join } from "node:path";
import { expect, it } from "vitest";
import { absolutePath } from "../../../core/base/paths";
import { scratchFolder } from "../builders/scratch-folder";

it.each(["a b/vmcore ", "a b/vmcore\r", "\ufeffa b/vmcore", '"a b\\vmcore"'])(
  "takes the pasted path %j",
  (path) => {
    expect(absolutePath(path, "/crash")).toBe("/crash/a b/vmcore");
  },
);

it("takes a pasted URL", () => {
  expect(absolutePath(" https://example.com/vmcore\n", "/crash")).toBe(
    "https://example.com/vmcore",
  );
});

it("keeps the name of a file that really has it", () => {
  const folder = scratchFolder({ "odd\\name ": new Uint8Array() });
  expect(absolutePath("odd\\name ", folder)).toBe(join(folder, "odd\\name "));
});
