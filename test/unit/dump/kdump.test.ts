import { deflateSync } from "node:zlib";
import fc from "fast-check";
import { compress as snappy } from "snappyjs";
import { describe, expect, it, vi } from "vitest";
import { bufferSource } from "../../../core/bytes/source";
import { FileBitmap } from "../../../core/dump/bitmap";
import { openContainer } from "../../../core/dump/open";
import {
  EVERY_LAYOUT,
  openBuilt,
  PAGE,
  pageOutcomes,
  pattern,
  readOrGap,
} from "../builders/dump-bytes";
import { buildKdump, type KdumpSpec } from "../builders/kdump";

const [ZLIB, LZO, SNAPPY, INCOMPLETE] = [0x1, 0x2, 0x4, 0x8];
const raw = (frame: number) => ({ frame, data: pattern(frame) });
const open = (spec: KdumpSpec) => openBuilt(buildKdump(spec));

const writers = EVERY_LAYOUT.flatMap((layout) =>
  (layout.wordSize === 4 ? [false, true] : [true]).map((aligned) => ({ layout, aligned })),
);

describe.each(writers)("%j", (writer) => {
  it.each([1, 2, 3, 4, 5, 6])("reads header version %i", (version) => {
    const dump = open({
      ...writer,
      version,
      pages: [raw(3), raw(9)],
      vmcoreinfo: "A=1\n",
      notes: [{ name: "CORE", type: 1, data: "regs" }],
      eraseinfo: "erase key size 8\n",
    });
    expect(dump.layout).toEqual(writer.layout);
    expect(readOrGap(dump.physical, 9 * PAGE)).toEqual(pattern(9));
    expect(dump.attributes.number("max_pfn")).toBe(16);
    expect(dump.vmcoreinfo.text("A")).toBe(version >= 3 ? "1" : undefined);
    expect(dump.notes.map(({ name }) => name)).toEqual(version >= 4 ? ["CORE"] : []);
    expect(dump.warnings).toEqual(version >= 5 ? [expect.stringContaining("scrubbed")] : []);
  });

  it("reads notes with no VMCOREINFO before them", () => {
    const dump = open({ ...writer, version: 4, notes: [{ name: "CORE", type: 1, data: "regs" }] });
    expect(dump.notes).toHaveLength(1);
  });
});

describe("32-bit arm, with RAM from 16 MiB", () => {
  const BASE = 0x1000000;
  const arm = { layout: { wordSize: 4, littleEndian: true }, machine: "armv7l" } as const;

  it("counts makedumpfile's frames from the start of RAM", () => {
    const dump = open({ ...arm, aligned: true, pages: [raw(3)], filtered: [0] });
    expect(readOrGap(dump.physical, BASE + 3 * PAGE)).toEqual(pattern(3));
    expect(readOrGap(dump.physical, BASE)).toMatchObject({
      reason: "filtered",
      length: BigInt(PAGE),
    });
    expect(readOrGap(dump.physical, 3 * PAGE)).toMatchObject({ reason: "not-ram" });
    expect(dump.attributes.number("max_pfn")).toBe(BASE / PAGE + 16);
  });

  it("counts QEMU's from address 0", () => {
    const frame = BASE / PAGE;
    const dump = open({ ...arm, pageCount: frame + 1, pages: [{ frame, data: pattern(1) }] });
    expect(readOrGap(dump.physical, BASE)).toEqual(pattern(1));
  });
});

it("takes each page's codec from its descriptor", () => {
  const pages = [
    { frame: 0, data: deflateSync(pattern(0)), flags: ZLIB },
    { frame: 1, data: snappy(pattern(1)), flags: SNAPPY },
    raw(2),
  ];
  const all = new Uint8Array([0, 1, 2].flatMap((frame) => [...pattern(frame)]));
  expect(readOrGap(open({ pages }).physical, 5, 3 * PAGE - 9)).toEqual(all.subarray(5, -4));
});

it("tells filtered pages from holes, and how long each gap is", () => {
  const dump = open({ pages: [raw(0), raw(7)], filtered: [1, 2, 3] });
  const gapAt = (address: number) => readOrGap(dump.physical, address, 16);
  expect(gapAt(PAGE - 8)).toEqual({ reason: "filtered", offset: 8, length: 0x3000n });
  expect(gapAt(4 * PAGE + 1)).toEqual({ reason: "not-ram", offset: 0, length: 0x2fffn });
  expect(gapAt(16 * PAGE)).toEqual({ reason: "not-ram", offset: 0, length: 2n ** 64n - 0x10000n });
});

it.each([
  { data: pattern(1, 100), flags: LZO, detail: "lzo data does not decompress" },
  { data: deflateSync(pattern(1, 100)), flags: ZLIB, detail: "zlib data does not decompress" },
  { data: pattern(1, 100), flags: 0x40, detail: "no known codec" },
  { data: new Uint8Array(), detail: "descriptor is impossible" },
  { data: pattern(1), offset: 8, detail: "descriptor is impossible" },
])("loses just the one page whose $detail", ({ detail, ...bad }) => {
  const { physical } = open({ pages: [raw(0), { frame: 1, ...bad }, raw(2)] });
  expect(pageOutcomes(physical, 3)).toEqual(["data", "damaged", "data"]);
  expect(readOrGap(physical, PAGE).detail).toContain(detail);
});

