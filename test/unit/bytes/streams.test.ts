import { describe, expect, it } from "vitest";
import { CutOff } from "../../../core/bytes/unpack/input";
import { STREAM_TEXT, STREAMS, unpacked } from "../builders/streams";

describe.each(Object.entries(STREAMS))("what `%s` writes", (_command, bytes) => {
  it("is unpacked, and so are two of them in a row", () => {
    expect(unpacked(bytes)).toBe(STREAM_TEXT);
    expect(unpacked(Buffer.concat([bytes, bytes]))).toBe(STREAM_TEXT.repeat(2));
  });

  it("is known to be cut off", () => {
    for (const lost of [1, 5, 20]) expect(() => unpacked(bytes.subarray(0, -lost))).toThrow(CutOff);
  });
});
