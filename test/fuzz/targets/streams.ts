// Files that were compressed whole: our lz4 decoder, and our code around those of gzip, zstd and xz.
import { STREAMS, unpacked } from "../../unit/builders/streams";
import { mutated } from "../mutate";
import type { Trial } from "../random";

export function streams(): Trial {
  const seeds = Object.values(STREAMS).flatMap((bytes) => [bytes, Buffer.concat([bytes, bytes])]);
  return (random) => void unpacked(mutated(random.pick(seeds), random));
}
