// Undoes xz's filter for x86 code, which makes the operands of calls and jumps absolute.
import { viewOf } from "../layout";

const CALL = 0xe8;
const JUMP = 0xe9;
const INSTRUCTION_SIZE = 5;
/** An opcode that was left alone matters for this many bytes, as its operand overlaps the next. */
const OVERLAP = 3;
/** Only operands of 25 bits with their sign are changed. */
const UNUSED_BITS = 7;

/** Takes the pieces of one block. */
export function* withoutX86Filter(pieces: Iterable<Uint8Array>): Iterable<Uint8Array> {
  const filter = new X86Filter();
  let rest: Uint8Array = new Uint8Array();
  for (const piece of pieces) {
    const bytes = Buffer.concat([rest, piece]);
    const done = filter.restore(bytes);
    rest = bytes.subarray(done);
    yield bytes.subarray(0, done);
  }
  yield rest;
}

class X86Filter {
  /** Of the next byte, in the block. */
  private position = 0;
  /** The latest opcodes that were left alone. */
  private skipped: { position: number; isNear: boolean }[] = [];

  /** Works in place, and tells how far it got: the end may be part of an instruction. */
  restore(bytes: Uint8Array): number {
    const view = viewOf(bytes);
    let at = 0;
    while (at + INSTRUCTION_SIZE <= bytes.length) {
      const isBranch = bytes[at] === CALL || bytes[at] === JUMP;
      at += isBranch && this.restoreOperand(view, at) ? INSTRUCTION_SIZE : 1;
    }
    this.position += at;
    return at;
  }

  private restoreOperand(view: DataView, at: number): boolean {
    const position = this.position + at;
    const stored = view.getInt32(at + 1, true);
    const isNear = isSignByte(stored >> 24);
    this.skipped = this.skipped.filter((each) => position - each.position <= OVERLAP);
    const [overlapping, another] = this.skipped;
    if (!isNear || overlapping?.isNear || another) {
      this.skipped.push({ position, isNear });
      return false;
    }

    const next = position + INSTRUCTION_SIZE;
    let operand = stored - next;
    if (overlapping) {
      // The packer flipped the low bits if they would have made the earlier opcode look near.
      const sharedBits = 32 - 8 * (position - overlapping.position);
      if (isSignByte(operand >> (sharedBits - 8)))
        operand = (operand ^ (2 ** sharedBits - 1)) - next;
    }
    view.setInt32(at + 1, (operand << UNUSED_BITS) >> UNUSED_BITS, true);
    return true;
  }
}

function isSignByte(value: number): boolean {
  const byte = value & 0xff;
  return byte === 0 || byte === 0xff;
}
