import { lazy } from "../../base/cache";
import { VmcoreError } from "../../base/errors";
import { At, Language, Tag } from "./constants";
import type { Die } from "./die";
import { holds, rangesOf } from "./lists";
import { RangeIndex } from "./range-index";
import type { Unit } from "./unit";

/** A function, real or inlined, with those of its blocks that hold an address, outermost first. */
export interface ActiveFunction {
  readonly die: Die;
  readonly blocks: readonly Die[];
}

const DEEPEST_NESTING = 500;
/** Where Rust puts functions. Looking into every struct of a C unit would only cost time. */
const RUST_CONTAINERS: readonly number[] = [
  Tag.namespace,
  Tag.structure,
  Tag.union,
  Tag.enumeration,
];

/** The functions of one unit, by their addresses as linked. */
export class UnitFunctions {
  constructor(private readonly unit: Unit) {}

  realAt(address: bigint): Die | undefined {
    const find = (): number | undefined => this.all().index.find(address)?.offset;
    const offset = this.unit.sections.answers.get(`function at ${address}`, find);
    return offset === undefined ? undefined : this.dieKnownAs(offset);
  }

  /** A function's own code, and that of its clones. */
  named(name: string | undefined): Die[] {
    const { unit } = this;
    const offsets = unit.sections.answers.get(`functions in ${unit.offset} ${name}`, () =>
      this.all().withCode.flatMap((die) => (die.name === name ? die.offset : [])),
    );
    return (offsets ?? []).map((offset) => this.dieKnownAs(offset));
  }

  /** The real function, then each one that is inlined in the one before. */
  activeAt(address: bigint): ActiveFunction[] {
    const real = this.realAt(address);
    if (!real) return [];
    let blocks: Die[] = [];
    const active = [{ die: real, blocks }];
    for (const die of scopesWithin(real, address, 0)) {
      if (die.tag === Tag.lexicalBlock) blocks.push(die);
      else active.push({ die, blocks: (blocks = []) });
    }
    return active;
  }

  private dieKnownAs(offset: number): Die {
    return this.unit.dieAt(offset - this.unit.units.base);
  }

  private readonly all = lazy(() => {
    const root = this.unit.root();
    const language = root.number(At.language);
    const containers = language === Language.rust ? RUST_CONTAINERS : [Tag.namespace];
    // An assembler's entries tell less than the symbol table does.
    const functions = language === Language.assembler ? [] : functionsIn(root, containers, 0);
    const index = new RangeIndex<Die>();
    const withCode: Die[] = [];
    for (const die of functions) {
      const ranges = rangesOf(die);
      if (ranges.length > 0) withCode.push(die);
      for (const { start, end } of ranges) index.add(start, Number(end - start), die);
    }
    return { index, withCode };
  });
}

function functionsIn(parent: Die, containers: readonly number[], depth: number): Die[] {
  checkDepth(parent, depth);
  return parent
    .children([Tag.subprogram, ...containers])
    .flatMap((die) => (die.tag === Tag.subprogram ? die : functionsIn(die, containers, depth + 1)));
}

/** Where a function starts. Compilers list its cold part second. */
export function entryOf(real: Die): bigint {
  return rangesOf(real)[0]?.start ?? 0n;
}

/** The records of calls in a function, or only in those of its scopes that hold an address. */
export function callsWithin(parent: Die, around?: bigint, depth = 0): Die[] {
  checkDepth(parent, depth);
  return parent.children().flatMap((die) => {
    if (die.tag === Tag.callSite || die.tag === Tag.gnuCallSite) return die;
    if (die.tag !== Tag.lexicalBlock && die.tag !== Tag.inlinedSubroutine) return [];
    const isWanted = around === undefined || rangesOf(die).some((range) => holds(range, around));
    return isWanted ? callsWithin(die, around, depth + 1) : [];
  });
}

/** The blocks and inlined calls below `parent` that hold the address, outermost first. */
function scopesWithin(parent: Die, address: bigint, depth: number): Die[] {
  checkDepth(parent, depth);
  for (const die of parent.children()) {
    if (die.tag !== Tag.lexicalBlock && die.tag !== Tag.inlinedSubroutine) continue;
    if (rangesOf(die).some((range) => holds(range, address))) {
      return [die, ...scopesWithin(die, address, depth + 1)];
    }
    // A block that states no addresses may still have scopes in it that do.
    if (die.tag === Tag.lexicalBlock && !die.has(At.ranges) && !die.has(At.lowPc)) {
      const inner = scopesWithin(die, address, depth + 1);
      if (inner.length > 0) return [die, ...inner];
    }
  }
  return [];
}

function checkDepth(die: Die, depth: number): void {
  if (depth < DEEPEST_NESTING) return;
  const cause = `its scopes are nested more than ${DEEPEST_NESTING} deep`;
  throw new VmcoreError("corrupt", `${die.unit.sections.fileName} is damaged: ${cause}.`);
}
