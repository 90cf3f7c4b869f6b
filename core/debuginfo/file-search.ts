import { existsSync, readdirSync, statSync, type Dirent } from "node:fs";
import { basename, join } from "node:path";
import { realPath } from "../base/paths";

export interface SearchRoot {
  /** A folder or a single file. It need not exist. */
  readonly path: string;
  /** How many levels of folders below it are searched. */
  readonly depth: number;
}

export interface SearchRules {
  /** What a file is asked for by, or undefined if its name is of no interest. */
  readonly keyOf: (fileName: string) => string | undefined;
  /** The search gives up after listing this many folders. */
  readonly mostFolders: number;
  /** A folder with this in its name is searched, with all below it, ahead of the others. */
  readonly hint?: string;
}

interface Pending extends SearchRoot {
  /** The path with its links followed, where that is known without asking the system. */
  readonly real?: string;
}

/** These folders are found as if they were files, under their own name, and are not entered. */
export const BUILD_ID_FOLDER = ".build-id";
const SKIPPED_NAMES = new Set([".git", "node_modules"]);
const SKIPPED_PATHS = new Set(["/proc", "/sys", "/dev"]);

/** Finds files by name below some roots, shallow ones first, and lists no more than it must. */
export class FileSearch {
  private readonly found = new Map<string, string[]>();
  private readonly visited = new Set<string>();
  private readonly hinted: Pending[] = [];
  private readonly pending: Pending[];

  constructor(
    roots: readonly SearchRoot[],
    private readonly rules: SearchRules,
  ) {
    this.pending = [...roots];
  }

  /** Whether it has stopped with folders left to search. */
  get gaveUp(): boolean {
    const left = this.hinted.length + this.pending.length;
    return left > 0 && this.visited.size >= this.rules.mostFolders;
  }

  *pathsOf(key: string): Generator<string> {
    let given = 0;
    do {
      while (given < (this.found.get(key)?.length ?? 0)) yield this.found.get(key)![given++]!;
    } while (this.searchNext());
  }

  private searchNext(): boolean {
    if (this.gaveUp) return false;
    const isHinted = this.hinted.length > 0;
    const next = this.hinted.shift() ?? this.pending.shift();
    if (!next) return false;
    // Most of the usual places are not there, and asking is cheaper than failing.
    if (next.real === undefined && !existsSync(next.path)) return true;
    const { keyOf, hint } = this.rules;
    const real = next.real ?? realPath(next.path);
    const entries = this.list(real);
    if (!entries) this.note(keyOf(basename(next.path)), next.path);
    for (const entry of entries ?? []) {
      const { name } = entry;
      if (name === BUILD_ID_FOLDER) this.note(name, join(next.path, name));
      else if (!isFolder(entry, next.path)) {
        const key = keyOf(name);
        if (key !== undefined) this.note(key, join(next.path, name));
      } else if (next.depth > 0 && !SKIPPED_NAMES.has(name)) {
        const queue = isHinted || (hint && name.includes(hint)) ? this.hinted : this.pending;
        queue.push({
          path: join(next.path, name),
          depth: next.depth - 1,
          real: entry.isDirectory() ? join(real, name) : undefined,
        });
      }
    }
    return true;
  }

  /** Undefined for a file. Empty for what is missing, forbidden or seen before through a link. */
  private list(real: string): Dirent[] | undefined {
    if (this.visited.has(real) || SKIPPED_PATHS.has(real)) return [];
    this.visited.add(real);
    try {
      return readdirSync(real, { withFileTypes: true });
    } catch {
      return isFile(real) ? undefined : [];
    }
  }

  private note(key: string | undefined, path: string): void {
    if (key !== undefined) this.found.set(key, [...(this.found.get(key) ?? []), path]);
  }
}

function isFolder(entry: Dirent, parent: string): boolean {
  return entry.isDirectory() || (entry.isSymbolicLink() && !isFile(join(parent, entry.name)));
}

export function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}
