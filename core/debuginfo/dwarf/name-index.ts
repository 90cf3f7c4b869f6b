import { BoundedCache, lazy } from "../../base/cache";
import { attempt, optional, VmcoreError, type Warn } from "../../base/errors";
import { SharedWork } from "../../base/shared-work";
import type { Work } from "../../base/work";
import { At, Tag } from "./constants";
import type { Die } from "./die";
import { indexCache, SMALL_DEBUG_INFO } from "./index-cache";
import { NameCollector } from "./name-collector";
import { CANNOT_TELL, NameSieve, type StoredInfo } from "./name-sieve";
import { NameTable } from "./name-table";
import type { Findings } from "./skim";
import { skimOrder, SkimParts } from "./skim-parts";
import type { Unit } from "./unit";
import type { Units } from "./units";

const UNIT_TABLES_KEPT = 32;
/** A lookup that gets this far into `.debug_info` is likely to go much further. */
const FIRST_UNITS_SIZE = 4 * 2 ** 20;
/** Change it with the table's layout, or with what the skim finds. */
const CACHE_FORMAT = "names 1";

/**
 * Finds top-level entries by name. Where the sieve cannot tell, units are indexed in order, and
 * only until the name turns up. The answer never depends on earlier lookups.
 */
export class NameIndex {
  private table = new NameTable();
  private readonly unitTables = new BoundedCache<Unit, NameTable>(UNIT_TABLES_KEPT);
  private readonly collector: NameCollector;
  private work: SharedWork<Findings> | undefined;
  private stage: "first units" | "the rest" | "whole" = "first units";

  constructor(
    private readonly units: Units,
    private readonly warn: Warn,
    /** Without it, every lookup goes to the index. */
    private readonly stored?: () => StoredInfo | undefined,
  ) {
    this.collector = new NameCollector(this.table, warn);
  }

  /** The first entry in the file. */
  find(space: number, name: string): Die | undefined {
    const { units } = this;
    const place = units.sections.answers.get(`first ${space} ${name}`, () => {
      const die = this.search(space, name);
      return die && { unit: die.unit.base, entry: die.offset };
    });
    return place && units.dieKnownAs(place.entry, place.unit);
  }

  findInUnit(unit: Unit, space: number, name: string): Die | undefined {
    const table = this.unitTables.get(unit, () => {
      const names = new NameTable();
      new NameCollector(names, this.warn).addUnit(unit);
      return names;
    });
    const offset = table.get(space, name);
    return offset === undefined ? undefined : this.units.dieKnownAs(offset, unit.base);
  }

  startingWith(space: number, prefix: string): Iterable<string> {
    while (this.indexMore());
    return this.table.startingWith(space, prefix);
  }

  /** Indexes all that is left. Lookups may come between its steps. */
  *completing(): Work<void> {
    // A remote file would be fetched whole, for names that may never be wanted.
    if (!optional(() => this.units.sections.source(".debug_info"))?.place) return;
    while (this.indexMore()) yield;
  }

  private search(space: number, name: string): Die | undefined {
    if (this.stage !== "whole" && this.table.get(space, name) === undefined) {
      const sifted = this.sift(space, name);
      if (sifted !== CANNOT_TELL) return sifted;
    }
    do {
      const offset = this.table.get(space, name);
      if (offset !== undefined) return this.units.dieKnownAs(offset);
    } while (this.indexMore());
    return undefined;
  }

  private sift(space: number, name: string): Die | undefined | typeof CANNOT_TELL {
    const found = attempt(() => {
      const sieve = this.sieve();
      return sieve ? sieve.find(name, (unit) => this.findInUnit(unit, space, name)) : CANNOT_TELL;
    });
    // The index knows how to go on past damage.
    if (found instanceof VmcoreError) return CANNOT_TELL;
    // GCC's link-time optimiser gives a variable its place in a unit that does not name it.
    const isVariable = found !== CANNOT_TELL && found?.tag === Tag.variable;
    return isVariable && !found.has(At.declaration) && !found.has(At.location)
      ? CANNOT_TELL
      : found;
  }

  private readonly sieve = lazy((): NameSieve | undefined => {
    const stored = this.stored?.();
    return stored && new NameSieve(this.units, stored);
  });

  /** False if there was nothing left. */
  private indexMore(): boolean {
    if (this.stage === "whole") return false;
    if (!this.collector.tolerate(() => this.step())) {
      this.stage = "whole";
      this.work?.stop();
      this.work = undefined;
    }
    return true;
  }

  /** Whether there is more to do. */
  private step(): boolean {
    const { units, collector } = this;
    const info = units.sections.source(".debug_info");
    if (!info?.size) return false;
    const work = (this.work ??= new SharedWork(new SkimParts(units.sections, info)));
    if (this.stage === "first units" && work.position >= FIRST_UNITS_SIZE) {
      this.stage = "the rest";
      const cached = this.cache()?.load();
      if (cached) {
        this.table = NameTable.from(cached);
        return false;
      }
      const order = info.size >= SMALL_DEBUG_INFO && skimOrder(units.sections);
      if (order) work.startHelper(order);
    }
    const findings = work.step();
    if (findings) collector.add(units, findings);
    if (findings?.isLast) return false;
    // The next run should warn of damage too, and may have a better copy of the file.
    if (work.done && !collector.lacksNames) this.cache()?.store(this.table.arrays());
    return !work.done;
  }

  private readonly cache = lazy(() =>
    optional(() =>
      indexCache(this.units, CACHE_FORMAT, () => this.units.sections.whole(".debug_str")),
    ),
  );
}
