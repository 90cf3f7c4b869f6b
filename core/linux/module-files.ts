import { optional, VmcoreError } from "../base/errors";
import { finish, type Work } from "../base/work";
import { DebugFile } from "../debuginfo/debug-file";
import { openingElf } from "../debuginfo/open-elf";
import { moduleMismatch } from "./build-check";
import { packageAdvice } from "./discovery/advice";
import { choosing, withDebugInfo, type Open } from "./discovery/choose";
import { moduleKey } from "./discovery/names";
import type { Kernel } from "./kernel";
import type { LoadedModule } from "./modules";
import { taintLetters } from "./taint";

const MOST_NAMES_IN_WARNING = 20;

/** The debug files of the loaded modules. Each is looked for and opened when it is first needed. */
export class ModuleFiles {
  private readonly files = new Map<LoadedModule, DebugFile | undefined>();
  private readonly refusals = new Map<LoadedModule, readonly string[]>();
  private readonly reported = new Set<LoadedModule>();

  constructor(private readonly kernel: Kernel) {}

  fileOf(module: LoadedModule): DebugFile | undefined {
    return this.files.has(module) ? this.files.get(module) : finish(this.finding(module));
  }

  /** As `fileOf`, with progress while the file is unpacked or downloaded. */
  *finding(module: LoadedModule): Work<DebugFile | undefined> {
    if (this.files.has(module)) return this.files.get(module);
    const search = this.kernel.debugSearch;
    search.packages.expectedModules = () => this.kernel.modules().map(({ name }) => name);
    const steps = search.moduleSteps(module.name, module.buildId());
    const { file, refusals } = yield* choosing(steps, (path) => this.opening(module, path));
    // Another request may have found it while this one was paused.
    if (this.files.has(module)) {
      file?.elf.source.close();
      return this.files.get(module);
    }
    this.files.set(module, file);
    if (!file) {
      this.refusals.set(module, refusals);
      search.explainFailure(refusals);
    }
    return file;
  }

  /** Unpacks or downloads files now, where the first need of one could show no progress. */
  *unpackingAll(): Work<void> {
    const { debugSearch } = this.kernel;
    const { packages, debuginfod } = debugSearch;
    if (!packages.expected && !debuginfod) return;
    for (const module of optional(this.kernel.modules) ?? []) {
      const isSlow = debuginfod
        ? !debugSearch.hasModuleAtHand(module.name, module.buildId())
        : packages.mayHave(moduleKey(module.name));
      if (isSlow) yield* this.finding(module);
    }
  }

  /** Why each file that has the module's name was passed over, if none of them would do. */
  refusalsOf(module: LoadedModule): readonly string[] {
    return this.fileOf(module) ? [] : (this.refusals.get(module) ?? []);
  }

  /** The package to get for a module with no file, unless it was built outside the kernel's tree. */
  adviceFor(module: LoadedModule): string | undefined {
    if (this.fileOf(module)) return undefined;
    const taint = optional(() =>
      taintLetters(this.kernel, module.object.member("taints").toBigInt()),
    );
    return taint?.includes("O") ? undefined : packageAdvice(this.kernel);
  }

  /**
   * Gives a module its file, whatever that is called, or throws if it is the wrong one. Call this
   * before any stack is unwound: what has been worked out without the file is not forgotten.
   */
  supply(name: string, path: string): void {
    const module = this.kernel.modules().find((each) => each.name === name);
    if (!module) throw new VmcoreError("lookup", `No module named "${name}" was loaded.`);
    const file = finish(this.opening(module, path));
    this.files.get(module)?.elf.source.close();
    this.files.set(module, file);
  }

  /** Says once which modules have no debug file, `needed` first. Opens none to find out. */
  reportMissing(needed: LoadedModule): void {
    if (this.reported.has(needed)) return;
    const others = this.kernel
      .modules()
      .filter((each) => each !== needed && !this.reported.has(each) && !this.mayHaveFile(each));
    const missing = [needed, ...others];
    for (const module of missing) this.reported.add(module);
    const names = missing.slice(0, MOST_NAMES_IN_WARNING).map(({ name }) => name);
    const more = missing.length - names.length;
    const list = names.join(", ") + (more > 0 ? ` and ${more} more` : "");
    this.kernel.warn(
      `No debug file was found for these modules, so their frames have no lines or variables: ${list}. ` +
        (this.adviceFor(needed) ?? "Add the folder that holds them to debugPaths (--debug-path)."),
    );
  }

  close(): void {
    for (const file of this.files.values()) file?.elf.source.close();
  }

  private mayHaveFile(module: LoadedModule): boolean {
    if (this.files.has(module)) return this.files.get(module) !== undefined;
    return this.kernel.debugSearch.mayHaveModule(module.name, module.buildId());
  }

  private *opening(module: LoadedModule, path: string): Work<DebugFile> {
    const { kernel } = this;
    const open: Open = (candidate) =>
      openingElf(candidate, "the module file", (elf) => {
        const mismatch = moduleMismatch(kernel, elf, module);
        if (mismatch) throw new VmcoreError("format", mismatch);
        return new DebugFile(elf, {
          offset: 0n,
          module: { name: module.name, sections: module.sections() },
          findDefinition: (tag, name) => kernel.mainImage().names?.findType(tag, name),
          search: kernel.debugSearch,
          warn: kernel.warn,
        });
      });
    const file = yield* withDebugInfo(yield* open(path), kernel.debugSearch, open);
    if (file.hasDwarf) return file;
    file.elf.source.close();
    throw new VmcoreError("format", `${path} has no debug info.`);
  }
}
