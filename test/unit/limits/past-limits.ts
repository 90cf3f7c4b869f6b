// Goes past each limit, and prints what came of it as JSON. It runs as a process of its own.

import { deflateSync, gzipSync } from "node:zlib";
import { attempt, VmcoreError } from "../../../core/base/errors";
import { asWork, finish } from "../../../core/base/work";
import { MemoryReader } from "../../../core/bytes/memory-reader";
import { bufferSource } from "../../../core/bytes/source";
import { Btf } from "../../../core/debuginfo/btf/btf";
import { Kind } from "../../../core/debuginfo/btf/records";
import { checkedSize } from "../../../core/debuginfo/dwarf/storage";
import { readKallsyms } from "../../../core/debuginfo/kallsyms/kallsyms";
import { Package } from "../../../core/debuginfo/packages/package";
import { RPM } from "../../../core/debuginfo/packages/rpm";
import { unpackVmlinuz } from "../../../core/debuginfo/vmlinuz";
import { indexRecords } from "../../../core/dump/flattened";
import { FileType, SectionFlag } from "../../../core/elf/constants";
import { ElfFile } from "../../../core/elf/elf-file";
import { sectionBytes } from "../../../core/elf/section-bytes";
import { Walk } from "../../../core/linux/containers/walk";
import { possibleCpus } from "../../../core/linux/cpus";
import { listNodes, type DamageReport } from "../../../core/linux/lists";
import { btfAt } from "../../../core/linux/no-debug/kernel-btf";
import { sizeOf } from "../../../core/types/inspect";
import { evaluate } from "../../../core/values/evaluate";
import { watchAllocations } from "../../fuzz/allocations";
import { buildBtf, info } from "../builders/btf";
import { LE64, openBuilt, PAGE, readOrGap } from "../builders/dump-bytes";
import { buildElfCore } from "../builders/elf-core";
import { buildElfFile, compressedSection } from "../builders/elf-file";
import { FakeTarget } from "../builders/fake-target";
import { flatten } from "../builders/flattened";
import { buildKdump } from "../builders/kdump";
import { buildRpm } from "../builders/packages";
import { FakeKernel, inFunction, STACK } from "../builders/stack";
import { buildSadump } from "../builders/stand-alone";

const MEBIBYTE_OF_ZEROS = deflateSync(Buffer.alloc(2 ** 20));
const ALL_ONES = [0xff, 0xff, 0xff, 0xff];

function patched(bytes: Buffer, patches: Record<number, number[]>): Buffer {
  for (const [offset, patch] of Object.entries(patches)) bytes.set(patch, Number(offset));
  return bytes;
}

