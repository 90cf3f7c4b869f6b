// The other decoders of pages that are ours: snappy, and LKCD's run lengths.
import { compress as snappy } from "snappyjs";
import { unrle } from "../../../core/bytes/codecs/run-length";
import { unsnappy } from "../../../core/bytes/codecs/snappy";
import { pattern } from "../../unit/builders/dump-bytes";
import { mutated } from "../mutate";
import type { Trial } from "../random";

const SIZE = 300;

export function codecs(): Trial {
  const seeds = [
    { decode: unsnappy, bytes: snappy(pattern(1, SIZE)) },
    { decode: unrle, bytes: Uint8Array.of(1, 0, 0, 0, 200, 7, 0, 98, 0) },
  ];
  for (const { decode, bytes } of seeds) decode(bytes, SIZE);
  return (random) => {
    const { decode, bytes } = random.pick(seeds);
    decode(mutated(bytes, random), SIZE);
  };
}
