import { posix } from "node:path";
import { optional, VmcoreError, type Warn } from "../../base/errors";
import { realPath } from "../../base/paths";
import { finish, type Work } from "../../base/work";
import { buildIdPath, type DebugSource, type SearchStep } from "../../debuginfo/debug-source";
import type { Member } from "../../debuginfo/packages/format";
import { Package } from "../../debuginfo/packages/package";
import { KERNEL_KEY, keyOf, moduleKey, releaseInPath } from "./names";

/** A package's members by the key that they are asked for by. */
type Contents = ReadonlyMap<string, readonly Member[]>;

/** The unopened packages in the places that are searched. */
export class Packages implements DebugSource {
  readonly slow = true;
  /** The modules that are worth keeping when a package is read for another file. */
  expectedModules: () => readonly string[] = () => [];
  /** Whether a package was named or has given a file, so that modules may well be in one. */
  expected = false;
  /** Why packages of other kernels were passed over. */
  readonly refusals = new Set<string>();
  private readonly packages = new Map<string, Package | undefined>();
  private readonly contents = new Map<Package, Contents>();

  constructor(
    /** Paths that may be packages. */
    private readonly candidates: () => Iterable<string>,
    private readonly release: string | undefined,
    private readonly warn: Warn,
  ) {}

  byName(key: string): Iterable<SearchStep> {
    return this.search((contents) => contents.get(key) ?? []);
  }

  byBuildId(buildId: string): Iterable<SearchStep> {
    const ending = buildIdPath(buildId);
    return this.search((contents) =>
      (contents.get(posix.basename(ending)) ?? []).filter(({ path }) => path.endsWith(ending)),
    );
  }

  mayHave(key: string): boolean {
    return [...this.candidates()].some((path) => {
      const found = this.packageAt(path);
      const contents = found && optional(() => finish(this.reading(found)));
      return contents?.has(key) && !this.isOfAnotherKernel(path, contents);
    });
  }

  /** The vmlinux in a package, whatever its release. A file that is no package stands for itself. */
  *kernelIn(path: string): Work<string> {
    const found = this.packageAt(path);
    if (!found) return path;
    try {
      const contents = yield* this.reading(found);
      const [member] = contents.get(KERNEL_KEY) ?? [];
      if (!member) throw new VmcoreError("format", "It holds no vmlinux.");
      return yield* this.unpacking(found, contents, member);
    } catch (error) {
      if (!(error instanceof VmcoreError)) throw error;
      throw new VmcoreError(error.kind, `Cannot use the package ${path}. ${error.message}`);
    }
  }

  close(): void {
    for (const each of this.packages.values()) each?.close();
  }

  private *search(choose: (contents: Contents) => readonly Member[]): Generator<SearchStep> {
    for (const path of this.candidates()) {
      const found = this.packageAt(path);
      if (!found) continue;
      try {
        const contents = yield* this.reading(found);
        if (this.isOfAnotherKernel(path, contents)) continue;
        for (const member of choose(contents)) yield yield* this.unpacking(found, contents, member);
      } catch (error) {
        if (!(error instanceof VmcoreError)) throw error;
        this.contents.set(found, new Map());
        this.warn(`Passed over the package ${path}. ${error.message}`);
      }
    }
  }

  private packageAt(path: string): Package | undefined {
    const real = realPath(path);
    if (!this.packages.has(real)) this.packages.set(real, Package.at(path));
    return this.packages.get(real);
  }

  private *reading(found: Package): Work<Contents> {
    const known = this.contents.get(found);
    if (known) return known;
    const contents = new Map<string, Member[]>();
    for (const member of yield* found.listing()) {
      const name = posix.basename(member.path);
      const key = keyOf(name) ?? name;
      if (!contents.has(key)) contents.set(key, []);
      contents.get(key)?.push(member);
    }
    // SUSE has a stripped vmlinux beside the full one.
    contents.get(KERNEL_KEY)?.sort((a, b) => Number(isDebug(b)) - Number(isDebug(a)));
    this.contents.set(found, contents);
    return contents;
  }

  private *unpacking(found: Package, contents: Contents, member: Member): Work<string> {
    const path = yield* found.unpacking(member, () =>
      this.expectedModules().flatMap((name) => contents.get(moduleKey(name)) ?? []),
    );
    this.expected = true;
    return path;
  }

  /** Saves minutes of unpacking for a file that the checks would refuse. */
  private isOfAnotherKernel(path: string, contents: Contents): boolean {
    const releases = (contents.get(KERNEL_KEY) ?? []).map((member) => releaseInPath(member.path));
    const mayFit = (release: string | undefined): boolean =>
      release === undefined || this.release === undefined || release === this.release;
    if (releases.length === 0 || releases.some(mayFit)) return false;
    this.refusals.add(`${path} is for ${releases[0]}, and the dump is from ${this.release}.`);
    return true;
  }
}

function isDebug({ path }: Member): boolean {
  return path.endsWith(".debug");
}
