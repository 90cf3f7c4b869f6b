import { lazy } from "../base/cache";
import { optional } from "../base/errors";
import { BtfNames } from "../debuginfo/btf/names";
import type { CodeFinder } from "../debuginfo/code-info";
import type { NameFinder, SymbolFinder } from "../debuginfo/finders";
import type { LoadedImage } from "../debuginfo/images";
import type { Kernel } from "./kernel";
import type { LoadedModule } from "./modules";
import { moduleBtf } from "./no-debug/kernel-btf";

/** A module by its debug file, or else by the symbols and BTF that the kernel keeps for it. */
export class ModuleImage implements LoadedImage {
  readonly name: string;
  private isFindingNames = false;

  constructor(
    private readonly kernel: Kernel,
    readonly module: LoadedModule,
  ) {
    this.name = module.name;
  }

  readonly symbols: SymbolFinder = {
    symbolNamed: (name) => this.table()?.symbolNamed(name),
    symbolAt: (address) => {
      const kept = this.table()?.symbolAt(address);
      // Without CONFIG_KALLSYMS_ALL the kernel keeps only the symbols of a module's code.
      if (kept || this.holdsCode(address)) return kept;
      return this.kernel.moduleFile(this.module)?.symbols.symbolAt(address);
    },
  };

  /** Finding them takes types of the kernel's, and a type that it lacks is sought here in turn. */
  get names(): NameFinder | undefined {
    if (this.isFindingNames) return undefined;
    this.isFindingNames = true;
    try {
      return this.kernel.moduleFile(this.module)?.names ?? optional(this.btfNames);
    } finally {
      this.isFindingNames = false;
    }
  }

  get code(): CodeFinder | undefined {
    const { kernel, module } = this;
    const file = kernel.moduleFile(module);
    if (!file && kernel.vmlinux?.hasDwarf) kernel.moduleFiles.reportMissing(module);
    return file?.code;
  }

  holds(address: bigint): boolean {
    return this.module.holds(address);
  }

  holdsCode(address: bigint): boolean {
    return this.module.holdsCode(address);
  }

  private table(): SymbolFinder | undefined {
    return optional(this.module.symbols) ?? this.kernel.moduleFile(this.module)?.symbols;
  }

  private readonly btfNames = lazy((): NameFinder | undefined => {
    const { kernel, module } = this;
    const base = kernel.bareImage().btf();
    const btf = base && moduleBtf(kernel, module, base);
    return btf && new BtfNames(btf, module.symbols());
  });
}
