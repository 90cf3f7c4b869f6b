/** How a machine, or the writer of a file, stores numbers. */
export interface Layout {
  readonly wordSize: 4 | 8;
  readonly littleEndian: boolean;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

const HOST_IS_LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

/** Whole 32-bit words, to be read only. They are a copy unless the host can take them as they are. */
export function wordsOf(bytes: Uint8Array, littleEndian: boolean): Uint32Array {
  const needsSwap = littleEndian !== HOST_IS_LITTLE_ENDIAN;
  const { buffer, byteOffset, length } =
    needsSwap || bytes.byteOffset % 4 !== 0 ? new Uint8Array(bytes) : bytes;
  if (needsSwap) Buffer.from(buffer, byteOffset, length).swap32();
  return new Uint32Array(buffer, byteOffset, length / 4);
}

/** Asking a small array for its buffer makes V8 move it out of the heap, so it is copied here. */
const SCRATCH = new Uint8Array(64);
const SCRATCH_VIEW = viewOf(SCRATCH);
/** Made on first use: webviews load this module too, and have no Buffer. */
let scratchText: Buffer | undefined;

/** An unsigned integer of any width. */
export function decodeUnsigned(bytes: Uint8Array, littleEndian: boolean): bigint {
  if (bytes.length === 8 || bytes.length === 4) {
    SCRATCH.set(bytes);
    if (bytes.length === 8) return SCRATCH_VIEW.getBigUint64(0, littleEndian);
    return BigInt(SCRATCH_VIEW.getUint32(0, littleEndian));
  }
  let value = 0n;
  for (let index = 0; index < bytes.length; index++) {
    value = (value << 8n) | BigInt(bytes[littleEndian ? bytes.length - 1 - index : index]!);
  }
  return value;
}

/** The low `size` bytes of `value`, in two's complement. */
export function encodeInteger(value: bigint, size: number, littleEndian: boolean): Uint8Array {
  const bytes = new Uint8Array(size);
  for (let index = 0; index < size; index++) {
    bytes[littleEndian ? index : size - 1 - index] = Number((value >> BigInt(index * 8)) & 0xffn);
  }
  return bytes;
}

/** UTF-8 text from `start` up to the first NUL, or to the end. */
export function decodeCString(bytes: Uint8Array, start = 0): string {
  if (start >= bytes.length) return "";
  const end = bytes.indexOf(0, start);
  const length = (end < 0 ? bytes.length : end) - start;
  if (bytes.length <= SCRATCH.length) {
    SCRATCH.set(bytes);
    scratchText ??= Buffer.from(SCRATCH.buffer);
    return scratchText.toString("utf8", start, start + length);
  }
  return Buffer.from(bytes.buffer, bytes.byteOffset + start, length).toString("utf8");
}
