import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { optional, type Warn } from "../base/errors";
import { isUrl, realPath } from "../base/paths";
import type { Progress } from "../base/work";
import { isBuildId, pathsIn, type DebugSource, type SearchStep } from "../debuginfo/debug-source";
import { Debuginfod } from "../debuginfo/debuginfod/client";
import { isFile } from "../debuginfo/file-search";
import { fileBuildId, peekElf } from "../debuginfo/open-elf";
import { supplementChecksumOf } from "../debuginfo/supplement";
import {
  buildTree,
  debugFolderOf,
  DEEP,
  Folders,
  installedPlaces,
  singleFile,
  usualPlaces,
} from "./discovery/folders";
import { KERNEL_KEY, keyOf, moduleKey, PACKAGE_KEY, safeRelease } from "./discovery/names";
import { Packages } from "./discovery/packages";

export interface DebugLocations {
  /** Its folder is searched. */
  readonly dumpPath: string | undefined;
  readonly vmlinux: string | undefined;
  readonly debugPaths: readonly string[];
  /** The editor's folder, of which the top few levels are searched. */
  readonly workspace?: string;
  /** Use `vmlinux` even if it is of another build. */
  readonly force?: boolean;
  /** The debuginfod servers to ask for what is nowhere else. */
  readonly servers?: readonly string[];
}

/** A module that is nowhere makes every walk run to its end, so each has a limit in folders. */
const MOST_FOLDERS = { release: 5000, debugPaths: 3000, nearby: 300 };
const DEPTH = { besideDump: 2, workspace: 4 };

/** The files that may be the kernel's or a module's debug file, likeliest first. */
export class DebugSearch {
  readonly packages: Packages;
  readonly debuginfod: Debuginfod | undefined;
  /** Is told of slow work even where whoever asked for the file cannot report it. */
  watch: ((progress: Progress) => void) | undefined;
  private readonly release: string | undefined;
  private readonly given: Folders;
  private readonly sources: DebugSource[];

  constructor(
    readonly locations: DebugLocations,
    release: string | undefined,
    private readonly warn: Warn,
  ) {
    const { dumpPath, vmlinux, debugPaths, workspace, servers = [] } = locations;
    for (const path of debugPaths) {
      if (!existsSync(path)) warn(`The debug path ${path} does not exist.`);
    }
    this.release = safeRelease(release);
    const files = debugPaths.filter(isFile);
    const folders = debugPaths.filter((path) => !files.includes(path));
    const beside = foldersOf(dumpPath);
    const inWorkspace = workspace === undefined ? [] : [workspace];
    const tops = [...folders, ...beside, ...inWorkspace];
    const built = this.release === undefined ? [] : [`/lib/modules/${this.release}/build`];

    this.given = this.walk(folders, DEEP, MOST_FOLDERS.debugPaths);
    const named = [vmlinux ?? [], files].flat();
    this.packages = new Packages(() => this.packagePaths(named), release, warn);
    this.packages.expected = files.some((path) => keyOf(basename(path)) === PACKAGE_KEY);
    // What can be looked up comes before what must be walked.
    this.sources = [
      ...files.map(singleFile),
      ...[...tops, ...built].map(buildTree),
      new Folders(usualPlaces(tops, this.release), MOST_FOLDERS.release, undefined),
      this.walk(beside, DEPTH.besideDump, MOST_FOLDERS.nearby),
      new Folders(installedPlaces(this.release), MOST_FOLDERS.release, undefined),
      this.given,
      this.walk(inWorkspace, DEPTH.workspace, MOST_FOLDERS.nearby),
      this.packages,
    ];
    if (vmlinux !== undefined) this.addBeside(vmlinux);
    this.debuginfod = servers.length > 0 ? new Debuginfod(servers, warn) : undefined;
    if (this.debuginfod) this.add(this.debuginfod);
  }

  /** Tells the user what may have stood in the way of finding a file. */
  explainFailure(refusals: readonly string[]): void {
    for (const message of refusals) this.warn(`Passed over a file. ${message}`);
    if (!this.given.search.gaveUp) return;
    this.warn(
      `The search of debugPaths stopped after ${MOST_FOLDERS.debugPaths} folders. ` +
        "If a debug file lies deeper, name its own folder.",
    );
  }

  /** Adds a source, to be asked after the others. */
  add(source: DebugSource): void {
    this.sources.push(source);
  }

