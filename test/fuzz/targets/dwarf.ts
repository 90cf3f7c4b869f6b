import { optional } from "../../../core/base/errors";
import { finish } from "../../../core/base/work";
import type { CodeFinder, FrameState } from "../../../core/debuginfo/code-info";
import { entry, SLIDE, type DwarfBuilder } from "../../unit/builders/dwarf";
import { sampleProgram } from "../../unit/builders/dwarf-sample";
import {
  counted,
  cString,
  FORMATS,
  sleb,
  type DwarfFormat,
} from "../../unit/builders/dwarf-writer";
import { mutated } from "../mutate";
import type { Trial } from "../random";
import { useType } from "../use-type";

const PCS = [0x804n, 0x1014n, 0x1014n, 0x2004n, 0x2004n];
const REGISTERS = { 3: 0x33n, 5: 0x55n, 6: 0x9000n, 7: 0x9000n };
/** A register, a sum, a branch and a shift, as a value in two pieces. */
const COMPUTED = [
  0x53, 0x93, 4, 0x77, 8, 0x31, 0x22, 0x12, 0x28, 1, 0, 0x96, 0x32, 0x24, 0x9f, 0x93, 4,
];
/** Advances, saves a register, remembers and restores the state, and computes the CFA. */
const FRAME_RULES = [
  0x41,
  0x0e,
  16,
  0x86,
  2,
  0x0a,
  0x41,
  0x0d,
  6,
  0x0b,
  0x0f,
  ...counted([0x77, 8]),
];
const CIE_RULES = [1, ...sleb(-8), 16, 0x0c, 7, 8, 0x90, 1];

/** Adds a unit with a type of each kind, computed locations and a call. */
function addTypes(dwarf: DwarfBuilder): void {
  const member = (name: string, type: string, more = {}): ReturnType<typeof entry> =>
    entry("member", { name, type, dataMemberLocation: 8, ...more });
  const unit = dwarf.unit(
    dwarf.span(0x2000n, 0x2100n),
    entry(
      "enumeration",
      { id: "e", name: "e", byteSize: 4 },
      entry("enumerator", { name: "A", constValue: -1 }),
    ),
    entry("pointer", { id: "pointer", type: "#node" }),
    entry("const", { id: "const", type: "#int" }),
    entry("typedef", { id: "alias", name: "alias", type: "#const" }),
    entry("array", { id: "array", type: "#alias" }, entry("subrange", { upperBound: 1 })),
    entry("subroutineType", { id: "call", type: "#int" }, entry("formalParameter", { type: "#e" })),
    entry("union", { id: "union", byteSize: 16 }, member("call", "#call")),
    entry(
      "structure",
      { id: "node", name: "node", byteSize: 32 },
      member("next", "#pointer"),
      member("bits", "#int", { bitSize: 3, bitOffset: 2, byteSize: 4 }),
      member("pair", "#array"),
      member("state", "#e"),
      entry("member", { type: "#union", dataMemberLocation: [0x23, 16] }),
    ),
    entry(
      "subprogram",
      { id: "work", name: "work", ...dwarf.span(0x2000n, 0x2100n), frameBase: [0x9c] },
      entry("variable", { name: "split", type: "#array", location: COMPUTED }),
      entry("variable", { name: "given", type: "#int", location: [0xa3, 1, 0x55, 0x9f] }),
      entry("callSite", { callReturnPc: 0x2004n, callOrigin: "#work" }),
    ),
  );
  dwarf.addressRanges(unit, 0x2000n, 0x100);
}

function addFrames(dwarf: DwarfBuilder): void {
  dwarf.append(".debug_frame", dwarf.sized(dwarf.offset(-1), 1, 0, CIE_RULES));
  const code = [...dwarf.word(0x1000), ...dwarf.word(0x100)];
  dwarf.append(".debug_frame", dwarf.sized(dwarf.offset(0), code, FRAME_RULES));
  // Its addresses are four bytes each, and absolute.
  const cie = dwarf.sized(
    dwarf.offset(0),
    1,
    cString("zR"),
    CIE_RULES.slice(0, 3),
    1,
    3,
    CIE_RULES.slice(3),
  );
  const back = dwarf.offset(cie.length + dwarf.sized().length);
  const fde = dwarf.sized(back, dwarf.int(4, 0x2000), dwarf.int(4, 0x100), 0, FRAME_RULES);
  dwarf.append(".eh_frame", cie, fde);
}

function seed(format: DwarfFormat): { builder: DwarfBuilder; sections: [string, Uint8Array][] } {
  const builder = sampleProgram(format);
  addTypes(builder);
  addFrames(builder);
  const sections = [...builder.sections].map(([name, bytes]): [string, Uint8Array] => [
    name,
    Uint8Array.from(bytes),
  ]);
  return { builder, sections };
}

function useCode(code: CodeFinder, pc: bigint, frame: FrameState): void {
  for (const scope of code.scopesAt(pc)) {
    for (const variable of optional(() => scope.variables()) ?? []) {
      optional(() => variable.locate(frame));
    }
  }
  optional(() => {
    const row = code.cfiAt(pc);
    row?.caller(frame, row.cfa(frame) ?? 0n);
  });
  optional(() => code.functionAt(pc)?.callReturningTo(pc)?.target);
}

export function dwarf(): Trial {
  const seeds = FORMATS.map(seed);
  return (random) => {
    const { builder, sections } = random.pick(seeds);
    const victim = random.oneIn(3) ? ".debug_info" : random.pick(sections)[0];
    builder.warnings.length = 0;
    builder.sifts = random.oneIn(2);
    const { code, names } = builder.open(
      new Map(
        sections.map(([name, bytes]) => [name, name === victim ? mutated(bytes, random) : bytes]),
      ),
    );
    const pc = random.pick(PCS) + SLIDE;
    if (!random.oneIn(3)) return useCode(code, pc, builder.frame(REGISTERS, 0x9000n));
    optional(() => useType(names.findType("struct", "node", random.oneIn(2) ? pc : undefined)));
    optional(() => useType(names.findGlobal(random.pick(["counter", "A", "work"]))?.type));
    code.fileVariableNames(pc);
    finish(names.indexing());
  };
}
