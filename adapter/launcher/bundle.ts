import { readFileSync } from "node:fs";
import { Script } from "node:vm";

/** The command line: one function expression, in ASCII, under a comment that holds its hash. */
export const BUNDLE_FILE = "cli.js";
/** The bundle's code as the build's own Node compiled it, followed by its `codeName`. */
export const BUILT_CODE_FILE = "cli.code";

export class Bundle {
  /** Names the code of this source for this V8, which would take that of any source as long. */
  readonly codeName: string;
  readonly source: string;

  constructor(readonly path: string) {
    this.source = readFileSync(path, "latin1");
    const hash = this.source.slice("// ".length, this.source.indexOf("\n"));
    this.codeName = `${hash}-${process.versions.v8}-${process.arch}`;
  }

  /** Without `cachedData`, or if V8 rejects it, this parses the source. */
  compile(cachedData?: Buffer): Script {
    return new Script(this.source, { filename: BUNDLE_FILE, cachedData });
  }
}