const CASES = {
  // With e_shoff set, e_phnum defers to sh_info of the first section.
  headers() {
    const patches = { 40: [64], 56: [0xff, 0xff], [64 + 44]: ALL_ONES };
    return openBuilt(patched(buildElfCore({}), patches));
  },
  pageSize: () => openBuilt(patched(buildKdump({}), { 428: [0, 0, 0, 0x40] })),
  page() {
    const pages = [{ frame: 1, data: MEBIBYTE_OF_ZEROS, flags: 1 }];
    return readOrGap(openBuilt(buildKdump({ pages })).physical, PAGE);
  },
  // `sub_hdr_size` counts pages.
  subHeader: () => openBuilt(patched(buildKdump({}), { 432: [0, 0, 0x10, 0] })),
  disks: () => openBuilt(patched(buildSadump([[0]])[0], { 152: [1, 1] })),
  section() {
    const data = compressedSection(LE64, 1, 2 ** 30, MEBIBYTE_OF_ZEROS);
    const sections = [{ name: ".debug_info", flags: SectionFlag.compressed, data }];
    const elf = new ElfFile(
      bufferSource("a.ko", buildElfFile(LE64, FileType.relocatable, sections)),
    );
    return sectionBytes(elf, elf.section(".debug_info")!);
  },
  package: () => RPM.list(bufferSource("a.rpm", patched(buildRpm({}), { [96 + 8]: ALL_ONES }))),
  name() {
    const rpm = buildRpm({ ["a".repeat(2 ** 16)]: "" });
    return finish(RPM.archive(bufferSource("a.rpm", rpm)).nextFile());
  },
  btf() {
    const { bytes } = buildBtf(["int", info(Kind.typedef), 0]);
    const header = patched(Buffer.from(bytes), { 20: [0, 0, 0, 4] });
    const target = new FakeTarget();
    target.write(0n, header);
    return btfAt(target.memory, 0n) ?? "not used";
  },
  kallsyms() {
    const places = { _stext: 1n, kallsyms_names: 8n, kallsyms_token_table: 2n ** 24n + 9n };
    const symbol = (name: string) => places[name] ?? 2n ** 24n + 1024n;
    let longestRead = 0;
    const readInto = (_at, { length }) => void (longestRead = Math.max(longestRead, length));
    const isUsed = readKallsyms(new MemoryReader({ readInto }, LE64), { symbol }) !== undefined;
    return { isUsed, wasRead: longestRead > 2 ** 24 };
  },
  copy: () => checkedSize(2 ** 16 + 1),
  cpus() {
    const memory = new MemoryReader({ readInto: (_at, target) => void target.fill(0xff) }, LE64);
    return possibleCpus({ memory, coreSymbol: () => ({ address: 0n }) }).length;
  },
  type() {
    const { bytes } = buildBtf(["loop", info(Kind.typedef), 1]);
    return sizeOf(new Btf(bytes, LE64).findType("typedef", "loop")!);
  },
  tokens: () => evaluate(`1${"+1".repeat(100_000)}`, { target: new FakeTarget() }),
  nesting: () => evaluate(`${"(".repeat(900)}1${")".repeat(900)}`, { target: new FakeTarget() }),
  read: () => new MemoryReader({ readInto: () => undefined }, LE64).bytes(0n, 2 ** 40),
  frames() {
    const pc = inFunction(1);
    const kernel = new FakeKernel().orc(pc, {});
    kernel.memory.u64 = () => pc;
    return kernel.unwind({ rip: pc, rsp: STACK }).end;
  },
};

/** Runs a walk to its end, and gives how many entries it had and its warning. */
function walked(walk: (report: DamageReport) => Iterable<unknown>) {
  const result = { entries: 0, warning: "" };
  const report = { what: "It", warn: (text: string) => (result.warning = text) };
  for (const entries = walk(report)[Symbol.iterator](); !entries.next().done;) result.entries++;
  return result;
}

/** These limits are reached only by going all the way. */
const LONG_CASES = {
  list() {
    // Each node's `next` is the node after it, and its `prev` the one before.
    const word = (address: bigint) => (address % 16n ? address - 24n : address + 16n);
    return walked((report) => listNodes({ layout: LE64, word }, 16n, report));
  },
  tree: () =>
    walked(function* (report) {
      const walk = new Walk(report);
      for (let node = 0n; walk.visit(node, () => true); node++) yield node;
    }),
  notes() {
    const notes = [1, 2 ** 26, 1].map((size) => ({ name: "A", type: 1, data: Buffer.alloc(size) }));
    return openBuilt(buildElfCore({ notes })).notes.length;
  },
  vmlinuz() {
    const members = Array(257).fill(gzipSync(Buffer.alloc(2 ** 20)));
    return unpackVmlinuz(bufferSource("vmlinuz", Buffer.concat(members)));
  },
  members() {
    let count = 0;
    const nextFile = () => asWork(String(count++));
    const endless = { list: () => undefined, archive: () => ({ nextFile }) };
    return finish(new Package(__filename, endless, "endless").listing());
  },
  records() {
    const start = bufferSource("vmcore", flatten([[0, Uint8Array.of(1)]]));
    const readInto = (offset: number, target: Uint8Array) =>
      start.readInto(Math.min(offset, PAGE), target);
    return finish(indexRecords({ ...start, size: 2 ** 40, readInto }));
  },
};

const takeHugeAllocation = watchAllocations();
const chosen = process.argv[2] === "long" ? LONG_CASES : CASES;
const outcomes = Object.entries(chosen).map(([name, run]) => {
  const outcome = attempt(run);
  const error = takeHugeAllocation() ?? (outcome instanceof VmcoreError ? outcome : undefined);
  return [name, error?.message ?? outcome];
});
console.log(
  JSON.stringify(Object.fromEntries(outcomes), (_key, value) =>
    typeof value === "bigint" ? Number(value) : value,
  ),
);
