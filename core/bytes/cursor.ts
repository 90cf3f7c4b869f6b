import { VmcoreError } from "../base/errors";
import { hex, safeNumber } from "../base/numbers";
import { decodeCString, decodeUnsigned, viewOf, type Layout } from "./layout";

/** Ten bytes hold 64 bits; linkers that relax code pad beyond that, but never this far. */
const LONGEST_LEB128 = 20;

/** Reads fields in order. Running off the end is an error that says where, never `undefined`. */
export class Cursor {
  private readonly view: DataView;

  constructor(
    readonly data: Uint8Array,
    readonly layout: Layout,
    /** What messages call the data, such as "vmlinux: .debug_line". */
    readonly what: string,
    public offset = 0,
  ) {
    this.view = viewOf(data);
  }

  get remaining(): number {
    return this.data.length - this.offset;
  }

  get atEnd(): boolean {
    return this.offset >= this.data.length;
  }

  damaged(cause: string): VmcoreError {
    return new VmcoreError("corrupt", `${this.what} is damaged at ${hex(this.offset)}: ${cause}.`);
  }

  /** Steps over `count` bytes and returns where they start. */
  skip(count: number): number {
    const start = this.offset;
    if (!(start >= 0 && count >= 0 && start + count <= this.data.length)) {
      throw this.damaged("it ends too early");
    }
    this.offset = start + count;
    return start;
  }

  u8(): number {
    const byte = this.data[this.offset];
    if (byte === undefined) throw this.damaged("it ends too early");
    this.offset++;
    return byte;
  }

  s8(): number {
    return this.view.getInt8(this.skip(1));
  }

  u16(): number {
    return this.view.getUint16(this.skip(2), this.layout.littleEndian);
  }

  s16(): number {
    return this.view.getInt16(this.skip(2), this.layout.littleEndian);
  }

  u32(): number {
    return this.view.getUint32(this.skip(4), this.layout.littleEndian);
  }

  s32(): number {
    return this.view.getInt32(this.skip(4), this.layout.littleEndian);
  }

  u64(): bigint {
    return this.view.getBigUint64(this.skip(8), this.layout.littleEndian);
  }

  s64(): bigint {
    return this.view.getBigInt64(this.skip(8), this.layout.littleEndian);
  }

  /** An unsigned integer of `size` bytes. */
  unsigned(size: number): bigint {
    if (size === 8) return this.u64();
    if (size === 4) return BigInt(this.u32());
    return decodeUnsigned(this.bytes(size), this.layout.littleEndian);
  }

  /** An unsigned word of the layout's size. */
  word(): bigint {
    return this.unsigned(this.layout.wordSize);
  }

  /** A size or file offset of `size` bytes, by default a word. */
  size(size: number = this.layout.wordSize): number {
    if (size === 4) return this.u32();
    return safeNumber(this.unsigned(size), `A size or offset in ${this.what}`);
  }

  /** Exact up to 2^53. Use `ulebBig` for a value that may be an address or a constant. */
  uleb(): number {
    const first = this.u8();
    if (first < 0x80) return first;
    let value = first & 0x7f;
    for (let count = 1, scale = 128; count < LONGEST_LEB128; count++, scale *= 128) {
      const byte = this.u8();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw this.damaged("a number does not end");
  }

  sleb(): number {
    const first = this.u8();
    if (first < 0x80) return first < 0x40 ? first : first - 0x80;
    this.offset--;
    return Number(this.slebBig());
  }

  ulebBig(): bigint {
    const start = this.offset;
    const number = this.uleb();
    if (Number.isSafeInteger(number)) return BigInt(number);
    const digits = this.data.subarray(start, this.offset);
    return digits.reduceRight((value, byte) => (value << 7n) | BigInt(byte & 0x7f), 0n);
  }

  slebBig(): bigint {
    const start = this.offset;
    const value = this.ulebBig();
    return BigInt.asIntN((this.offset - start) * 7, value);
  }

  /** A view of the next bytes, not a copy. */
  bytes(count: number): Uint8Array {
    return this.data.subarray(this.skip(count), this.offset);
  }

  /** Text that a NUL ends. */
  cString(): string {
    const end = this.data.indexOf(0, this.offset);
    if (end < 0) throw this.damaged("a string does not end");
    return decodeCString(this.data, this.skip(end + 1 - this.offset));
  }

  /** Text in a field of `size` bytes that is padded with NULs. */
  fixedString(size: number): string {
    return decodeCString(this.bytes(size));
  }
}
