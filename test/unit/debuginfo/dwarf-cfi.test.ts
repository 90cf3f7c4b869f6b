import { describe, expect, it } from "vitest";
import { DwarfBuilder, EH_FRAME_ADDRESS, SLIDE } from "../builders/dwarf";
import { counted, cString, DWARF5, FORMATS, sleb } from "../builders/dwarf-writer";

const [BX, BP, SP, RA] = [3, 6, 7, 16];
const REGISTERS = { [BX]: 0xbbn, [BP]: 0x7000n, [SP]: 0x6000n };
/** Code and data alignment, the return column, then CFA = SP + 8 and the return address below. */
const CIE_RULES = [2, ...sleb(-8), RA, 0x0c, SP, 8, 0x80 + RA, 1];

/** A function at 0x1000, after another one. Each word of the stack holds its address plus 1. */
function withFunction(instructions: (number | number[])[], dwarf = new DwarfBuilder(DWARF5)) {
  const { version, wordSize } = dwarf.format;
  const start = version >= 4 ? [4, 0, wordSize, 0] : [version === 2 ? 1 : 3, 0];
  const cie = dwarf.offset(
    dwarf.append(".debug_frame", dwarf.sized(dwarf.offset(-1), start, CIE_RULES)),
  );
  dwarf.append(".debug_frame", dwarf.sized(cie, dwarf.word(0x3000), dwarf.word(16)));
  dwarf.append(
    ".debug_frame",
    dwarf.sized(cie, dwarf.word(0x1000), dwarf.word(0x1000), ...instructions),
  );
  for (let address = 0x5fc0n; address < 0x6040n; address += 8n) {
    dwarf.target.writeInteger(address, wordSize, address + 1n);
  }
  return dwarf;
}

function unwind(dwarf: DwarfBuilder, pc = 0x1000n, registers: Record<number, bigint> = REGISTERS) {
  const row = dwarf.open().code.cfiAt(pc + SLIDE)!;
  const frame = dwarf.frame(registers);
  return row.caller(frame, row.cfa(frame)!);
}

