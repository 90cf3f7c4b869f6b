// The 64-bit xxHash with a seed of zero, as its specification describes it: zstd's checksum.
import { endianness } from "node:os";
import { viewOf } from "../layout";

const PRIME_1 = 0x9e3779b185ebca87n;
const PRIME_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME_3 = 0x165667b19e3779f9n;
const PRIME_4 = 0x85ebca77c2b2ae63n;
const PRIME_5 = 0x27d4eb2f165667c5n;
const STRIPE_SIZE = 32;
const LANE_ROTATIONS = [1n, 7n, 12n, 18n];

export class Xxh64 {
  private readonly lanes = BigUint64Array.of(PRIME_1 + PRIME_2, PRIME_2, 0n, -PRIME_1);
  /** What does not fill a stripe yet. */
  private tail: Uint8Array = new Uint8Array();
  private length = 0;

  update(bytes: Uint8Array): this {
    const { lanes } = this;
    const data = this.tail.length > 0 ? Buffer.concat([this.tail, bytes]) : bytes;
    const whole = data.length - (data.length % STRIPE_SIZE);
    // A copy, which is aligned: reading each word through a DataView is far slower.
    const words = new BigUint64Array(whole / 8);
    const copy = Buffer.from(words.buffer);
    copy.set(data.subarray(0, whole));
    if (endianness() === "BE") copy.swap64();
    for (let at = 0; at < words.length; at++) lanes[at & 3] = round(lanes[at & 3]!, words[at]!);
    this.tail = Uint8Array.from(data.subarray(whole));
    this.length += bytes.length;
    return this;
  }

  digest(): bigint {
    const { tail, length } = this;
    const view = viewOf(tail);
    let hash = (length >= STRIPE_SIZE ? this.joinedLanes() : PRIME_5) + BigInt(length);
    let at = 0;
    for (; at + 8 <= tail.length; at += 8) {
      hash = rotate(hash ^ round(0n, view.getBigUint64(at, true)), 27n) * PRIME_1 + PRIME_4;
    }
    for (; at + 4 <= tail.length; at += 4) {
      hash = rotate(hash ^ (BigInt(view.getUint32(at, true)) * PRIME_1), 23n) * PRIME_2 + PRIME_3;
    }
    for (const byte of tail.subarray(at)) {
      hash = rotate(hash ^ (BigInt(byte) * PRIME_5), 11n) * PRIME_1;
    }
    return folded(folded(folded(hash, 33n) * PRIME_2, 29n) * PRIME_3, 32n);
  }

  private joinedLanes(): bigint {
    const { lanes } = this;
    const sum = lanes.reduce((hash, lane, at) => hash + rotate(lane, LANE_ROTATIONS[at]!), 0n);
    return lanes.reduce((hash, lane) => (hash ^ round(0n, lane)) * PRIME_1 + PRIME_4, sum);
  }
}

/** V8 computes in machine words only where each step is cut to 64 bits and shifts are constant. */
function round(lane: bigint, word: bigint): bigint {
  const sum = BigInt.asUintN(64, lane + BigInt.asUintN(64, word * PRIME_2));
  const rotated = BigInt.asUintN(64, sum << 31n) | BigInt.asUintN(64, sum >> 33n);
  return BigInt.asUintN(64, rotated * PRIME_1);
}

function rotate(value: bigint, bits: bigint): bigint {
  const word = BigInt.asUintN(64, value);
  return BigInt.asUintN(64, word << bits) | (word >> (64n - bits));
}

function folded(value: bigint, bits: bigint): bigint {
  const word = BigInt.asUintN(64, value);
  return word ^ (word >> bits);
}
