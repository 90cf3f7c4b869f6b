// Capstone's C interface, through its WebAssembly build. The package's own wrapper is ready only
// after a promise, and core is synchronous.

import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { lazy } from "../base/cache";
import { VmcoreError } from "../base/errors";
import { packageLoader } from "../base/packages";
import { decodeCString, viewOf } from "../bytes/layout";

export const CAPSTONE_PACKAGE = "@alexaltea/capstone-js";
/** The build copies the package's files to this folder, beside the bundles. */
export const CAPSTONE_FOLDER = "capstone";
export const CAPSTONE_FILES = { script: "capstone.js", wasm: "capstone.wasm" } as const;

/** From capstone.h. */
export const CapstoneArch = { arm: 0, arm64: 1, x86: 3, ppc: 4, s390: 6, riscv: 15 } as const;
export const CapstoneMode = {
  plain: 0,
  bits32: 1 << 2,
  bits64: 1 << 3,
  riscv64: 1 << 1,
  riscvCompressed: 1 << 2,
  bigEndian: 1 << 31,
} as const;
const SYNTAX_OPTION = 1;
const ATT_SYNTAX = 2;
/** Offsets in `struct cs_insn`. */
const INSTRUCTION = { size: 16, mnemonic: 42, operands: 74 } as const;
const POINTER_SIZE = 4;
/** No machine's instruction is longer. */
export const LONGEST_INSTRUCTION = 15;

interface Library {
  _malloc(size: number): number;
  _cs_open(arch: number, mode: number, handleOut: number): number;
  _cs_option(handle: number, option: number, value: number): number;
  _cs_disasm(
    handle: number,
    code: number,
    size: number,
    address: bigint,
    count: number,
    instructionsOut: number,
  ): number;
  _cs_free(instructions: number, count: number): void;
}

export interface RawInstruction {
  readonly size: number;
  readonly mnemonic: string;
  readonly operands: string;
}

/** Decodes the instruction that `bytes` start with, if they are one. */
export type Decoder = (bytes: Uint8Array, address: bigint) => RawInstruction | undefined;

export function openDecoder(arch: number, mode: number): Decoder {
  const { library, heap } = capstone();
  const result = library._malloc(POINTER_SIZE);
  const readResult = (): number => viewOf(heap()).getUint32(result, true);
  if (library._cs_open(arch, mode, result) !== 0) {
    throw new VmcoreError("unsupported", "The disassembler does not know this kind of machine.");
  }
  const handle = readResult();
  if (arch === CapstoneArch.x86) library._cs_option(handle, SYNTAX_OPTION, ATT_SYNTAX);
  const code = library._malloc(LONGEST_INSTRUCTION);

  return (bytes, address) => {
    const start = bytes.subarray(0, LONGEST_INSTRUCTION);
    heap().set(start, code);
    if (library._cs_disasm(handle, code, start.length, address, 1, result) === 0) return undefined;
    const pointer = readResult();
    const fields = heap().subarray(pointer);
    const instruction = {
      size: viewOf(fields).getUint16(INSTRUCTION.size, true),
      mnemonic: decodeCString(fields, INSTRUCTION.mnemonic),
      operands: decodeCString(fields, INSTRUCTION.operands),
    };
    library._cs_free(pointer, 1);
    return instruction;
  };
}

const capstone = lazy((): { library: Library; heap: () => Uint8Array } => {
  const load = packageLoader();
  const shipped = join(__dirname, CAPSTONE_FOLDER);
  const folder = existsSync(shipped) ? shipped : dirname(load.resolve(CAPSTONE_PACKAGE));
  const code = new WebAssembly.Module(readFileSync(join(folder, CAPSTONE_FILES.wasm)));

  let exported: unknown[] = [];
  const library = {
    instantiateWasm(imports: WebAssembly.Imports, accept: (made: unknown) => void): void {
      const instance = new WebAssembly.Instance(code, imports);
      exported = Object.values(instance.exports);
      accept(instance);
    },
  };
  // The script adds the C functions to this object as soon as it has accepted the instance.
  const start = load(join(folder, CAPSTONE_FILES.script)) as (target: object) => Promise<unknown>;
  void start(library);
  const memory = exported.find((each) => each instanceof WebAssembly.Memory);
  if (!memory) throw new Error("Capstone did not start.");
  // The buffer is replaced whenever the memory grows.
  return { library: library as unknown as Library, heap: () => new Uint8Array(memory.buffer) };
});
