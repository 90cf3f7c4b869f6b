// The skim of a whole `.debug_info`, in parts that either of two threads can do.
import type { Divisible } from "../../base/shared-work";
import { reopen } from "../../bytes/file-source";
import type { Layout } from "../../bytes/layout";
import type { ByteSource, FilePlace } from "../../bytes/source";
import { DwarfSections } from "./sections";
import { Skim, type Findings } from "./skim";
import { UnitRuns } from "./unit-runs";

const SECTIONS = [".debug_info", ".debug_abbrev", ".debug_str", ".debug_str_offsets"];

export class SkimParts implements Divisible<Findings> {
  readonly size: number;
  private readonly skim: Skim;
  private readonly seen: Uint8Array;
  private readonly runs: UnitRuns;
  /** What `endOf` read last, which is what `run` is then asked for. */
  private bytes: Uint8Array = new Uint8Array();

  constructor(sections: DwarfSections, info: ByteSource) {
    this.size = info.size;
    this.runs = new UnitRuns(info, sections.layout);
    this.skim = new Skim(sections);
    this.seen = new Uint8Array(sections.source(".debug_str")?.size ?? 0);
  }

  endOf(start: number): number {
    const run = this.runs.from(start);
    this.bytes = run.bytes;
    return run.end;
  }

  run(start: number, _end: number, takenOver: boolean): Findings {
    return this.skim.run(this.bytes, start, { seen: takenOver ? undefined : this.seen });
  }
}

/** Tells the helper thread which file to skim. */
export interface SkimOrder {
  readonly kind: "skim";
  readonly fileName: string;
  readonly layout: Layout;
  readonly places: ReadonlyMap<string, FilePlace>;
}

/** Undefined if the sections are not in files that another thread can open. */
export function skimOrder(sections: DwarfSections): SkimOrder | undefined {
  const places = new Map<string, FilePlace>();
  for (const name of SECTIONS) {
    const source = sections.source(name);
    if (source?.place) places.set(name, source.place);
    else if (source) return undefined;
  }
  return { kind: "skim", fileName: sections.fileName, layout: sections.layout, places };
}

export function orderedSkim({ fileName, layout, places }: SkimOrder): SkimParts {
  const sources = new Map([...places].map(([name, place]) => [name, reopen(place)]));
  const sections = new DwarfSections(fileName, layout, (name) => sources.get(name));
  return new SkimParts(sections, sources.get(".debug_info")!);
}
