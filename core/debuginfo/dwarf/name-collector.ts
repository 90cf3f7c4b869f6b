import type { Warn } from "../../base/errors";
import { At } from "./constants";
import { Space, type NameTable } from "./name-table";
import { Found, RECORD_LENGTH, Skim, type Findings } from "./skim";
import { tolerating, type Tolerate } from "./tolerate";
import type { Unit } from "./unit";
import type { Units } from "./units";

const CONSEQUENCE = "Some names will not be found.";

/** Puts what skims found into a table. Each unit is followed by all that it imports. */
export class NameCollector {
  /** Whether a part of the file could not be read. */
  lacksNames = false;
  readonly tolerate: Tolerate;
  private readonly imported = new Set<Unit>();
  private readonly warn: Warn;

  constructor(
    private readonly table: NameTable,
    warn: Warn,
  ) {
    this.warn = (message) => {
      this.lacksNames = true;
      warn(message);
    };
    this.tolerate = tolerating(this.warn, CONSEQUENCE);
  }

  addUnit(unit: Unit): void {
    this.tolerate(() => this.add(unit.units, skimUnit(unit, false)));
  }

  /** `queue` is given for an imported unit, and takes the units that it imports in turn. */
  add(units: Units, { records, texts, problems }: Findings, queue?: Unit[]): void {
    const { sections } = units;
    const strings = sections.source(".debug_str") && sections.copyOf(".debug_str");
    const imports = queue ?? [];
    for (let at = 0; at < records.length; at += RECORD_LENGTH) {
      const found = records[at]!;
      const spaces = records[at + 1]!;
      const entry = records[at + 2]!;
      const name = records[at + 3]!;
      if (found === Found.string) {
        strings?.needString(name);
        if (strings) this.addName(spaces, strings.bytes, name, units.base + entry);
      } else if (found === Found.text) this.addName(spaces, texts, name, units.base + entry);
      else if (found !== Found.unitEnd) this.addRare(units, records.subarray(at), imports);
      else if (!queue) this.addImports(imports);
    }
    for (const problem of problems) this.warn(`${problem} ${CONSEQUENCE}`);
  }

  private addRare(units: Units, record: Float64Array, imports: Unit[]): void {
    const [found, spaces = 0, entry = 0, start = 0] = record;
    this.tolerate(() => {
      if (found === Found.supplementString) {
        const strings = units.supplement().sections.whole(".debug_str");
        this.addName(spaces, strings, start, units.base + entry);
      } else if (found === Found.import) {
        const root = units.dieAt(entry).reference(At.import);
        if (root) imports.push(root.unit);
      } else {
        const { name } = units.dieAt(entry);
        if (name) this.addName(spaces, Buffer.from(name), 0, units.base + entry);
      }
    });
  }

  private addImports(queue: Unit[]): void {
    for (const unit of queue) {
      if (this.imported.has(unit)) continue;
      this.imported.add(unit);
      this.tolerate(() => this.add(unit.units, skimUnit(unit, true), queue));
    }
    queue.length = 0;
  }

  private addName(spaces: number, text: Uint8Array, start: number, entry: number): void {
    if (spaces & Space.external) this.table.add(Space.external, text, start, entry);
    if (spaces !== Space.external) this.table.add(spaces & ~Space.external, text, start, entry);
  }
}

function skimUnit({ sections, offset, end }: Unit, imported: boolean): Findings {
  const { data } = sections.window(".debug_info", offset, end - offset);
  return new Skim(sections).run(data, offset, { imported });
}