it("reports the unwritten pages of an incomplete dump as lost", () => {
  const dump = open({
    status: INCOMPLETE,
    pages: [raw(0), { ...raw(1), offset: 0 }],
    filtered: [2],
  });
  expect(pageOutcomes(dump.physical, 3)).toEqual(["data", "truncated", "filtered"]);
  expect(readOrGap(dump.physical, 2 * PAGE).detail).toContain("or lost");
  expect(dump.warnings).toEqual([expect.stringContaining("marked incomplete")]);
});

it.each([
  { where: "the data", cut: 1, outcomes: ["data", "truncated"] },
  { where: "the descriptors", cut: 2 * PAGE + 1, outcomes: ["truncated", "truncated"] },
  { where: "the bitmaps", cut: 3.5 * PAGE, outcomes: ["truncated", "truncated"] },
])("reads a copy that is cut off in $where", ({ cut, outcomes }) => {
  const dump = openBuilt(buildKdump({ pages: [raw(0), raw(1)] }).subarray(0, -cut));
  expect(pageOutcomes(dump.physical, 2)).toEqual(outcomes);
  expect(dump.warnings).toEqual([expect.stringContaining("vmcore is truncated")]);
});

it("says how much a cut-off copy has lost before anything is read", () => {
  const file = buildKdump({ pages: [0, 1, 2, 3].map(raw) });
  expect(openBuilt(file).warnings).toEqual([]);
  expect(openBuilt(file.subarray(0, -PAGE - 1)).warnings).toEqual([
    expect.stringContaining("at least 8 KiB of its 16 KiB of memory is lost (50%)"),
  ]);
});

describe("a split dump", () => {
  const pages = [raw(0), raw(1), raw(2), raw(3)];
  const low = buildKdump({ pages, split: [0, 2] });
  const high = buildKdump({ pages, split: [2, 16] });

  it("is read from its parts in any order", () => {
    const dump = openBuilt([high, low]);
    for (const { frame, data } of pages)
      expect(readOrGap(dump.physical, frame * PAGE)).toEqual(data);
    expect(dump.warnings).toEqual([]);
  });

  it("says that a part is missing, and reads the rest", () => {
    const dump = openBuilt(high);
    expect(pageOutcomes(dump.physical, 4)).toEqual(["truncated", "truncated", "data", "data"]);
    expect(dump.warnings).toEqual([
      expect.stringContaining("lacks the part for physical addresses 0x0 to 0x2000"),
    ]);
  });

  it("refuses files that do not belong together", () => {
    const foreign = buildKdump({ pages, split: [2, 16], vmcoreinfo: "CRASHTIME=1\n" });
    expect(() => openBuilt([low, foreign])).toThrow("vmcore1 is from another dump");
    expect(() => openBuilt([low, low])).toThrow("vmcore1 overlaps");
    expect(() => openBuilt([low, pattern(1)])).toThrow("vmcore1 is not a part");
  });
});

it("opens a dump of 256 GiB from its headers alone, and caches only small reads", () => {
  const last = 2 ** 26 - 1;
  const pages = [raw(0), raw(2 ** 25), raw(last)];
  const source = bufferSource("vmcore", buildKdump({ pageCount: last + 1, pages }));
  const spy = vi.spyOn(source, "readInto");
  const bytesRead = (action: () => unknown) => {
    spy.mockClear();
    action();
    return spy.mock.calls.reduce((sum, [, target]) => sum + target.length, 0);
  };

  let physical;
  expect(bytesRead(() => ({ physical } = openContainer([source], { warn() {} })))).toBeLessThan(
    4 * PAGE,
  );
  expect(bytesRead(() => readOrGap(physical, 0, 8))).toBeLessThan(8 * PAGE);
  expect(bytesRead(() => readOrGap(physical, 100, 8))).toBe(0);
  expect(bytesRead(() => readOrGap(physical, 0, 2 ** 20))).toBeGreaterThanOrEqual(PAGE);
  expect(readOrGap(physical, last * PAGE)).toEqual(pattern(last));
  expect(readOrGap(physical, 2 ** 25 * PAGE)).toEqual(pattern(2 ** 25));
});

it("counts and lists the bits of a bitmap across its chunks", () => {
  const size = 400_000;
  const near = (edge: number) => fc.integer({ min: edge - 40, max: edge + 40 });
  const bit = fc.oneof(fc.nat(size - 1), near(40), near(2 ** 17), near(2 ** 18));
  fc.assert(
    fc.property(fc.uniqueArray(bit, { size: "large", maxLength: 200 }), bit, (bits, probe) => {
      const bytes = new Uint8Array(size / 8);
      for (const each of bits) bytes[each >> 3] |= 1 << (each % 8);
      const bitmap = new FileBitmap(bufferSource("bitmap", bytes));
      expect(bitmap.rank(probe)).toBe(bits.filter((each) => each < probe).length);
      const listed = [...bitmap.runs(0, size)].flatMap(({ start, end }) =>
        Array.from({ length: end - start }, (_, index) => start + index),
      );
      expect(listed).toEqual(bits.toSorted((a, b) => a - b));
    }),
    { numRuns: 30 },
  );
});
