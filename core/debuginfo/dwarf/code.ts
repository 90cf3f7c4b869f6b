import { BoundedCache, lazy } from "../../base/cache";
import type { Warn } from "../../base/errors";
import type { CfiRow, CodeFinder, CodeFunction, SourcePosition, SourceScope } from "../code-info";
import type { Placement } from "../placement";
import { demangle } from "../rust/demangle";
import { DwarfFunction } from "./call-sites";
import { DwarfCfiRow } from "./cfi-row";
import { rulesAt } from "./cfi-rules";
import { CfiTable, type CfiSection } from "./cfi-table";
import { At } from "./constants";
import type { Die } from "./die";
import { variableNamesIn } from "./file-variables";
import { UnitFunctions } from "./functions";
import { LineTable } from "./line-table";
import { tolerating, type Tolerate } from "./tolerate";
import type { DwarfTypes } from "./types";
import type { Unit } from "./unit";
import { UnitRanges } from "./unit-ranges";
import type { Units } from "./units";
import { variablesOf } from "./variables";

export interface DwarfCodeOptions {
  readonly warn?: Warn;
  /** Where `.eh_frame` was linked. Without this, that section cannot be used. */
  readonly ehFrameAddress?: bigint;
}

const ADDRESSES_KEPT = 16_384;
const UNITS_KEPT = 256;

/** What one file's DWARF says about its code. Damage is warned of, and costs only what it hit. */
export class DwarfCode implements CodeFinder {
  private readonly tolerate: Tolerate;
  private readonly unitRanges: UnitRanges;
  private readonly cfiTables: (() => CfiTable | undefined)[];
  private readonly lines = new BoundedCache<Unit, LineTable | undefined>(UNITS_KEPT);
  private readonly functions = new BoundedCache<Unit, UnitFunctions>(UNITS_KEPT);
  private readonly scopes = new BoundedCache<bigint, readonly SourceScope[]>(ADDRESSES_KEPT);
  private readonly rows = new BoundedCache<bigint, CfiRow | undefined>(ADDRESSES_KEPT);

  constructor(
    private readonly units: Units,
    private readonly types: DwarfTypes,
    private readonly placement: Placement,
    { warn = () => {}, ehFrameAddress }: DwarfCodeOptions = {},
  ) {
    const { sections } = units;
    const tolerate = tolerating(warn, "Some frames will lack their source lines or variables.");
    this.tolerate = tolerate;
    this.unitRanges = new UnitRanges(units, tolerate);
    const cfiSections: CfiSection[] = [{ name: ".debug_frame", address: 0n }];
    if (ehFrameAddress !== undefined)
      cfiSections.push({ name: ".eh_frame", address: ehFrameAddress });
    this.cfiTables = cfiSections.map((each) =>
      lazy(() =>
        tolerate(() => sections.source(each.name) && new CfiTable(sections, each, tolerate)),
      ),
    );
  }

  unitAt(pc: bigint): Unit | undefined {
    return this.unitRanges.unitAt(this.placement.toLinked(pc));
  }

  scopesAt(pc: bigint): readonly SourceScope[] {
    return this.scopes.get(pc, () => this.tolerate(() => this.findScopes(pc)) ?? []);
  }

  cfiAt(pc: bigint): CfiRow | undefined {
    return this.rows.get(pc, () => this.tolerate(() => this.findRow(pc)));
  }

  functionAt(pc: bigint): CodeFunction | undefined {
    const unit = this.unitAt(pc);
    const functions = unit && this.functionsOf(unit);
    const die = this.tolerate(() => functions?.realAt(this.placement.toLinked(pc)));
    return die && functions && new DwarfFunction(die, functions, this.placement);
  }

  fileVariableNames(pc: bigint): string[] {
    const unit = this.unitAt(pc);
    return (unit && this.tolerate(() => variableNamesIn(unit))) ?? [];
  }

  private functionsOf(unit: Unit): UnitFunctions {
    return this.functions.get(unit, () => new UnitFunctions(unit));
  }

  /** The unit's line table is read only if the answer to `question` has not been kept. */
  private position(
    unit: Unit,
    question: string,
    find: (lines: LineTable) => SourcePosition | undefined,
  ): SourcePosition | undefined {
    const { tolerate } = this;
    return unit.sections.answers.get(question, () => {
      const lines = this.lines.get(unit, () => tolerate(() => LineTable.read(unit)));
      return lines && tolerate(() => find(lines));
    });
  }

  private findScopes(runtimePc: bigint): SourceScope[] {
    const unit = this.unitAt(runtimePc);
    if (!unit) return [];
    const { types, placement, tolerate } = this;
    const pc = placement.toLinked(runtimePc);
    const position = this.position(unit, `line at ${pc}`, (lines) => lines.positionAt(pc));
    const active = tolerate(() => this.functionsOf(unit).activeAt(pc)) ?? [];
    const realFunction = active[0]?.die;
    if (!realFunction) {
      return position
        ? [{ function: undefined, inline: false, position, variables: () => [] }]
        : [];
    }

    const point = { pc, realFunction, types, placement };
    const scopes = active.map((each, depth): SourceScope => {
      const callee = active[depth + 1]?.die;
      return {
        function: functionName(each.die),
        inline: depth > 0,
        position: callee
          ? this.position(unit, `call ${callee.offset}`, (lines) => callPosition(callee, lines))
          : position,
        variables: lazy(() => tolerate(() => variablesOf(each, point)) ?? []),
      };
    });
    return scopes.reverse();
  }

  private findRow(runtimePc: bigint): CfiRow | undefined {
    const { placement } = this;
    const pc = placement.toLinked(runtimePc);
    for (const open of this.cfiTables) {
      const table = open();
      const fde = table?.fdeAt(pc);
      if (table && fde) {
        return new DwarfCfiRow(rulesAt(table, fde, pc), fde.cie, this.units.sections, placement);
      }
    }
    return undefined;
  }
}

/** A Rust function's own name, such as `fmt`, tells little without its path. */
function functionName(die: Die): string | undefined {
  const symbol = die.holderOf(At.linkageName)?.string(At.linkageName);
  const path = symbol && demangle(symbol);
  return path === symbol ? die.name : path;
}

function callPosition(inlined: Die, lines: LineTable): SourcePosition | undefined {
  const file = inlined.number(At.callFile);
  if (file === undefined) return undefined;
  const line = inlined.number(At.callLine) ?? 0;
  return lines.position(file, line, inlined.number(At.callColumn) ?? 0);
}
