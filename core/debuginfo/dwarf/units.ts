import { BoundedCache, lazy } from "../../base/cache";
import { attempt, VmcoreError } from "../../base/errors";
import { hex, lastIndexWhere } from "../../base/numbers";
import type { Die } from "./die";
import type { DwarfSections } from "./sections";
import { Unit, type UnitContents } from "./unit";

/** A kernel's units average under 100 KB. */
const UNITS_KEPT = 256;
/** No `.debug_info` is this large, so the entries of a supplementary file can be numbered from here. */
const SUPPLEMENT_BASE = 2 ** 48;

/** The units of one file, each read when it is first needed. */
export class Units {
  private readonly byOffset = new Map<number, Unit>();
  private readonly inOrder: Unit[] = [];
  private readonly contents = new BoundedCache<Unit, UnitContents>(UNITS_KEPT);
  private recent: Unit | undefined;

  constructor(
    readonly sections: DwarfSections,
    /** Opens the file that dwz made this one depend on, or throws. */
    private readonly openSupplement?: () => DwarfSections | undefined,
    /** What is added to an offset in `.debug_info` to make a `Die.offset`. */
    readonly base = 0,
  ) {}

  private readonly opened = lazy((): Units | VmcoreError => {
    const sections = attempt(() => this.openSupplement?.());
    if (sections instanceof VmcoreError) return sections;
    if (sections) return new Units(sections, undefined, SUPPLEMENT_BASE);
    const cause = "it refers to a supplementary file, but names none";
    return new VmcoreError("corrupt", `${this.sections.fileName} is damaged: ${cause}.`);
  });

  /** The units of the supplementary file, which is looked for only once. */
  supplement(): Units {
    const opened = this.opened();
    if (opened instanceof VmcoreError) throw opened;
    return opened;
  }

  /** The unit whose header is at this offset in `.debug_info`. */
  at(offset: number): Unit {
    let unit = this.byOffset.get(offset);
    if (!unit) this.byOffset.set(offset, (unit = new Unit(this, offset)));
    this.recent = unit;
    return unit;
  }

  /** The size of `.debug_info`. */
  get size(): number {
    return this.sections.source(".debug_info")?.size ?? 0;
  }

  *all(): Generator<Unit> {
    for (let index = 0; index < this.inOrder.length || this.readNextHeader(); index++) {
      yield this.inOrder[index]!;
    }
  }

  /** The entry at this offset in `.debug_info`, whichever unit it is in. */
  dieAt(offset: number): Die {
    const { inOrder, recent } = this;
    // This spares reading the header of every unit before it.
    if (recent && offset >= recent.offset && offset < recent.end) return recent.dieAt(offset);
    while ((inOrder.at(-1)?.end ?? 0) <= offset) {
      if (!this.readNextHeader()) {
        const where = `${this.sections.fileName} refers to ${hex(offset)}`;
        throw new VmcoreError("corrupt", `${where}, past the end of .debug_info.`);
      }
    }
    const index = lastIndexWhere(inOrder.length, (each) => inOrder[each]!.offset <= offset);
    return inOrder[index]!.dieAt(offset);
  }

  /**
   * The entry that has this `Die.offset`, which may be in the supplementary file. `likelyUnit` is
   * the `base` of a unit to try first.
   */
  dieKnownAs(offset: number, likelyUnit?: number): Die {
    if (likelyUnit !== undefined && likelyUnit < SUPPLEMENT_BASE) this.at(likelyUnit);
    const units = offset < SUPPLEMENT_BASE ? this : this.supplement();
    return units.dieAt(offset - units.base);
  }

  contentsOf(unit: Unit): UnitContents {
    return this.contents.get(unit, loadUnit);
  }

  private readNextHeader(): boolean {
    const offset = this.inOrder.at(-1)?.end ?? 0;
    if (offset >= this.size) return false;
    this.inOrder.push(this.at(offset));
    return true;
  }
}

function loadUnit(unit: Unit): UnitContents {
  return unit.load();
}
