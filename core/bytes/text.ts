import { isUtf8 } from "node:buffer";

const SPACE = 0x20;
/** Tab, line feed, carriage return, and the escape that starts a colour. */
const TEXT_CONTROLS = [0x09, 0x0a, 0x0d, 0x1b];

export function isText(bytes: Uint8Array): boolean {
  return bytes.every((byte) => byte >= SPACE || TEXT_CONTROLS.includes(byte));
}

/** UTF-8 where it is valid. Other text keeps its high bytes, as `\xNN`. */
export function decodeText(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (isUtf8(buffer)) return buffer.toString("utf8");
  return buffer
    .toString("latin1")
    .replace(/[\x80-\xff]/g, (character) => `\\x${character.charCodeAt(0).toString(16)}`);
}

/** A file that a user saved: UTF-8, or UTF-16 with a byte-order mark, as PowerShell's `>` writes. */
export function decodeSavedText(bytes: Uint8Array): string {
  const isUtf16 = bytes[0] === 0xff && bytes[1] === 0xfe;
  return new TextDecoder(isUtf16 ? "utf-16le" : "utf-8").decode(bytes);
}
