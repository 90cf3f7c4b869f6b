// The helper thread runs only from the built files, so these tests use the executable.

import { existsSync, readdirSync, readFileSync, rmSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { openFile } from "../../core/bytes/file-source";
import { ElfFile } from "../../core/elf/elf-file";
import { EXECUTABLE } from "../../scripts/build";
import { run } from "../../scripts/support/process";
import { scratchFolder } from "../unit/builders/scratch-folder";
import { DapClient } from "./support/dap-client";
import { describeCase } from "./support/lab";

const vmcore = (...words: string[]) => run(process.execPath, [EXECUTABLE, ...words]);

describeCase("x86_64-6.1-null", (lab) => {
  it("finds a late type with the name index absent, cached and damaged", async () => {
    const script = Buffer.from('print(prog.type("struct maple_big_node").size)');
    const folder = scratchFolder({ "size.py": script });
    const indexes = join(folder, "cache/indexes");
    const size = "sizeof(struct maple_big_node)";
    const drgn = ["-m", "drgn", "-q", "-c", lab.dump, "-s", lab.vmlinux, join(folder, "size.py")];
    const expected = Number(await run("/usr/bin/python3", drgn));
    const print = (expression: string) => {
      rmSync(join(folder, "cache/answers"), { recursive: true, force: true });
      return vmcore("print", lab.dump, expression);
    };
    // Members of this name are in every unit, so only the index can tell that no type has it.
    const readAll = () => expect(print("sizeof(struct flags)")).rejects.toThrow("is no type");
    const expectSize = async () => expect(await print(size)).toContain(` ${expected}\n`);

    await expectSize();
    await readAll();
    const entry = join(indexes, readdirSync(indexes)[0]!);
    const whole = readFileSync(entry);
    await expectSize();
    truncateSync(entry, statSync(entry).size - 1);
    await readAll();
    expect(readFileSync(entry).equals(whole)).toBe(true);
  });

  it("finishes the name index in a session that asks for no name", async () => {
    const indexes = join(scratchFolder(), "cache/indexes");
    const client = new DapClient();
    onTestFinished(() => client.close());
    await client.launch({ dump: lab.dump });
    const entries = () => (existsSync(indexes) ? readdirSync(indexes) : []);
    await expect.poll(entries, { timeout: 120_000 }).toEqual([expect.stringMatching(/^\w+$/)]);
  });

  it("finds in a flattened dump what a plain scan of its ELF twin finds", async () => {
    scratchFolder();
    const text = "kworker/";
    const twin = join(lab.folder, "vmcore.filtered-elf");
    const source = openFile(twin, "the dump");
    const segments = new ElfFile(source).segments();
    source.close();
    const bytes = readFileSync(twin);
    const expected = new Set<bigint>();
    for (let at = bytes.indexOf(text); at >= 0; at = bytes.indexOf(text, at + 1)) {
      const load = segments.find(({ offset, fileSize }) => at >= offset && at < offset + fileSize)!;
      expected.add(load.physicalAddress + BigInt(at - load.offset));
    }

    const flags = ["--text", "--physical", "--limit", "10000", "--json"];
    const { matches } = JSON.parse(await vmcore("search", `${lab.dump}.flat-elf`, text, ...flags));
    expect(expected.size).toBeGreaterThan(10);
    expect(matches.map(({ address }: { address: string }) => BigInt(address))).toEqual(
      [...expected].sort((first, second) => Number(first - second)),
    );
  });
});
