import type { Trial } from "./random";
import { btf } from "./targets/btf";
import { codecs } from "./targets/codecs";
import { containers } from "./targets/containers";
import { dwarf } from "./targets/dwarf";
import { elf } from "./targets/elf";
import { expressions } from "./targets/expressions";
import { kallsyms } from "./targets/kallsyms";
import { logText } from "./targets/log-text";
import { lzo } from "./targets/lzo";
import { orc } from "./targets/orc";
import { packages } from "./targets/packages";
import { pages } from "./targets/pages";
import { streams } from "./targets/streams";

interface Target {
  /** Builds the seeds, once. */
  prepare(): Trial;
  /** For one input, in time on the CPU, so that a busy machine makes no false find. */
  readonly hangSeconds: number;
}

const PARSER = { hangSeconds: 2 };

export const TARGETS: Readonly<Record<string, Target>> = {
  containers: { prepare: containers, ...PARSER },
  elf: { prepare: elf, ...PARSER },
  dwarf: { prepare: dwarf, ...PARSER },
  btf: { prepare: btf, ...PARSER },
  kallsyms: { prepare: kallsyms, ...PARSER },
  orc: { prepare: orc, ...PARSER },
  lzo: { prepare: lzo, ...PARSER },
  codecs: { prepare: codecs, ...PARSER },
  streams: { prepare: streams, ...PARSER },
  packages: { prepare: packages, ...PARSER },
  expressions: { prepare: expressions, ...PARSER },
  "log-text": { prepare: logText, ...PARSER },
  pages: { prepare: pages, hangSeconds: 10 },
};
