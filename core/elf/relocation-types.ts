import { ElfMachine } from "./constants";

export interface RelocationType {
  /** The bytes that it writes: 0 if it does nothing, or as many as the ULEB128 there has. */
  readonly size: number | "uleb128";
  readonly isAbsolute?: true;
  /** `value` is the symbol plus the addend, `old` what the place held, `place` its address. */
  compute(value: bigint, old: bigint, place: bigint): bigint;
}

const NONE: RelocationType = { size: 0, compute: (_value, old) => old };

function absolute(size: RelocationType["size"]): RelocationType {
  return { size, isAbsolute: true, compute: (value) => value };
}

function relative(size: number): RelocationType {
  return { size, compute: (value, _old, place) => value - place };
}

/** RISC-V's linker shortens code, so even a distance within a function is left as a pair. */
function add(size: number): RelocationType {
  return { size, compute: (value, old) => old + value };
}

function subtract(size: RelocationType["size"]): RelocationType {
  return { size, compute: (value, old) => old - value };
}

/** Spares the top two bits of a byte, which are the opcode of `DW_CFA_advance_loc`. */
function lowSixBits(type: RelocationType): RelocationType {
  const mask = 0x3fn;
  return {
    size: 1,
    compute: (value, old, place) => (old & ~mask) | (type.compute(value, old, place) & mask),
  };
}

/** The relocations that debug and unwind sections use, by machine and by the psABI's number. */
export const RELOCATION_TYPES: Readonly<Record<number, Readonly<Record<number, RelocationType>>>> =
  {
    [ElfMachine.aarch64]: {
      0: NONE,
      256: NONE, // R_AARCH64_NONE
      257: absolute(8), // R_AARCH64_ABS64
      258: absolute(4), // R_AARCH64_ABS32
      260: relative(8), // R_AARCH64_PREL64
      261: relative(4), // R_AARCH64_PREL32
    },
    [ElfMachine.ppc64]: {
      0: NONE,
      1: absolute(4), // R_PPC64_ADDR32
      24: absolute(4), // R_PPC64_UADDR32
      26: relative(4), // R_PPC64_REL32
      38: absolute(8), // R_PPC64_ADDR64
      43: absolute(8), // R_PPC64_UADDR64
      44: relative(8), // R_PPC64_REL64
    },
    [ElfMachine.arm]: {
      0: NONE,
      2: absolute(4), // R_ARM_ABS32
      3: relative(4), // R_ARM_REL32
    },
    [ElfMachine.i386]: {
      0: NONE,
      1: absolute(4), // R_386_32
      2: relative(4), // R_386_PC32
    },
    [ElfMachine.riscv]: {
      0: NONE,
      1: absolute(4), // R_RISCV_32
      2: absolute(8), // R_RISCV_64
      33: add(1), // R_RISCV_ADD8
      34: add(2), // R_RISCV_ADD16
      35: add(4), // R_RISCV_ADD32
      36: add(8), // R_RISCV_ADD64
      37: subtract(1), // R_RISCV_SUB8
      38: subtract(2), // R_RISCV_SUB16
      39: subtract(4), // R_RISCV_SUB32
      40: subtract(8), // R_RISCV_SUB64
      51: NONE, // R_RISCV_RELAX
      52: lowSixBits(subtract(1)), // R_RISCV_SUB6
      53: lowSixBits(absolute(1)), // R_RISCV_SET6
      54: absolute(1), // R_RISCV_SET8
      55: absolute(2), // R_RISCV_SET16
      56: absolute(4), // R_RISCV_SET32
      57: relative(4), // R_RISCV_32_PCREL
      60: absolute("uleb128"), // R_RISCV_SET_ULEB128
      61: subtract("uleb128"), // R_RISCV_SUB_ULEB128
    },
    [ElfMachine.s390]: {
      0: NONE,
      4: absolute(4), // R_390_32
      5: relative(4), // R_390_PC32
      22: absolute(8), // R_390_64
      23: relative(8), // R_390_PC64
    },
    [ElfMachine.x86_64]: {
      0: NONE,
      1: absolute(8), // R_X86_64_64
      2: relative(4), // R_X86_64_PC32
      10: absolute(4), // R_X86_64_32
      11: absolute(4), // R_X86_64_32S
      24: relative(8), // R_X86_64_PC64
    },
  };
