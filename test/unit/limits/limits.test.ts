import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { expect, it } from "vitest";
import { PROJECT_ROOT } from "../../../scripts/support/paths";
import { isThorough } from "../../lab/support/selection";
import { scratchFolder } from "../builders/scratch-folder";

/** Only to end a hang. */
const TIMEOUT_MS = 120_000;

function outcomes(cases: "quick" | "long", heapMib: number) {
  const outfile = join(scratchFolder(), "past-limits.js");
  const entryPoints = [join(__dirname, "past-limits.ts")];
  buildSync({ entryPoints, outfile, bundle: true, platform: "node", packages: "external" });
  const env = { ...process.env, NODE_PATH: join(PROJECT_ROOT, "node_modules") };
  const words = [`--max-old-space-size=${heapMib}`, outfile, cases];
  return JSON.parse(
    execFileSync(process.execPath, words, { encoding: "utf8", env, timeout: TIMEOUT_MS }),
  );
}

it("refuses input that is past a limit, in little memory", { timeout: 2 * TIMEOUT_MS }, () => {
  expect(outcomes("quick", 96)).toMatchObject({
    headers: "vmcore is damaged: it claims 4294967295 program headers of 56 bytes.",
    pageSize: expect.stringContaining("its page size or the size of its bitmaps is impossible"),
    page: { reason: "damaged", detail: "its zlib data does not decompress" },
    subHeader: expect.stringContaining("has a damaged kdump header"),
    disks: expect.stringContaining("its disk number is impossible"),
    section: expect.stringContaining("it claims to hold 1073741824 bytes"),
    package: expect.stringContaining("its header is not valid"),
    name: expect.stringContaining("a name in it is too long"),
    btf: "not used",
    kallsyms: { isUsed: false, wasRead: false },
    copy: "An object of 65537 bytes is too large to be outside memory.",
    cpus: 65_536,
    type: expect.stringContaining("nested more than 100 deep"),
    tokens: "The expression is longer than 2000 tokens.",
    nesting: "The expression is nested too deeply: the limit is 200 levels.",
    read: "Cannot read 1099511627776 bytes at once: the limit is 256 MiB.",
    frames: expect.stringMatching(/^Gave up after 16,?384 frames/),
  });
});

if (isThorough()) {
  it("stops at the limits that take long to reach", { timeout: 2 * TIMEOUT_MS }, () => {
    expect(outcomes("long", 1024)).toEqual({
      list: { entries: 5_000_000, warning: expect.stringContaining("more than 5000000 entries") },
      tree: { entries: 5_000_000, warning: expect.stringContaining("more than 5000000 nodes") },
      notes: 1,
      vmlinuz: "vmlinuz unpacks to more than any kernel.",
      members: "It holds more than 1000000 files.",
      records: expect.stringContaining("has too many records"),
    });
  });
}
