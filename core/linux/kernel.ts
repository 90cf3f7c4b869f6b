import { openMachine, type Machine } from "../arch/machine";
import { forgetResults, lazy } from "../base/cache";
import { attempt, VmcoreError, type Warn } from "../base/errors";
import { finish, type Work } from "../base/work";
import { MemoryReader } from "../bytes/memory-reader";
import type { SourceScope } from "../debuginfo/code-info";
import type { DebugFile } from "../debuginfo/debug-file";
import type { KernelSymbol, TypeTag } from "../debuginfo/finders";
import { ImageSet, type Image } from "../debuginfo/images";
import type { Dump } from "../dump/dump";
import type { Type } from "../types/type";
import { Value } from "../values/value";
import { perCpuOffset, possibleCpus } from "./cpus";
import { DebugSearch, type DebugLocations } from "./debug-search";
import { DebugVmcoreinfo } from "./debug-vmcoreinfo";
import { packageAdvice } from "./discovery/advice";
import { generatedCodeAt } from "./generated-code";
import { kernelInsight } from "./insight/insight";
import { lastingModules } from "./lasting-modules";
import { LinearFallback } from "./linear-fallback";
import type { LogRecord } from "./log-record";
import { unflushedLog } from "./log-unflushed";
import { ModuleFiles } from "./module-files";
import { ModuleImage } from "./module-image";
import { readModules, type LoadedModule } from "./modules";
import { BareImage } from "./no-debug/bare-image";
import { BootFiles } from "./no-debug/boot-files";
import type { Program } from "./program";
import { findingVmlinux } from "./vmlinux";

/** The crashed kernel: its memory, and the symbols, types and code of itself and its modules. */
export class Kernel extends ImageSet implements Program {
  readonly machine: Machine;
  readonly memory: MemoryReader;
  readonly release: string | undefined;
  readonly debugSearch: DebugSearch;
  readonly debugVmcoreinfo = new DebugVmcoreinfo(this);
  readonly moduleFiles = new ModuleFiles(this);
  readonly bootFiles = new BootFiles(this);
  readonly insight = kernelInsight(this);
  private vmlinuxFile: DebugFile | undefined;
  private vmlinuxSought = false;
  private bare: BareImage | undefined;
  private moduleImages: readonly ModuleImage[] | undefined;
  private moduleList = lazy(() => this.listModules());
  private liveModules: readonly LoadedModule[] = [];

  constructor(
    readonly dump: Dump,
    locations: DebugLocations,
    readonly warn: Warn,
  ) {
    super();
    // Only a file can help with paging: the symbols in memory are read through it.
    const symbol = (name: string): bigint | undefined =>
      this.vmlinux?.symbols.symbolNamed(name)?.address;
    this.machine = openMachine(dump, { symbol });
    const linear = this.machine.supported?.paging.linear;
    if (linear && !dump.live) this.machine.kernelSpace.fallback = new LinearFallback(this, linear);
    this.memory = new MemoryReader(this.machine.kernelSpace, this.machine.layout);
    this.release = dump.vmcoreinfo.text("OSRELEASE");
    this.debugSearch = new DebugSearch(locations, this.release, warn);
  }

  get vmlinux(): DebugFile | undefined {
    if (!this.vmlinuxSought) finish(this.seekingVmlinux());
    return this.vmlinuxFile;
  }

  /** Does in steps what the first use of `vmlinux` would. Nothing else may use the kernel meanwhile. */
  *seekingVmlinux(): Work<void> {
    if (this.vmlinuxSought) return;
    this.vmlinuxSought = true;
    this.vmlinuxFile = yield* findingVmlinux(this);
  }

  /** Throws if the list cannot be read at all. */
  readonly modules = (): readonly LoadedModule[] => this.moduleList();

  /** Forgets all that was read of a running kernel but its debug info. Does nothing to a dump. */
  refresh(): void {
    if (!this.dump.live) return;
    forgetResults(this);
    this.machine.forgetTranslations();
    this.moduleList = lazy(() => this.listModules());
    this.moduleImages = undefined;
  }

  moduleAt(address: bigint): LoadedModule | undefined {
    return this.loadedImages().find((image) => image.holds(address))?.module;
  }