describe("call-frame information", () => {
  it.each(FORMATS)("follows a prologue in %j", (format) => {
    const dwarf = withFunction([0x41, 0x0e, 16, 0x80 + BP, 2], new DwarfBuilder(format));
    expect(unwind(dwarf, 0x1001n)).toMatchObject({ cfa: 0x6008n, returnAddress: 0x6001n });
    expect(unwind(dwarf, 0x1002n)).toEqual({
      cfa: 0x6010n,
      returnAddress: 0x6009n,
      returnSlot: 0x6008n,
      registers: new Map([
        [RA, 0x6009n],
        [BP, 0x6001n],
      ]),
      signalFrame: false,
      returnAddressSigned: false,
    });
    expect(dwarf.open().code.cfiAt(0x2000n + SLIDE)).toBeUndefined();
    expect(dwarf.warnings).toEqual([]);
  });

  it.each<[string, (number | number[])[], bigint | undefined]>([
    ["offset_extended", [0x05, BX, 2], 0x5ff9n],
    ["offset_extended_sf", [0x11, BX, sleb(-2)], 0x6019n],
    ["GNU_negative_offset_extended", [0x2f, BX, 2], 0x6019n],
    ["val_offset", [0x14, BX, 2], 0x5ff8n],
    ["val_offset_sf", [0x15, BX, sleb(-1)], 0x6010n],
    ["same_value", [0x08, BX], 0xbbn],
    ["register", [0x09, BX, BP], 0x7000n],
    ["undefined", [0x07, BX], undefined],
    ["expression", [0x10, BX, counted([0x23, 8])], 0x6011n],
    ["val_expression", [0x16, BX, counted([0x76, 4])], 0x7004n],
    ["a slot that cannot be read", [0x80 + BX, 100], undefined],
  ])("recovers a register by %s", (_, instructions, expected) => {
    expect([...unwind(withFunction(instructions)).registers][1]).toEqual([BX, expected]);
  });

  it.each<[string, (number | number[])[], bigint | undefined]>([
    ["def_cfa_register", [0x0d, BP], 0x7008n],
    ["def_cfa_sf", [0x12, BP, sleb(-2)], 0x7010n],
    ["def_cfa_offset_sf", [0x13, sleb(-3), 0x2e, 8, 0], 0x6018n],
    ["def_cfa_expression", [0x0f, counted([0x77, 8, 0x06])], 0x6009n],
    ["a lost register", [0x0d, 9], undefined],
    ["a lost register in an expression", [0x0f, counted([0x79, 0])], undefined],
  ])("finds the CFA by %s", (_, instructions, expected) => {
    const dwarf = withFunction(instructions);
    expect(
      dwarf
        .open()
        .code.cfiAt(0x1000n + SLIDE)!
        .cfa(dwarf.frame(REGISTERS)),
    ).toBe(expected);
  });

  it("advances by each of the instructions for it", () => {
    const steps = [
      [0x02, 1],
      [0x03, 0, 1],
      [0x04, 1, 0, 0, 0],
      [0x01, 0, 0x18, 0, 0, 0, 0, 0, 0],
    ];
    const dwarf = withFunction(steps.flatMap((step, index) => [...step, 0x0e, 16 + 8 * index]));
    const cfas = [0x1201n, 0x1202n, 0x17ffn, 0x1800n].map((pc) => unwind(dwarf, pc).cfa);
    expect(cfas).toEqual([0x6010n, 0x6018n, 0x6020n, 0x6028n]);
  });

  it("restores rules and whole states, the signing of the return address with them", () => {
    const prologue = [0x2d, 0x0e, 16, 0x80 + BX, 2, 0x80 + RA, 3, 0x41];
    const epilogue = [0x0a, 0x2d, 0x0e, 8, 0xc0 + BX, 0x06, RA, 0x41];
    const dwarf = withFunction([prologue, epilogue, 0x0b]);
    const returning = { returnAddressSigned: false, registers: new Map([[RA, 0x6001n]]) };
    expect(unwind(dwarf, 0x1002n)).toMatchObject(returning);
    expect(unwind(dwarf).returnAddressSigned).toBe(true);
    expect(unwind(dwarf, 0x1004n)).toEqual(unwind(dwarf));
  });

  it("tells the outermost frame from a return address that cannot be read", () => {
    expect(unwind(withFunction([0x07, RA])).returnAddress).toBeUndefined();
    expect(() => unwind(withFunction([0x0d, BP]))).toThrow("Cannot read 0x7000");
    expect(() => unwind(withFunction([0x08, RA]))).toThrow("register that was not saved");
  });

  it("reads .eh_frame, with relative addresses and a return address in its register", () => {
    const dwarf = new DwarfBuilder(DWARF5);
    const data = counted([0x9b, 0, 0, 0, 0, 0x1b, 0x1b]);
    dwarf.append(
      ".eh_frame",
      dwarf.sized(dwarf.int(4, 0), 1, cString("zPLRS"), 4, 0x78, 30, data, 0x0c, 31, 0),
    );
    const id = dwarf.append(".eh_frame") + 4;
    const start = 0x1000n - (EH_FRAME_ADDRESS + BigInt(id + 4));
    const fields = [id, start, 16].flatMap((each) => dwarf.int(4, each));
    dwarf.append(
      ".eh_frame",
      dwarf.sized(fields, counted([1, 2, 3, 4]), 0x41, 0x0e, 32),
      dwarf.sized(),
    );
    const caller = unwind(dwarf, 0x1004n, { 30: 0x1234n, 31: 0x6000n });
    expect(caller).toMatchObject({ cfa: 0x6020n, returnAddress: 0x1234n, signalFrame: true });
    expect(dwarf.warnings).toEqual([]);
  });

  it("keeps the entries before a cut", () => {
    const dwarf = withFunction([0x0e, 16]);
    dwarf.sections.get(".debug_frame")!.pop();
    expect(unwind(dwarf, 0x3000n).cfa).toBe(0x6008n);
    expect(dwarf.open().code.cfiAt(0x1000n + SLIDE)).toBeUndefined();
    expect(dwarf.warnings).toEqual([expect.stringMatching(/\.debug_frame of test\.ko.*too early/)]);
  });

  it.each([
    [[0x3f, 0], "0x3f is unknown"],
    [[0x0b], "no state was remembered"],
  ])("warns of the instructions %j", (instructions, cause) => {
    const dwarf = withFunction(instructions);
    expect(dwarf.open().code.cfiAt(0x1000n + SLIDE)).toBeUndefined();
    expect(dwarf.warnings).toEqual([expect.stringContaining(cause)]);
  });
});