  /** A vmlinux's modules are usually near it, or near what it is a link to. */
  addBeside(vmlinux: string): void {
    const folders = foldersOf(vmlinux);
    const debugFolders = [debugFolderOf(realPath(vmlinux)) ?? []].flat();
    this.sources.push(
      ...folders.map(buildTree),
      new Folders(usualPlaces(debugFolders, this.release), MOST_FOLDERS.release, undefined),
      // RHEL keeps it at the top of the modules' tree.
      ...folders.map((folder) =>
        basename(folder) === this.release
          ? this.walk([folder], DEEP, MOST_FOLDERS.release)
          : this.walk([folder], 0, 1),
      ),
    );
  }

  kernelSteps(buildId?: string): Iterable<SearchStep> {
    return this.steps(KERNEL_KEY, buildId);
  }

  moduleSteps(name: string, buildId?: string): Iterable<SearchStep> {
    return this.steps(moduleKey(name), buildId);
  }

  kernelFiles(buildId?: string): Iterable<string> {
    return pathsIn(this.kernelSteps(buildId));
  }

  moduleFiles(name: string, buildId?: string): Iterable<string> {
    return pathsIn(this.moduleSteps(name, buildId));
  }

  /** False if it is certain, without unpacking or downloading, that there is no candidate. */
  mayHaveModule(name: string, buildId: string | undefined): boolean {
    const key = moduleKey(name);
    return (
      this.hasModuleAtHand(name, buildId) ||
      this.sources.some((each) => each.slow && (each.mayHave?.(key) ?? true))
    );
  }

  /** Whether there is a candidate that needs no unpacking or download. */
  hasModuleAtHand(name: string, buildId: string | undefined): boolean {
    const [first] = this.ask(false, moduleKey(name), buildId);
    return first !== undefined;
  }

  /** The path of a debug file that has this build ID. */
  findByBuildId(buildId: string): string | undefined {
    return firstWithId(pathsIn(this.steps(undefined, buildId)), buildId);
  }

  /** The file that dwz shares between others. `link` and `buildId` are `from`'s `.gnu_debugaltlink`. */
  findAltFile(from: string, link: string, buildId: string): string | undefined {
    const name = basename(link);
    // An absolute link is right only once the package is installed.
    const tail = /\.dwz\/.+/.exec(link)?.[0] ?? name;
    const folders = [...foldersOf(from).flatMap(withAncestors), ...this.locations.debugPaths];
    const near = [
      ...foldersOf(from).map((folder) => resolve(folder, link)),
      ...folders.flatMap((folder) => [join(folder, tail), join(folder, name)]),
    ];
    return (
      firstWithId(near.filter(isFile), buildId) ??
      firstWithId(pathsIn(this.steps(name, buildId)), buildId)
    );
  }

  /** The candidates with either that key or that build ID, each once. */
  *steps(key: string | undefined, buildId: string | undefined): Generator<SearchStep> {
    const seen = new Set<string>();
    for (const slow of [false, true]) {
      for (const step of this.ask(slow, key, buildId)) {
        if (typeof step === "string") {
          const real = realPath(step);
          if (seen.has(real)) continue;
          seen.add(real);
        } else if (step) this.watch?.(step);
        yield step;
      }
    }
  }

  close(): void {
    for (const source of this.sources) source.close?.();
  }

  private *ask(
    slow: boolean,
    key: string | undefined,
    buildId: string | undefined,
  ): Generator<SearchStep> {
    for (const source of this.sources.filter((each) => (each.slow ?? false) === slow)) {
      if (key !== undefined) yield* source.byName?.(key) ?? [];
      if (buildId !== undefined && isBuildId(buildId))
        yield* source.byBuildId?.(buildId, key) ?? [];
    }
  }

  /** Debug packages come first, since the others hold stripped modules of the same names. */
  private packagePaths(named: readonly string[]): string[] {
    const found = [...pathsIn(this.ask(false, PACKAGE_KEY, undefined))];
    const isDebug = (path: string): boolean => /dbg|debug/.test(basename(path));
    return [...new Set([...named, ...found.filter(isDebug), ...found])];
  }

  private walk(folders: readonly string[], depth: number, mostFolders: number): Folders {
    const roots = folders.map((path) => ({ path, depth }));
    return new Folders(roots, mostFolders, this.release);
  }
}

/** The folder of a file, and that of its target if it is a link. */
function foldersOf(path: string | undefined): string[] {
  return path === undefined || isUrl(path)
    ? []
    : [...new Set([dirname(path), dirname(realPath(path))])];
}

function withAncestors(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [folder] : [folder, ...withAncestors(parent)];
}

function firstWithId(paths: Iterable<string>, buildId: string): string | undefined {
  for (const path of paths) {
    const id = optional(() =>
      peekElf(path, (elf) => supplementChecksumOf(elf) ?? fileBuildId(elf)),
    );
    if (id === buildId) return path;
  }
  return undefined;
}
