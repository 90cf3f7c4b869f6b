import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, beforeEach, expect, it, onTestFinished } from "vitest";
import { openKernel } from "../../core/program";
import { scratchFolder } from "../unit/builders/scratch-folder";
import { describeCase } from "./support/lab";
import { loneDump } from "./support/lone-dump";
import { makeDeb, makeRpm } from "./support/packages";

const objcopy = (...args) => execFileSync("objcopy", args, { stdio: "pipe" });
const buildIdIn = (path) =>
  /Build ID: (\w+)/.exec(`${execFileSync("eu-readelf", ["-n", path])}`)[1];

describeCase("x86_64-6.1-null", (lab) => {
  const module = join(lab.debugPaths[0], "labfault.ko");
  const shared = fs.mkdtempSync(join(tmpdir(), "vmcore-stand-in-"));
  /** The real kernel's notes, banner and their symbols. */
  const standIn = join(shared, "small");
  let dump, folder, warnings, release;

  beforeAll(() => {
    objcopy("-j", ".notes", "-j", ".rodata", "--strip-debug", "-R", ".rela*", lab.vmlinux, standIn);
    release = /vmlinux-(.*)$/.exec(fs.realpathSync(lab.vmlinux))[1];
  }, 120_000);
  afterAll(() => fs.rmSync(shared, { recursive: true }));
  beforeEach(() => {
    dump = loneDump(lab.forms.find((form) => form.endsWith(".zlib")));
    folder = scratchFolder();
    warnings = [];
  });

  function open(options) {
    const kernel = openKernel({ dump, warn: (text) => warnings.push(text), ...options });
    onTestFinished(() => kernel.close());
    return kernel;
  }

  /** The file that labfault's lines come from, with `paths` to search. */
  function moduleFileWith(...debugPaths) {
    const kernel = open({ vmlinux: lab.vmlinux, debugPaths });
    const file = kernel.moduleFile(kernel.modules().find(({ name }) => name === "labfault"));
    if (file) expect(kernel.scopesAt(kernel.address("lab_trigger"))).not.toEqual([]);
    return file?.path;
  }

  /** A copy of a file with one bit of `bytes` flipped. */
  function altered(source, bytes, name) {
    const data = fs.readFileSync(source);
    data[data.indexOf(bytes) + bytes.length - 1] ^= 1;
    fs.writeFileSync(join(folder, name), data);
    return join(folder, name);
  }

  const otherBuild = (name) => altered(standIn, Buffer.from(buildIdIn(standIn), "hex"), name);
  const unpacked = () => fs.readdirSync(join(folder, "cache/packages"));
  const packaged = (of = release) => ({
    [`usr/lib/debug/lib/modules/${of}/kernel/${"long/".repeat(20)}labfault.ko.debug`]: module,
    [`usr/lib/debug/lib/modules/${of}/kernel/unloaded.ko.debug`]: module,
    [`usr/lib/debug/lib/modules/${of}/vmlinux`]: standIn,
  });

  it("finds a module below the dump's folder, and those of a linked vmlinux's package", () => {
    const kernel = open({ dump: lab.dump });
    const paths = kernel.modules().map((each) => kernel.moduleFile(each)?.path);
    expect(paths).toContain(module);
    expect(paths).not.toContain(undefined);
  });

  it.each([
    ["a.deb", (path) => makeDeb(path, packaged(), "xz")],
    ["a.ddeb", (path) => makeDeb(path, packaged(), "zstd", false)],
    ["a.rpm", (path) => makeRpm(path, packaged(), "w0.xzdio")],
  ])("unpacks from %s only the vmlinux and the loaded module, in one pass", (name, make) => {
    const path = make(join(folder, name));
    const kernel = open({ debugPaths: [folder] });
    const progress = [...kernel.seekingVmlinux()];
    expect(progress.map((step) => step?.message)).toContain(`Unpacking vmlinux from ${name}`);
    expect(fs.readFileSync(kernel.vmlinux.path).equals(fs.readFileSync(standIn))).toBe(true);
    const files = unpacked().filter((each) => !each.endsWith(".list"));
    expect(files.map((each) => each.split("--")[2]).sort()).toEqual([
      "labfault.ko.debug",
      "vmlinux",
    ]);
    expect(dirname(moduleFileWith(path))).toBe(join(folder, "cache/packages"));
    expect(open({ vmlinux: path }).vmlinux.path).toBe(kernel.vmlinux.path);
  });

  it("leaves nothing half unpacked when it is cancelled", () => {
    makeDeb(join(folder, "a.deb"), { "usr/vmlinux": standIn }, "none");
    const work = open({ debugPaths: [folder] }).seekingVmlinux();
    while (!(work.next().value?.fraction > 0.5));
    expect(unpacked()).toHaveLength(1);
    work.return();
    expect(unpacked()).toEqual([]);
  });

  it("passes over packages that are damaged, cut off or of another release", () => {
    const good = makeDeb(join(shared, "good.deb"), { "usr/vmlinux": standIn }, "none");
    altered(good, Buffer.from("Linux version"), "damaged.deb");
    fs.writeFileSync(join(folder, "cut.deb"), fs.readFileSync(good).subarray(0, 100_000));
    makeDeb(join(folder, "other.deb"), packaged("5.10.0-1-amd64"), "none");
    expect(open({ debugPaths: [folder] }).vmlinux).toBeUndefined();
    expect(warnings).toEqual([
      expect.stringMatching(/cut\.deb is cut off/),
      expect.stringMatching(/damaged\.deb.* checksum of usr\/vmlinux is wrong/),
      expect.stringMatching(/other\.deb is for 5\.10\.0-1-amd64/),
    ]);
    expect(unpacked()).toEqual([]);
  });

  it.each([
    ["xz", "xz"],
    ["zstd", "zst"],
    ["gzip", "gz"],
  ])("reads files compressed with %s", (tool, ending) => {
    const pack = (source, name) => {
      const path = join(folder, `${name}.${ending}`);
      fs.writeFileSync(path, execFileSync(tool, ["-1c", source], { maxBuffer: 2 ** 26 }));
      return path;
    };
    const [kernelFile, moduleFile] = [pack(standIn, "vmlinux"), pack(module, "labfault.ko")];
    expect(moduleFileWith(folder)).toBe(moduleFile);
    expect(open({ debugPaths: [folder] }).vmlinux.path).toBe(kernelFile);
    expect(open({ vmlinux: kernelFile }).vmlinux.path).toBe(kernelFile);
  });

  it("takes a single file of any name", () => {
    fs.copyFileSync(module, join(folder, "attachment"));
    expect(moduleFileWith(join(folder, "attachment"))).toBe(join(folder, "attachment"));
    expect(open({ debugPaths: [standIn] }).vmlinux.path).toBe(standIn);
  });

  it("finds a file by its build ID", () => {
    const id = buildIdIn(module);
    const path = join(folder, ".build-id", id.slice(0, 2), `${id.slice(2)}.debug`);
    fs.mkdirSync(dirname(path), { recursive: true });
    objcopy("--only-keep-debug", module, path);
    expect(moduleFileWith(folder)).toBe(path);
    expect(open({ debugPaths: [folder] }).debugSearch.findByBuildId(id)).toBe(path);
  });

  it("follows a stripped module's debug link", () => {
    const path = join(folder, ".debug/split");
    fs.mkdirSync(dirname(path));
    objcopy("--only-keep-debug", module, path);
    objcopy("--strip-debug", `--add-gnu-debuglink=${path}`, module, join(folder, "labfault.ko"));
    expect(moduleFileWith(folder)).toBe(path);
  });

  it("finds dwz's file in a tree that is not installed, and in a package", () => {
    const tail = "usr/lib/debug/.dwz/x86_64/common";
    const find = (options, from, id = buildIdIn(module)) =>
      open(options).debugSearch.findAltFile(from, `/${tail}`, id);
    const path = makeDeb(join(folder, "a.deb"), { [tail]: module }, "gzip");
    expect(find({ debugPaths: [path] }, dump)).toMatch(/--a\.deb--common$/);
    execFileSync("dpkg-deb", ["-x", path, folder]);
    const from = join(folder, "usr/lib/debug/lib/modules/a.ko");
    expect(find({}, from)).toBe(join(folder, tail));
    expect(find({}, from, "00112233")).toBeUndefined();
  });

  it("passes over a vmlinux of another build, refuses it if given, and can be forced", () => {
    const vmlinux = otherBuild("vmlinux");
    const ids = [vmlinux, standIn].map((path) => `${release} (build ID ${buildIdIn(path)})`);
    const mismatch = `it is ${ids[0]}, and the dump is from ${ids[1]}.`;
    expect(open({ debugPaths: [folder], force: true }).vmlinux).toBeUndefined();
    expect(warnings.splice(0)).toEqual([expect.stringContaining(mismatch)]);
    expect(() => open({ vmlinux })).toThrow(mismatch);
    expect(open({ vmlinux, force: true }).vmlinux.path).toBe(vmlinux);
    expect(warnings).toEqual([expect.stringContaining("was forced")]);
  });

  it("goes by the notes, then the banner, in memory when the dump states a false build ID", () => {
    const id = buildIdIn(standIn);
    const data = fs.readFileSync(dump, "latin1");
    const garbled = join(folder, "vmcore");
    fs.writeFileSync(
      garbled,
      data.replaceAll(`BUILD-ID=${id}`, `BUILD-ID=${"1".repeat(40)}`),
      "latin1",
    );
    const opens = (vmlinux) => open({ dump: garbled, vmlinux }).vmlinux.path;
    expect(opens(standIn)).toBe(standIn);
    expect(() => opens(otherBuild("other"))).toThrow(`(build ID ${id})`);

    const noNotes = join(folder, "no-notes");
    objcopy("-R", ".notes", standIn, noNotes);
    expect(opens(noNotes)).toBe(noNotes);
    const rebuilt = join(folder, "rebuilt");
    fs.writeFileSync(
      rebuilt,
      fs.readFileSync(noNotes, "latin1").replaceAll("#1 SMP", "#2 SMP"),
      "latin1",
    );
    expect(() => opens(rebuilt)).toThrow("does not match");
  });

  it("names the package to install", () => {
    expect(() => open({}).type("struct no_such_type")).toThrow(
      `apt install linux-image-${release}-dbg=6.1.`,
    );
  });
});
