import type { Work } from "../../base/work";
import { plain } from "../../types/inspect";
import type { Type } from "../../types/type";
import type { Global, KernelSymbol, NameFinder, TypeTag } from "../finders";
import type { Placement } from "../placement";
import { At, Tag } from "./constants";
import type { Die } from "./die";
import type { NameIndex } from "./name-index";
import { Space } from "./name-table";
import { isThreadLocal, staticAddress } from "./static-address";
import type { DwarfTypes } from "./types";
import type { Unit } from "./unit";

export interface NameSources {
  readonly index: NameIndex;
  readonly types: DwarfTypes;
  symbol(name: string): KernelSymbol | undefined;
  readonly placement: Placement;
  /** The unit that holds the code at a run-time address. */
  unitAt(pc: bigint): Unit | undefined;
}

/** Types and globals by name. The symbol table steers each search, so that few units are read. */
export class DwarfNames implements NameFinder {
  constructor(private readonly sources: NameSources) {}

  findType(tag: TypeTag, name: string, near?: bigint): Type | undefined {
    const die = this.findNear(near, Space[tag], name) ?? this.sources.index.find(Space[tag], name);
    // Only a damaged index leads to a declaration, which would then be its own definition.
    return die && !die.flag(At.declaration) ? this.sources.types.describedBy(die) : undefined;
  }

  findGlobal(name: string, near?: bigint): Global | undefined {
    const symbol = this.sources.symbol(name);
    const visible = this.findVisible(name, near, symbol);
    if (visible) return visible;

    const { index } = this.sources;
    if (symbol?.kind === "function") {
      const definition = this.findNear(symbol.address, Space.definition, name);
      if (definition) return this.defined(definition, symbol);
    } else if (symbol?.global) {
      const declaration = index.find(Space.external, name);
      if (declaration) return this.declared(declaration, symbol);
    }
    const enumeration = symbol ? undefined : index.find(Space.enumerator, name);
    if (enumeration) return this.enumerator(enumeration, name);
    const definition = index.find(Space.definition, name);
    if (definition) return this.defined(definition, symbol);
    const declaration = symbol && index.find(Space.external, name);
    return declaration && this.declared(declaration, symbol);
  }

  namesStartingWith(space: TypeTag | "global", prefix: string, limit: number): string[] {
    const names = new Set<string>();
    for (const each of space === "global" ? [Space.definition, Space.enumerator] : [Space[space]]) {
      for (const name of this.sources.index.startingWith(each, prefix)) {
        if (names.size < limit) names.add(name);
        else break;
      }
    }
    return [...names];
  }

  indexing(): Work<void> {
    return this.sources.index.completing();
  }

  /** What the source file around `near` itself defines, which hides all else of that name. */
  findOwn(name: string, near: bigint): Global | undefined {
    const definition = this.findNear(near, Space.definition, name);
    if (definition) return this.defined(definition, this.sources.symbol(name));
    const enumeration = this.findNear(near, Space.enumerator, name);
    return enumeration && this.enumerator(enumeration, name);
  }

  private findVisible(name: string, near?: bigint, symbol?: KernelSymbol): Global | undefined {
    if (near === undefined) return undefined;
    const own = this.findOwn(name, near);
    if (own || !symbol?.global) return own;
    const declaration = this.findNear(near, Space.external, name);
    return declaration && this.declared(declaration, symbol);
  }

  private findNear(near: bigint | undefined, space: number, name: string): Die | undefined {
    const unit = near === undefined ? undefined : this.sources.unitAt(near);
    const offset = unit?.sections.answers.get(
      `name ${space} in ${unit.offset} ${name}`,
      () => this.sources.index.findInUnit(unit, space, name)?.offset,
    );
    return offset === undefined ? undefined : unit?.units.dieKnownAs(offset, unit.base);
  }

  private defined(die: Die, symbol: KernelSymbol | undefined): Global {
    const { types, placement } = this.sources;
    if (die.tag === Tag.subprogram) {
      const type = types.describedBy(die);
      const linked = die.address(At.lowPc);
      const address = linked === undefined ? symbol?.address : placement.toRuntime(linked);
      if (address === undefined)
        return { kind: "absent", type, reason: "inlined into its callers" };
      return { kind: "function", type, address };
    }
    const type = types.typeOf(die);
    // A weak definition keeps its entry, but the symbol tells which one the linker chose.
    if (symbol?.global && die.holderOf(At.external)) return variableAt(symbol, type);
    const linked = staticAddress(die);
    if (linked !== undefined) {
      const perCpu = placement.isPerCpu(linked);
      return { kind: "variable", type, address: placement.toRuntime(linked), perCpu };
    }
    const value = die.constant(At.constValue);
    if (value !== undefined) return { kind: "constant", type, value };
    const reason = isThreadLocal(die) ? "thread-local, which cannot be read" : "optimized out";
    return { kind: "absent", type, reason };
  }

  private declared(die: Die, symbol: KernelSymbol): Global {
    const { index, types } = this.sources;
    const type = types.typeOf(die);
    const array = plain(type);
    if (array.kind !== "array" || array.length !== undefined || symbol.size === 0) {
      return variableAt(symbol, type);
    }
    // Only the definition has the length of an `extern T name[]`.
    const definition = index.find(Space.definition, symbol.name);
    return variableAt(symbol, definition?.holderOf(At.external) ? types.typeOf(definition) : type);
  }

  private enumerator(enumeration: Die, name: string): Global | undefined {
    const type = this.sources.types.describedBy(enumeration);
    const found = type.kind === "enum" && type.enumerators.find((each) => each.name === name);
    return found ? { kind: "constant", type, value: found.value } : undefined;
  }
}

function variableAt({ address, perCpu }: KernelSymbol, type: Type): Global {
  return { kind: "variable", type, address, perCpu };
}
