import { lazy, perObject } from "../base/cache";
import { VmcoreError, type Warn } from "../base/errors";
import { bufferSource, type ByteSource } from "../bytes/source";
import type { AddressRange } from "../dump/dump";
import { FileType, SectionFlag, SectionIndex } from "../elf/constants";
import type { ElfFile, Section } from "../elf/elf-file";
import { relocate } from "../elf/relocate";
import { sectionBytes, sectionSource } from "../elf/section-bytes";
import { ElfSymbols } from "../elf/symbols";
import { answersOf } from "./answers";
import { DwarfCode } from "./dwarf/code";
import { NameIndex } from "./dwarf/name-index";
import type { StoredInfo } from "./dwarf/name-sieve";
import { DwarfNames } from "./dwarf/names";
import { DwarfSections } from "./dwarf/sections";
import { DwarfTypes, type FindDefinition } from "./dwarf/types";
import { Units } from "./dwarf/units";
import { fileBuildId, openElf } from "./open-elf";
import { slide, type Placement } from "./placement";
import { supplementLinkOf } from "./supplement";
import { SymbolTable } from "./symbol-table";

export interface DebugFileOptions {
  /** How far a linked file lies from its link addresses. */
  readonly offset: bigint;
  /** For a relocatable file: its module, and where each section that is still loaded lies. */
  readonly module?: { readonly name: string; readonly sections: ReadonlyMap<string, bigint> };
  /** Finds types that this file only declares. */
  readonly findDefinition?: FindDefinition;
  /** Finds the file that dwz made this one depend on, and checks its ID. */
  readonly search?: { findAltFile(from: string, link: string, id: string): string | undefined };
  readonly warn: Warn;
}

export const PER_CPU_SECTION = ".data..percpu";

const borrowedSymbols = new WeakMap<ElfFile, ElfSymbols>();
const linkedSymbols = perObject((elf: ElfFile) => borrowedSymbols.get(elf) ?? ElfSymbols.of(elf));

/** For a linked debug file whose symbol table stayed in the stripped one. Call it before any use. */
export function borrowSymbols(elf: ElfFile, stripped: ElfFile): void {
  borrowedSymbols.set(elf, ElfSymbols.of(stripped));
}

/** A linked file's symbols where the linker put them, from which its offset can be worked out. */
export function symbolsAsLinked(elf: ElfFile): Pick<SymbolTable, "symbolNamed"> {
  const placement = slide(0n, elf.layout.wordSize, undefined);
  return new SymbolTable(() => linkedSymbols(elf), {
    placement,
    module: undefined,
    answers: answersOf(elf),
    isCode: () => false,
  });
}

/** A vmlinux or a module's file, placed where the crashed kernel had it. */
export class DebugFile {
  readonly path: string;
  readonly placement: Placement;
  readonly code: DwarfCode;
  readonly names: DwarfNames;
  readonly hasDwarf: boolean;
  private readonly codeRanges: readonly AddressRange[];

  constructor(
    readonly elf: ElfFile,
    private readonly options: DebugFileOptions,
  ) {
    this.path = elf.source.name;
    const sections = elf.sections();
    const perCpu = sections.find(({ name }) => name === PER_CPU_SECTION);
    this.placement = slide(options.offset, elf.layout.wordSize, perCpu && this.rangeOf(perCpu));
    this.codeRanges = sections
      .filter(({ flags }) => flags & SectionFlag.executable)
      .flatMap((section) => this.rangeOf(section) ?? []);

    this.hasDwarf = elf.section(".debug_info") !== undefined;
    const answers = answersOf(elf);
    const warn: Warn = (message) => {
      answers.distrust();
      options.warn(message);
    };
    const units = new Units(
      new DwarfSections(
        this.path,
        elf.layout,
        (name) => this.section(name),
        () => fileBuildId(elf),
        answers,
      ),
      () => this.openSupplement(),
    );
    const types = new DwarfTypes(
      (tag, name) => this.names.findType(tag, name) ?? options.findDefinition?.(tag, name),
    );
    const ehFrame = elf.section(".eh_frame");
    this.code = new DwarfCode(units, types, this.placement, {
      warn,
      ehFrameAddress: ehFrame && this.rangeOf(ehFrame)?.start,
    });
    this.names = new DwarfNames({
      index: new NameIndex(units, warn, () => this.storedInfo()),
      types,
      placement: this.placement,
      symbol: (name) => this.symbols.symbolNamed(name),
      unitAt: (pc) => this.code.unitAt(pc),
    });
  }

