// An entry holds its name, or the name's offset in `.debug_str`. A native search for those bytes
// passes through a kernel ten times as fast as the skim, and leaves few units to look into.

import { BoundedCache } from "../../base/cache";
import { lastIndexWhere } from "../../base/numbers";
import { encodeInteger } from "../../bytes/layout";
import type { ByteSource } from "../../bytes/source";
import { Tag } from "./constants";
import type { Die } from "./die";
import type { Unit } from "./unit";
import { UnitRuns, type UnitRun } from "./unit-runs";
import type { Units } from "./units";

/** The time that each kind of work takes per byte, compared with a search for one needle. */
const Cost = { read: 4, lookIntoUnit: 300, index: 40 } as const;
/** A name is also the tail of every longer string that ends in it. */
const MOST_OFFSETS = 24;
const NAMES_KEPT = 16;
const STRINGS_READ = 2 ** 18;
/** The low half of a 64-bit offset is searched for alike. */
const OFFSET_SIZE = 4;

interface Needle {
  readonly bytes: Buffer;
  /** Where the search starts within the bytes. It is slow to start with a common one, such as 0. */
  readonly anchor: number;
}

/** How far the search for one name has come. */
interface Trail {
  readonly needles: readonly Needle[];
  /** The offsets of the units that mention the name. */
  readonly units: number[];
  position: number;
}

/** A `.debug_info` as its file has it: searching it needs no relocation. */
export interface StoredInfo {
  readonly info: ByteSource;
  /** False if they are left to relocations, or kept in `.debug_str_offsets`. */
  readonly holdsStringOffsets: boolean;
}

export const CANNOT_TELL = Symbol("cannot tell");

/** Serves a file's first lookups, until they have cost as much as its index would. */
export class NameSieve {
  private readonly trails = new BoundedCache<string, Trail | undefined>(NAMES_KEPT);
  private readonly runs: UnitRuns;
  private spent = 0;

  constructor(
    private readonly units: Units,
    private readonly stored: StoredInfo,
  ) {
    this.runs = new UnitRuns(stored.info, units.sections.layout);
  }

  /** The first entry that `findIn` gives for a unit that mentions the name. */
  find(
    name: string,
    findIn: (unit: Unit) => Die | undefined,
  ): Die | undefined | typeof CANNOT_TELL {
    const { info } = this.stored;
    const canAfford = (): boolean => this.spent <= info.size * Cost.index;
    const trail = canAfford() && this.trails.get(name, () => this.newTrail(name));
    for (let next = 0; trail && canAfford();) {
      const offset = trail.units[next];
      if (offset !== undefined) {
        const unit = this.units.at(offset);
        // Its names count where it is imported, which only the index knows.
        if (unit.root().tag === Tag.partialUnit) break;
        const die = findIn(unit);
        if (die) return die;
        this.spent += (unit.end - offset) * Cost.lookIntoUnit;
        next++;
      } else if (trail.position >= info.size) {
        return undefined;
      } else if (!this.follow(trail, this.runs.from(trail.position))) {
        break;
      }
    }
    return CANNOT_TELL;
  }

  private newTrail(name: string): Trail | undefined {
    const { sections } = this.units;
    const { littleEndian } = sections.layout;
    const text = Buffer.from(`${name}\0`);
    const strings = sections.source(".debug_str");
    const offsets = strings ? offsetsOf(text, strings) : [];
    this.spent += strings?.size ?? 0;
    if (offsets.length > (this.stored.holdsStringOffsets ? MOST_OFFSETS : 0)) return undefined;

    const needles = offsets.map((offset): Needle => {
      const bytes = Buffer.from(encodeInteger(BigInt(offset), OFFSET_SIZE, littleEndian));
      // The highest byte is nearly always zero, and small bytes are the common ones.
      const first = littleEndian ? 0 : 1;
      return { bytes, anchor: bytes[first]! >= bytes[first + 1]! ? first : first + 1 };
    });
    return { needles: [...needles, { bytes: text, anchor: 0 }], units: [], position: 0 };
  }

  /** False if the units are damaged. */
  private follow(trail: Trail, { bytes, starts, end, isWhole }: UnitRun): boolean {
    if (!isWhole) return false;
    const data = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    const mentions = new Set<number>();
    for (const needle of trail.needles) {
      for (let at = indexOf(needle, data, 0); at >= 0;) {
        const index = lastIndexWhere(starts.length, (each) => starts[each]! <= at);
        mentions.add(trail.position + starts[index]!);
        at = indexOf(needle, data, starts[index + 1] ?? data.length);
      }
    }
    for (const offset of [...mentions].sort((a, b) => a - b)) trail.units.push(offset);
    trail.position = end;
    this.spent += bytes.length * (Cost.read + trail.needles.length);
    return true;
  }
}

function indexOf({ bytes, anchor }: Needle, data: Buffer, from: number): number {
  const tail = bytes.subarray(anchor);
  for (let at = from + anchor; (at = data.indexOf(tail, at)) >= 0; at++) {
    let before = 0;
    while (before < anchor && data[at - anchor + before] === bytes[before]) before++;
    if (before === anchor) return at - anchor;
  }
  return -1;
}

/** Stops once there are too many. */
function offsetsOf(text: Buffer, strings: ByteSource): number[] {
  const buffer = Buffer.allocUnsafe(STRINGS_READ + text.length - 1);
  const offsets: number[] = [];
  for (let start = 0; start < strings.size; start += STRINGS_READ) {
    const data = buffer.subarray(0, strings.readInto(start, buffer));
    for (let at = data.indexOf(text); at >= 0; at = data.indexOf(text, at + 1)) {
      if (offsets.push(start + at) > MOST_OFFSETS) return offsets;
    }
  }
  return offsets;
}
