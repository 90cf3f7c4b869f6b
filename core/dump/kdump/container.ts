import type { Warn } from "../../base/errors";
import { hex } from "../../base/numbers";
import { readUpTo } from "../../bytes/source";
import { parseNotes } from "../../elf/notes";
import type { Attributes } from "../attributes";
import { LARGEST_METADATA, type Area, type Container } from "../container";
import { describeUts } from "../describe";
import { missingPartWarning } from "../losses";
import { archNameOfUname } from "../machines";
import { pagedContents } from "../paged-memory";
import { strayPart } from "../refusals";
import { frameBase, movedUp } from "./frame-base";
import { isKdump, Status, type KdumpHeader } from "./header";
import { KdumpPart, PAGE_CODECS } from "./part";

/** What each bit of the dump level leaves out, from the lowest up. */
const DUMP_LEVEL_BITS = ["zero", "cache", "private cache", "user", "free"];

/** makedumpfile's compressed format, in one file or split into several. */
export const kdump: Container = {
  format: "diskdump",
  recognises: isKdump,
  place(source) {
    const part = new KdumpPart(source, () => {});
    const { firstFrame, endFrame, header } = part;
    const dump = `${identityOf(part)} ${header.time}`;
    return { dump, start: firstFrame, end: endFrame, total: header.pageCount };
  },
  open([source, ...others], { attributes, warn }) {
    const first = new KdumpPart(source, warn);
    const parts = [first, ...others.map((other) => new KdumpPart(other, warn))];
    parts.sort((a, b) => a.firstFrame - b.firstFrame || a.endFrame - b.endFrame);
    checkParts(first, parts, warn);
    for (const part of parts) part.checkLength();
    describe(attributes, first.header);
    const incomplete = parts.some((part) => part.incomplete);
    attributes.set("file.incomplete", { type: "number", value: Number(incomplete) });

    const { header } = first;
    const { layout, pageSize, pageCount } = header;
    const base = frameBase(first);
    return {
      archName: archNameOfUname(header.uts.get("machine") ?? ""),
      layout,
      ...pagedContents(movedUp(parts, base), pageSize, base + pageCount),
      notes: parseNotes(readArea(first, header.notes) ?? new Uint8Array(), layout),
      vmcoreinfo: readArea(first, header.vmcoreinfo),
      eraseinfo: parts.map((part) => readArea(part, part.header.eraseinfo)).find(Boolean),
    };
  },
};

/** Undefined if it is empty or cut off: half a line of VMCOREINFO would give a wrong value. */
function readArea({ source }: KdumpPart, { offset, size }: Area): Uint8Array | undefined {
  const isWhole = size > 0 && size <= LARGEST_METADATA && offset + size <= source.size;
  return isWhole ? readUpTo(source, offset, size) : undefined;
}

function identityOf(part: KdumpPart): string {
  const { pageSize, pageCount, uts, vmcoreinfo } = part.header;
  return [pageSize, pageCount, ...uts.values(), readArea(part, vmcoreinfo)].join();
}

/** `parts` are in order, and hold `first`. */
function checkParts(first: KdumpPart, parts: readonly KdumpPart[], warn: Warn): void {
  const { pageSize, pageCount } = first.header;
  const addressOf = (frame: number): string => hex((frameBase(first) + frame) * pageSize);
  let previous: KdumpPart | undefined;
  const checkGap = (end: number, next: KdumpPart): void => {
    const start = previous?.endFrame ?? 0;
    if (start >= end) return;
    const what = `the part for physical addresses ${addressOf(start)} to ${addressOf(end)}`;
    warn(missingPartWarning(what, (previous ?? next).source, previous ? 1 : -1));
  };
  for (const part of parts) {
    const isForeign = part !== first && identityOf(part) !== identityOf(first);
    if (isForeign || part.firstFrame < (previous?.endFrame ?? 0)) {
      throw strayPart(part.source, isForeign);
    }
    checkGap(part.firstFrame, part);
    previous = part;
  }
  checkGap(pageCount, first);
}

function describe(attributes: Attributes, header: KdumpHeader): void {
  const setText = (key: string, value: string): void =>
    attributes.set(key, { type: "string", value });
  const { status, dumpLevel, version, uts, physBase } = header;

  setText("file.description", "Compressed KDUMP");
  attributes.set("file.header_version", { type: "number", value: version });
  const codecs = PAGE_CODECS.filter(({ flag }) => (status & flag) !== 0).map(({ name }) => name);
  attributes.declare("file.codecs", "string");
  if (codecs.length > 0) setText("file.codecs", codecs.join(", "));

  attributes.set("file.dump_level", { type: "number", value: dumpLevel });
  const left = DUMP_LEVEL_BITS.filter((_, bit) => (dumpLevel & (1 << bit)) !== 0);
  if (status & Status.noUnusedVmemmap) left.push("unused vmemmap");
  setText("file.excluded_pages", left.join(", ") || "none");

  describeUts(attributes, uts);
  attributes.set("linux.phys_base", { type: "address", value: physBase });
}
