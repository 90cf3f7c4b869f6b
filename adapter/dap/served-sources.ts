import { optional } from "../../core/base/errors";
import type { Work } from "../../core/base/work";
import type { Debuginfod } from "../../core/debuginfo/debuginfod/client";
import { fileBuildId } from "../../core/debuginfo/open-elf";
import type { Program } from "../../core/linux/program";
import type { StackFrame } from "../../core/linux/stack";
import { SOURCE_FILE } from "./source-finder";

/** A frame's source file, as debuginfod may have it. */
export class ServedSource {
  private constructor(
    private readonly debuginfod: Debuginfod,
    private readonly buildId: string,
    private readonly file: string,
  ) {}

  /** Nothing if no server is named, or the servers are known not to have it. Asks none of them. */
  static of(program: Program, { position, module }: StackFrame): ServedSource | undefined {
    const { debuginfod } = program.debugSearch;
    if (!debuginfod || !position || !SOURCE_FILE.test(position.file)) return undefined;
    // The debug file is what names the source.
    const file = optional(() => program.debugFileOf(module));
    const buildId = file && optional(() => fileBuildId(file.elf));
    if (!buildId || !debuginfod.mayHaveSource(buildId, position.file)) return undefined;
    return new ServedSource(debuginfod, buildId, position.file);
  }

  get cachedPath(): string | undefined {
    return this.debuginfod.cachedSource(this.buildId, this.file);
  }

  fetching(): Work<string | undefined> {
    return this.debuginfod.fetchingSource(this.buildId, this.file);
  }
}
