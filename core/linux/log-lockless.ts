// The log since Linux 5.10: a ring of descriptors that point into a ring of text.
import { attempt, VmcoreError } from "../base/errors";
import { counted } from "../base/text";
import type { MemoryReader } from "../bytes/memory-reader";
import { ScanReader } from "../bytes/scan-reader";
import { decodeText } from "../bytes/text";
import type { Vmcoreinfo } from "../dump/vmcoreinfo";
import {
  damagedLog,
  levelIn,
  offsetIn,
  required,
  symbolIn,
  type LogRecord,
  type LogSource,
} from "./log-record";

/** A descriptor's state is in the top two bits of the word that holds its ID. */
const STATE_BITS = 2;
const State = { committed: 1n, finalized: 2n } as const;
/** Positions of text are even. This odd one marks an empty line, and the others lost text. */
const EMPTY_LINE = 3n;
/** `u16 text_len`, `u8 facility` and the byte that holds the level. */
const LENGTH_TO_LEVEL_SIZE = 4;
const TIME_SIZE = 8;
/** The kernel allows 2 GiB of text. */
const MOST_RING_BITS = 31;
/** Past this many failures, the ring is not worth walking on. */
const MOST_UNREADABLE = 50_000;

export function* readLocklessLog({ memory, info, warn }: LogSource): Iterable<LogRecord> {
  const ring = new Ring(memory, info);
  let unreadable = 0;
  let firstFailure: VmcoreError | undefined;
  let found = false;
  for (const id of ring.ids()) {
    const record = attempt(() => ring.record(id));
    if (record instanceof VmcoreError) {
      firstFailure ??= record;
      if (++unreadable >= MOST_UNREADABLE) throw firstFailure;
    } else if (record) {
      found = true;
      yield record;
    }
  }
  if (!firstFailure) return;
  if (!found) throw firstFailure;
  warn(`The kernel log lacks ${counted(unreadable, "record")}. ${firstFailure.message}`);
}

class Ring {
  private readonly scans: Record<"descriptors" | "infos" | "text", ScanReader>;
  private readonly wordSize: number;
  private readonly wordBits: number;
  private readonly idBits: number;
  private readonly descriptorRing: bigint;
  private readonly count: bigint;
  private readonly head: bigint;
  private readonly descriptors: bigint;
  private readonly infos: bigint;
  private readonly textSize: bigint;
  private readonly text: bigint;
  private readonly layout: RecordLayout;

  constructor(
    private readonly memory: MemoryReader,
    private readonly info: Vmcoreinfo,
  ) {
    const scan = (): ScanReader => new ScanReader(memory);
    this.scans = { descriptors: scan(), infos: scan(), text: scan() };
    this.wordSize = memory.layout.wordSize;
    this.wordBits = this.wordSize * 8;
    this.idBits = this.wordBits - STATE_BITS;
    this.layout = recordLayout(info);

    const buffer = memory.word(symbolIn(info, "prb"));
    this.descriptorRing = buffer + offsetIn(info, "printk_ringbuffer.desc_ring");
    this.count = this.powerOfTwo(this.descriptorRing, "prb_desc_ring.count_bits");
    this.head = this.word(this.descriptorRing, "prb_desc_ring.head_id");
    this.descriptors = this.word(this.descriptorRing, "prb_desc_ring.descs");
    this.infos = this.word(this.descriptorRing, "prb_desc_ring.infos");

    const textRing = buffer + offsetIn(info, "printk_ringbuffer.text_data_ring");
    this.textSize = this.powerOfTwo(textRing, "prb_data_ring.size_bits");
    this.text = this.word(textRing, "prb_data_ring.data");
  }

  /** From the oldest to the newest, and never more than the ring holds. */
  *ids(): Iterable<bigint> {
    const { head } = this;
    const tail = this.word(this.descriptorRing, "prb_desc_ring.tail_id");
    const span = BigInt.asUintN(this.idBits, head - tail);
    for (let age = span < this.count ? span : this.count - 1n; age >= 0n; age--) {
      yield BigInt.asUintN(this.idBits, head - age);
    }
  }

  /** Undefined if the record was still being written, or has been recycled. */
  record(id: bigint): LogRecord | undefined {
    const { layout, wordSize, scans } = this;
    const index = id % this.count;
    const descriptor = this.descriptors + index * layout.descriptorSize;
    const stateAndId = scans.descriptors.at(descriptor + layout.state, wordSize).word();
    const state = stateAndId >> BigInt(this.idBits);
    // The newest descriptor may never have been written. Any other has an ID that fits its place.
    if (stateAndId % this.count !== index && id !== this.head) {
      throw damagedLog("a descriptor has an impossible ID", descriptor);
    }
    if (BigInt.asUintN(this.idBits, stateAndId) !== id) return undefined;
    if (state !== State.committed && state !== State.finalized) return undefined;

    const begin = scans.descriptors.at(descriptor + layout.begin, wordSize).word();
    if (begin % 2n === 1n && begin !== EMPTY_LINE) return undefined;

    const details = this.infos + index * layout.infoSize;
    const time = scans.infos.at(details + layout.time, TIME_SIZE).u64();
    const fields = scans.infos.at(details + layout.textLength, LENGTH_TO_LEVEL_SIZE);
    const textLength = fields.u16();
    fields.skip(1); // facility
    return {
      time,
      level: levelIn(fields.u8(), fields.layout.littleEndian),
      text: begin === EMPTY_LINE ? "" : this.textOf(descriptor, begin, textLength),
    };
  }

  private textOf(descriptor: bigint, begin: bigint, textLength: number): string {
    const next = this.scans.descriptors.at(descriptor + this.layout.next, this.wordSize).word();
    let start = begin % this.textSize;
    let end = start + BigInt.asUintN(this.wordBits, next - begin);
    // A block that does not fit before the end of the ring lies wholly at its start.
    if (end > this.textSize) {
      start = 0n;
      end -= this.textSize;
    }
    start += BigInt(this.wordSize); // the ID that every block starts with
    if (end < start || end > this.textSize)
      throw damagedLog("a record's text is out of bounds", descriptor);
    const length = Math.min(textLength, Number(end - start));
    return decodeText(this.scans.text.at(this.text + start, length).bytes(length));
  }

  private word(struct: bigint, member: string): bigint {
    return this.memory.word(struct + offsetIn(this.info, member));
  }

  private powerOfTwo(struct: bigint, member: string): bigint {
    const bits = this.memory.u32(struct + offsetIn(this.info, member));
    if (bits === 0 || bits > MOST_RING_BITS) throw damagedLog(`${member} is ${bits}`, struct);
    return 1n << BigInt(bits);
  }
}

type RecordLayout = Record<
  "descriptorSize" | "state" | "begin" | "next" | "infoSize" | "time" | "textLength",
  bigint
>;

function recordLayout(info: Vmcoreinfo): RecordLayout {
  const sizeOf = (type: string): bigint => BigInt(required(info.size(type), `SIZE(${type})`));
  const positions = offsetIn(info, "prb_desc.text_blk_lpos");
  return {
    descriptorSize: sizeOf("prb_desc"),
    state: offsetIn(info, "prb_desc.state_var"),
    begin: positions + offsetIn(info, "prb_data_blk_lpos.begin"),
    next: positions + offsetIn(info, "prb_data_blk_lpos.next"),
    infoSize: sizeOf("printk_info"),
    time: offsetIn(info, "printk_info.ts_nsec"),
    textLength: offsetIn(info, "printk_info.text_len"),
  };
}
