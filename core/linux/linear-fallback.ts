// The kernel's image and its direct map each lie at one offset from physical memory. So where their
// page tables are lost, they can still be read, once memory itself has confirmed that offset.

import type { LinearLayout } from "../arch/arch";
import type { Machine } from "../arch/machine";
import { lazy } from "../base/cache";
import { optional } from "../base/errors";
import { hex } from "../base/numbers";
import { describeMissing } from "../bytes/memory";
import { MemoryReader } from "../bytes/memory-reader";
import type { AddressRange, Dump } from "../dump/dump";
import { ADDRESS_BITS, blockAround, contains, holeAround, intersect } from "../translate/address";
import type { WalkFailure } from "../translate/failure";
import { failedSpan, mappedSpan, type Span } from "../translate/span";
import { offsetIn } from "./log-record";

/** What VMCOREINFO may name in the image. */
const IMAGE_SYMBOLS = ["_stext", "init_uts_ns", "swapper_pg_dir", "prb", "log_buf", "clear_seq"];
/** What is always mapped. The last lies in the direct map on most kernels. */
const MAPPED_SYMBOLS = [...IMAGE_SYMBOLS, "mem_section"];
/** `init_uts_ns` has the system's name within this many bytes. */
const UTS_HEAD_SIZE = 16;
const PAGE_SHIFT = 12;
/** No image is larger, so a log that seems to lie further off has a damaged pointer. */
const LARGEST_IMAGE = 1n << 30n;

interface Region extends AddressRange {
  readonly name: string;
  /** How far its virtual addresses lie above its physical ones. */
  readonly offset: bigint;
}

interface MappedKernel {
  readonly dump: Dump;
  readonly machine: Machine;
  warn(message: string): void;
  coreSymbol(name: string): { readonly address: bigint } | undefined;
}

export class LinearFallback {
  private readonly warnedOf = new Set<string>();
  /** Symbols may be read from memory, whose translation then comes back here. */
  private isReadingSymbols = false;

  constructor(
    private readonly kernel: MappedKernel,
    private readonly layout: LinearLayout,
  ) {}

  /** What to use in place of a translation that failed. */
  recover(address: bigint, failed: Span): Span {
    const { failure } = failed;
    const known = failure && this.isDamage(failure, failed) ? this.knownImage() : undefined;
    if (!failure || !known) return failed;
    if (this.isReadingSymbols && !contains(known, address)) {
      return failedSpan(blockAround(address, PAGE_SHIFT), failure);
    }
    const regions = contains(known, address) ? [known] : this.allRegions(known);
    const region = regions.find((each) => contains(each, address));
    if (!region) return failedSpan(intersect(failed, holeAround(address, regions)), failure);
    if (!this.warnedOf.has(region.name)) {
      this.warnedOf.add(region.name);
      this.kernel.warn(
        `A page table is lost or damaged: ${hex(address)} is ${describeMissing(failure.missing)}. ` +
          `There, ${region.name} is read by its fixed offset, so pages that were unmapped show too.`,
      );
    }
    return mappedSpan(intersect(failed, region), -region.offset);
  }

  /** An entry that is merely absent is a real hole, unless it hides what is always mapped. */
  private isDamage({ reason, level }: WalkFailure, hole: AddressRange): boolean {
    if (reason === "table-missing") return true;
    return level !== undefined && this.alwaysMapped().some((each) => contains(hole, each));
  }

  private readonly alwaysMapped = lazy(() => this.statedSymbols(MAPPED_SYMBOLS));

  private statedSymbols(names: readonly string[]): bigint[] {
    return names.flatMap((name) => this.kernel.dump.vmcoreinfo.symbol(name) ?? []);
  }

  private readonly physical = lazy(
    () => new MemoryReader(this.kernel.dump.physical, this.kernel.machine.layout),
  );

  /** As much of the image as VMCOREINFO vouches for, if the offset leads to the system's name. */
  private readonly knownImage = lazy((): Region | undefined => {
    const [start, uts] = this.statedSymbols(["_stext", "init_uts_ns"]);
    const offset = optional(() => this.layout.imageOffset());
    if (start === undefined || uts === undefined || offset === undefined) return undefined;
    const head = optional(() => this.physical().bytes(uts - offset, UTS_HEAD_SIZE));
    if (!head || !Buffer.from(head).includes("Linux\0")) return undefined;
    const last = [
      ...this.statedSymbols(IMAGE_SYMBOLS),
      optional(() => this.lastLogByte(offset)) ?? start,
    ]
      .filter((address) => address < start + LARGEST_IMAGE)
      .reduce((one, other) => (one > other ? one : other));
    return { name: "the kernel image", start, end: blockAround(last, PAGE_SHIFT).end, offset };
  });

  /** The log's first buffer lies in the image, beyond all that VMCOREINFO names. */
  private lastLogByte(imageOffset: bigint): bigint | undefined {
    const { vmcoreinfo } = this.kernel.dump;
    const buffer = vmcoreinfo.symbol("printk_rb_static");
    if (buffer === undefined) return undefined;
    const ring = buffer - imageOffset + offsetIn(vmcoreinfo, "printk_ringbuffer.text_data_ring");
    const size = 2 ** this.physical().u32(ring + offsetIn(vmcoreinfo, "prb_data_ring.size_bits"));
    if (size > LARGEST_IMAGE) return undefined;
    return (
      this.physical().word(ring + offsetIn(vmcoreinfo, "prb_data_ring.data")) + BigInt(size - 1)
    );
  }

  private allRegions(known: Region): Region[] {
    this.isReadingSymbols = true;
    try {
      const image = { ...known, end: this.symbol("_end") ?? known.end };
      const directMap = optional(() => this.directMap(image));
      return directMap ? [image, directMap] : [image];
    } finally {
      this.isReadingSymbols = false;
    }
  }

  private directMap(image: Region): Region | undefined {
    const variable = (name: string): bigint | undefined => {
      const address = this.symbol(name);
      if (address === undefined) return undefined;
      return optional(() => this.physical().word(address - image.offset));
    };
    const region = (offset: bigint, size: bigint): Region | undefined => {
      const start = this.layout.directMapStart(offset);
      if (start === undefined) return undefined;
      return { name: "the direct map", start, end: offset + size, offset };
    };
    const { dump, machine } = this.kernel;
    const pageSize = BigInt(machine.pageSize);
    // `high_memory` is where the direct map shows the end of RAM, whose frame is `max_pfn`.
    const [end, frames] = [variable("high_memory"), variable("max_pfn")];
    if (end !== undefined && frames !== undefined) {
      return region(BigInt.asUintN(ADDRESS_BITS, end - frames * pageSize), frames * pageSize);
    }
    // Those two are at the image's end, where a cut comes first. x86-64 keeps the offset earlier.
    const offset = variable("page_offset_base");
    const dumped = BigInt(dump.attributes.number("max_pfn") ?? 0);
    return offset === undefined ? undefined : region(offset, dumped * pageSize);
  }

  private symbol(name: string): bigint | undefined {
    return optional(() => this.kernel.coreSymbol(name))?.address;
  }
}