  get symbols(): SymbolTable {
    return this.symbolTable();
  }

  /** Whether a run-time address is in one of the file's sections of code. */
  holdsCode(address: bigint): boolean {
    return this.isCode(this.placement.toLinked(address));
  }

  /** A section's contents, decompressed and, in a module, relocated. */
  section(name: string): ByteSource | undefined {
    const { elf } = this;
    const section = elf.section(name);
    if (!section) return undefined;
    // A linked vmlinux may keep its relocations, but they have been applied already.
    if (elf.type !== FileType.relocatable) return elf.closeWith(sectionSource(elf, section));
    const bytes = sectionBytes(elf, section);
    const address = this.rangeOf(section)?.start ?? 0n;
    relocate(elf, section, bytes, { symbols: this.elfSymbols(), address });
    return bufferSource(`${name} of ${this.path}`, bytes);
  }

  /** Undefined where a search would fetch the file again and again, or miss names of dwz's. */
  private storedInfo(): StoredInfo | undefined {
    const { elf } = this;
    const section = elf.section(".debug_info");
    if (!section || !elf.source.place || supplementLinkOf(elf)) return undefined;
    return {
      info: elf.closeWith(sectionSource(elf, section)),
      holdsStringOffsets: elf.type !== FileType.relocatable && !elf.section(".debug_str_offsets"),
    };
  }

  private openSupplement(): DwarfSections | undefined {
    const link = supplementLinkOf(this.elf);
    if (!link) return undefined;
    const path = this.options.search?.findAltFile(this.path, link.path, link.id);
    if (path === undefined) {
      throw new VmcoreError(
        "file",
        `${this.path} keeps part of its debug info in ${link.path} (ID ${link.id}), which was not ` +
          "found. It comes in the same package: add its folder to debugPaths (--debug-path).",
      );
    }
    return openElf(path, "the dwz file", (elf) => {
      this.elf.closeWith(elf.source);
      return new DwarfSections(path, elf.layout, (name) => {
        const section = elf.section(name);
        return section && elf.closeWith(sectionSource(elf, section));
      });
    });
  }

  private readonly symbolTable = lazy(
    (): SymbolTable =>
      new SymbolTable(this.elfSymbols, {
        answers: answersOf(this.elf),
        placement: this.placement,
        module: this.options.module?.name,
        isCode: (linked) => this.isCode(linked),
      }),
  );

  private readonly elfSymbols = lazy((): ElfSymbols => {
    if (this.elf.type !== FileType.relocatable) return linkedSymbols(this.elf);
    const symbols = ElfSymbols.of(this.elf);
    const starts = this.elf.sections().map((section) => this.rangeOf(section)?.start);
    for (let index = 0; index < symbols.count; index++) {
      const section = symbols.section(index);
      const start = starts[section];
      if (start !== undefined) symbols.setValue(index, start + symbols.value(index));
      else if (section < SectionIndex.firstReserved)
        symbols.setSection(index, SectionIndex.undefined);
    }
    return symbols;
  });

  /** Undefined for a module's section that is not loaded. */
  private rangeOf(section: Section): AddressRange | undefined {
    const relocatable = this.elf.type === FileType.relocatable;
    const start = relocatable ? this.options.module?.sections.get(section.name) : section.address;
    return start === undefined ? undefined : { start, end: start + BigInt(section.size) };
  }

  private isCode(linked: bigint): boolean {
    return this.codeRanges.some(({ start, end }) => linked >= start && linked < end);
  }
}
