// Finds the `struct page` of a page frame, and the reverse, in each of the kernel's memory models.

import { lazy, perObject } from "../../base/cache";
import { optional, VmcoreError } from "../../base/errors";
import type { Vmcoreinfo } from "../../dump/vmcoreinfo";
import { plain, sizeOf } from "../../types/inspect";
import type { Type } from "../../types/type";
import { Value } from "../../values/value";
import type { Kernel } from "../kernel";
import { NEAR_PAGES } from "./common";
import { memoryNodes } from "./zones";

/** In every model, a frame's `struct page` is at some origin plus its number times the size. */
interface Model {
  /** Undefined if the frame has no `struct page`. */
  originOf(pfn: bigint): bigint | undefined;
  allOrigins(): readonly bigint[];
}

/** For kernels before 5.9, whose VMCOREINFO does not tell. */
const SECTION_BITS: Readonly<Record<string, number>> = {
  x86_64: 27,
  aarch64: 30,
  ppc64: 24,
  s390x: 28,
  riscv64: 27,
};
const SECTION_FLAGS = 0x3fn;
const SECTION_HAS_MEM_MAP = 2n;
const MOST_SECTIONS = 2 ** 16;

export const pageType = perObject((kernel: Kernel): Type => kernel.type("struct page", NEAR_PAGES));

const modelOf = perObject((kernel: Kernel) =>
  kernel.coreSymbol("mem_section") ? sparseModel(kernel) : flatModel(kernel),
);

/** Undefined for a frame that has none, such as a device's. */
export function pageOfFrame(kernel: Kernel, pfn: bigint): Value | undefined {
  const origin = modelOf(kernel).originOf(pfn);
  const type = pageType(kernel);
  return origin === undefined
    ? undefined
    : Value.at(kernel, type, origin + pfn * BigInt(sizeOf(type)));
}

/** The frame whose `struct page` holds `address`, and the offset in that struct. */
export function frameOfPage(
  kernel: Kernel,
  address: bigint,
): { readonly pfn: bigint; readonly offset: number } | undefined {
  const model = modelOf(kernel);
  const size = BigInt(sizeOf(pageType(kernel)));
  for (const origin of model.allOrigins()) {
    const distance = BigInt.asUintN(kernel.memory.layout.wordSize * 8, address - origin);
    const pfn = distance / size;
    if (model.originOf(pfn) === origin) return { pfn, offset: Number(distance % size) };
  }
  return undefined;
}

function frameRange(node: Value): { start: bigint; end: bigint } {
  const start = node.member("node_start_pfn").toBigInt();
  return { start, end: start + node.member("node_spanned_pages").toBigInt() };
}

/** Each node has one array. */
function flatModel(kernel: Kernel): Model {
  const size = BigInt(sizeOf(pageType(kernel)));
  const arrays = memoryNodes(kernel).map((node) => {
    const { start, end } = frameRange(node);
    return { start, end, origin: node.member("node_mem_map").toBigInt() - start * size };
  });
  return {
    originOf: (pfn) => arrays.find(({ start, end }) => pfn >= start && pfn < end)?.origin,
    allOrigins: () => arrays.map(({ origin }) => origin),
  };
}

/** Each section records its origin. With a vmemmap they all record the same. */
function sparseModel(kernel: Kernel): Model {
  const { pageSize } = kernel.machine;
  const ranges = memoryNodes(kernel).map(frameRange);
  const roots = kernel.variable("mem_section", NEAR_PAGES);
  // A root is a row of a static table, or else points to a page of sections.
  const root = plain(roots.element(0).type);
  const sectionSize = sizeOf(kernel.type("struct mem_section", NEAR_PAGES));
  const perRoot = BigInt(
    root.kind === "array" ? (root.length ?? 1) : Math.floor(pageSize / sectionSize),
  );
  const framesPerSection = BigInt(2 ** sectionBits(kernel, Number(perRoot)) / pageSize);

  const originOf = (pfn: bigint): bigint | undefined => {
    if (!ranges.some(({ start, end }) => pfn >= start && pfn < end)) return undefined;
    const number = pfn / framesPerSection;
    const sections = roots.element(number / perRoot);
    if (root.kind === "pointer" && sections.toBigInt() === 0n) return undefined;
    const coded = sections
      .element(number % perRoot)
      .member("section_mem_map")
      .toBigInt();
    return coded & SECTION_HAS_MEM_MAP ? coded & ~SECTION_FLAGS : undefined;
  };
  const allOrigins = lazy((): bigint[] => {
    const perNode = kernel.coreSymbol("vmemmap_populate") ? 1 : MOST_SECTIONS;
    const origins = ranges.flatMap(({ start, end }) => {
      const count = Number((end - 1n) / framesPerSection - start / framesPerSection) + 1;
      return Array.from({ length: Math.min(count, perNode) }, (_, index) => {
        const pfn = start + BigInt(index) * framesPerSection;
        return optional(() => originOf(pfn < end ? pfn : end - 1n));
      });
    });
    return [...new Set(origins)].filter((origin) => origin !== undefined);
  });
  return { originOf, allOrigins };
}

function sectionBits({ dump, machine }: Kernel, perRoot: number): number {
  const stated =
    dump.vmcoreinfo.number("SECTION_SIZE_BITS") ?? derivedSectionBits(dump.vmcoreinfo, perRoot);
  const bits = stated === undefined ? SECTION_BITS[machine.arch.name] : Number(stated);
  if (bits !== undefined && bits < 64 && 2 ** bits >= machine.pageSize) return bits;
  throw new VmcoreError("missing", "The dump does not tell the size of a memory section.");
}

/** The sections divide all physical addresses. Before 5.13, only this tells that arm64's shrank. */
function derivedSectionBits(info: Vmcoreinfo, perRoot: number): number | undefined {
  const addressBits = info.number("MAX_PHYSMEM_BITS");
  const roots = Number(info.text("LENGTH(mem_section)"));
  // A lone root may have room for more sections than there are.
  if (addressBits === undefined || roots === 1) return undefined;
  const bits = Number(addressBits) - Math.log2(roots * perRoot);
  return Number.isInteger(bits) ? bits : undefined;
}