  moduleFile(module: LoadedModule): DebugFile | undefined {
    return this.moduleFiles.fileOf(module);
  }

  debugFileOf(moduleName: string | undefined): DebugFile | undefined {
    if (moduleName === undefined) return this.vmlinux;
    const image = this.loadedImages().find(({ name }) => name === moduleName);
    return image && this.moduleFile(image.module);
  }

  generatedCodeAt(address: bigint): KernelSymbol | undefined {
    return generatedCodeAt(this, address);
  }

  unflushedLog(): readonly LogRecord[] {
    return unflushedLog(this);
  }

  /** What the dump tells without DWARF. Nothing of it is read until it is asked. */
  bareImage(): BareImage {
    const file = this.vmlinux;
    if (!this.bare || this.bare.file !== file) this.bare = new BareImage(this, file);
    return this.bare;
  }

  override mainImage(): Image {
    const file = this.vmlinux;
    return file?.hasDwarf ? file : this.bareImage();
  }

  address(name: string): bigint {
    const symbol = this.symbolNamed(name);
    if (!symbol) throw this.notFound(`symbol "${name}"`);
    return symbol.address;
  }

  override scopesAt(pc: bigint): readonly SourceScope[] {
    if (!this.vmlinux?.hasDwarf)
      this.warn(
        this.needsVmlinux("so the kernel's frames have no lines, variables or inlined calls"),
      );
    return super.scopesAt(pc);
  }

  /** `near` names a function whose source file sees the variable, which spares a long search. */
  optionalVariable(name: string, near?: string): Value | undefined {
    const global = this.findGlobal(name, this.addressOfNear(near));
    return global && Value.ofGlobal(this, global);
  }

  variable(name: string, near?: string): Value {
    const value = this.optionalVariable(name, near);
    if (!value) throw this.notFound(`variable "${name}"`);
    return value;
  }

  /** `name` is written as "struct rq" or "pid_t". */
  optionalType(name: string, near?: string): Type | undefined {
    const [, tag = "typedef", bare = name] = /^(struct|union|enum) (.+)$/.exec(name) ?? [];
    return this.findType(tag as TypeTag, bare, this.addressOfNear(near));
  }

  type(name: string, near?: string): Type {
    const type = this.optionalType(name, near);
    if (!type) throw this.notFound(`type "${name}"`);
    return type;
  }

  cpus(): readonly number[] {
    return possibleCpus(this);
  }

  perCpuOffset(cpu: number): bigint {
    return perCpuOffset(this, cpu);
  }

  close(): void {
    this.moduleFiles.close();
    this.debugSearch.close();
    this.vmlinuxFile?.elf.source.close();
    this.dump.close();
  }

  /** Empty while the list is being read, since that looks up names too, and if it is lost. */
  protected override loadedImages(): readonly ModuleImage[] {
    if (this.moduleImages) return this.moduleImages;
    this.moduleImages = [];
    const modules = attempt(this.modules);
    if (!(modules instanceof VmcoreError))
      this.moduleImages = modules.map((module) => new ModuleImage(this, module));
    else if (this.mainImage().names) this.warn(`The modules cannot be listed. ${modules.message}`);
    return this.moduleImages;
  }

  private listModules(): readonly LoadedModule[] {
    const listed = readModules(this);
    return this.dump.live ? (this.liveModules = lastingModules(listed, this.liveModules)) : listed;
  }

  private addressOfNear(near: string | undefined): bigint | undefined {
    return near === undefined ? undefined : this.coreSymbol(near)?.address;
  }

  private notFound(what: string): VmcoreError {
    if (this.vmlinux?.hasDwarf) return new VmcoreError("lookup", `This kernel has no ${what}.`);
    return new VmcoreError(
      "lookup",
      this.needsVmlinux(`and the dump alone does not tell the ${what}`),
    );
  }

  private needsVmlinux(consequence: string): string {
    const { vmlinux, release } = this;
    const cause = vmlinux ? `${vmlinux.path} has no debug info` : "No vmlinux was found";
    const advice =
      packageAdvice(this) ??
      `Get the debug file of kernel ${release ?? "that crashed"} and give it as vmlinux ` +
        "(--vmlinux), or put it beside the dump.";
    return `${cause}, ${consequence}. ${advice}`;
  }
}
