import { lazy } from "../../base/cache";
import { optional, type Warn } from "../../base/errors";
import { hex } from "../../base/numbers";
import type { Codec } from "../../bytes/codecs/codec";
import { unlzo } from "../../bytes/codecs/lzo";
import { unsnappy } from "../../bytes/codecs/snappy";
import { inflate } from "../../bytes/codecs/zlib";
import { unzstd } from "../../bytes/codecs/zstd";
import type { Missing } from "../../bytes/memory";
import { sliceSource, type ByteSource } from "../../bytes/source";
import type { BitRun } from "../attributes";
import { FileBitmap } from "../bitmap";
import { incompleteWarning, truncationWarning, type Loss } from "../losses";
import { undumpedPages, type MissingPages, type PageStore } from "../paged-memory";
import { DescriptorTable, type Descriptor } from "./descriptors";
import { readHeader, Status, type KdumpHeader } from "./header";
import { ReadAhead } from "./read-ahead";

/** The same flags mark a page's codec and, in the header's status, the dump's. */
export const PAGE_CODECS: readonly { flag: number; name: string; decode: Codec }[] = [
  { flag: 0x1, name: "zlib", decode: inflate },
  { flag: 0x2, name: "lzo", decode: unlzo },
  { flag: 0x4, name: "snappy", decode: unsnappy },
  { flag: 0x20, name: "zstd", decode: unzstd },
];

/** One kdump file: a whole dump, or one part of a split dump. */
export class KdumpPart implements PageStore {
  readonly header: KdumpHeader;
  readonly firstFrame: number;
  readonly endFrame: number;
  readonly incomplete: boolean;
  private readonly ram: FileBitmap;
  private readonly dumped: FileBitmap;
  private readonly descriptors: DescriptorTable;
  private readonly stored: ReadAhead;
  private readonly spare: Uint8Array;
  /** The page that was decoded last. All pages of zeros share one, and often come in long runs. */
  private last: (Descriptor & { readonly page: Uint8Array }) | undefined;
  private warned = false;

  constructor(
    readonly source: ByteSource,
    private readonly warn: Warn,
  ) {
    this.header = readHeader(source);
    const { bitmaps, split, firstFrame, endFrame, pageCount, pageSize, status } = this.header;
    this.firstFrame = split ? Math.min(firstFrame, pageCount) : 0;
    this.endFrame = split ? Math.min(endFrame, pageCount) : pageCount;
    this.incomplete = (status & Status.incomplete) !== 0;

    const half = bitmaps.size / 2;
    this.ram = new FileBitmap(sliceSource(source, source.name, bitmaps.offset, half));
    this.dumped = new FileBitmap(sliceSource(source, source.name, bitmaps.offset + half, half));
    this.descriptors = new DescriptorTable(source, this.header);
    this.stored = new ReadAhead(source);
    this.spare = new Uint8Array(pageSize);
  }

  /** Warns if the file lacks pages. A whole file costs a few reads, and only another one a count. */
  checkLength(): void {
    if (!this.hasBitmaps) {
      const total = this.countDumped() * this.header.pageSize;
      this.warnOfLoss({ lost: total, total });
      return;
    }
    const isKnownShort = this.incomplete || this.source.unfinished;
    // The table of a split dump's part has room for the pages of all parts.
    const apparent = this.header.split ? undefined : this.descriptors.apparentLength();
    if (!isKnownShort && this.descriptors.endsWell(apparent ?? this.countDumped())) return;
    const { pageSize } = this.header;
    const count = this.countDumped();
    const lost = this.descriptors.countLost(count) * pageSize;
    if (isKnownShort || lost > 0) this.warnOfLoss({ lost, total: count * pageSize });
  }

  isRam(frame: number): boolean {
    return this.ram.has(frame);
  }

  ramRuns(): Iterable<BitRun> {
    return this.hasBitmaps ? this.ram.runs(this.firstFrame, this.endFrame) : [];
  }

  dumpedRuns(): Iterable<BitRun> {
    return this.hasBitmaps ? this.dumped.runs(this.firstFrame, this.endFrame) : [];
  }

  page(frame: number): Uint8Array | MissingPages {
    if (!this.hasBitmaps) return { missing: { reason: "truncated" }, end: this.endFrame };
    if (!this.dumped.has(frame)) return this.undumped(frame);
    const page = this.storedPage(this.dumped.rank(frame) - this.dumpedBeforePart());
    if (page instanceof Uint8Array) return page;
    if (page.reason === "truncated") this.warnOfLoss(undefined);
    return { missing: page, end: frame + 1 };
  }

  private get hasBitmaps(): boolean {
    return this.source.size >= this.descriptors.start;
  }

  private readonly dumpedBeforePart = lazy(() => this.dumped.rank(this.firstFrame));

  private countDumped(): number {
    // A header may claim far more pages than the file has bits for.
    const end = Math.min(this.endFrame, this.source.size * 8);
    return end > this.firstFrame ? this.dumped.rank(end) - this.dumpedBeforePart() : 0;
  }

  private warnOfLoss(loss: Loss | undefined): void {
    const warning = this.incomplete ? incompleteWarning : truncationWarning;
    if (!this.warned) this.warn(warning(this.source, loss));
    this.warned = true;
  }

  private undumped(frame: number): MissingPages {
    const { missing, end } = undumpedPages(this.ram, this.dumped, frame, this.endFrame);
    // makedumpfile fills in the bitmaps as it goes, so their ends may never have been written.
    const isInDoubt = this.source.unfinished || (this.incomplete && missing.reason === "filtered");
    const detail = isInDoubt ? "or lost, as the dump is incomplete" : undefined;
    return { missing: { ...missing, detail }, end };
  }

  private storedPage(index: number): Uint8Array | Missing {
    const { pageSize } = this.header;
    const descriptor = this.descriptors.at(index);
    if (!descriptor) return { reason: "truncated" };
    const { offset, size, flags } = descriptor;
    const placed = offset >= this.descriptors.start && Number.isSafeInteger(offset);
    // Writers store a page raw if compression would grow it, but the format does not demand that.
    if (!placed || size === 0 || size > 2 * pageSize) {
      return { reason: "damaged", detail: "its page descriptor is impossible" };
    }
    const { last } = this;
    if (last?.offset === offset && last.size === size && last.flags === flags) return last.page;
    this.last = undefined;
    const page = this.decode(descriptor);
    if (page instanceof Uint8Array) this.last = { offset, size, flags, page };
    return page;
  }

  private decode({ offset, size, flags }: Descriptor): Uint8Array | Missing {
    const { pageSize } = this.header;
    const stored = this.stored.read(offset, size);
    if (stored.length < size) return { reason: "truncated" };

    const codec = PAGE_CODECS.find(({ flag }) => (flags & flag) !== 0);
    if (codec) {
      const page = optional(() => codec.decode(stored, pageSize, this.spare));
      return page ?? { reason: "damaged", detail: `its ${codec.name} data does not decompress` };
    }
    if (size === pageSize) return stored;
    return { reason: "damaged", detail: `its page flags, ${hex(flags)}, name no known codec` };
  }
}
