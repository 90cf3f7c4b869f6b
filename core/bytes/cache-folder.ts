import {
  chmodSync,
  closeSync,
  existsSync,
  fsyncSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  statfsSync,
  utimesSync,
  type Stats,
} from "node:fs";
import { homedir, hostname } from "node:os";
import { join, resolve } from "node:path";
import { messageOf, VmcoreError } from "../base/errors";
import { finish, type Work } from "../base/work";
import { SparseWriter } from "./sparse-writer";

const NAME = "vmcore-debugger";
const PRIVATE_FOLDER = 0o700;
const PRIVATE_FILE = 0o600;
/** A cache never takes the last of a disk. */
const DISK_RESERVE = 256 * 2 ** 20;
const BYTES_BETWEEN_CHECKS = 64 * 2 ** 20;
const STAT_BLOCK_SIZE = 512;
/** An entry that is being written: the writer's host, its process, and a random part. */
const DRAFT_NAME = /^draft-(.*)-(\d+)-[0-9a-f]+$/;
const OLDEST_DRAFT_MS = 24 * 60 * 60 * 1000;

export function cacheRoot(env = process.env, platform = process.platform): string {
  if (env.VMCORE_CACHE_DIR) return resolve(env.VMCORE_CACHE_DIR);
  if (platform === "darwin") return join(homedir(), "Library", "Caches", NAME);
  if (platform === "win32") {
    return join(env.LOCALAPPDATA || join(homedir(), "AppData", "Local"), NAME, "Cache");
  }
  return join(env.XDG_CACHE_HOME || join(homedir(), ".cache"), NAME);
}

/** A name for an entry, from all that its contents depend on. */
export function cacheKey(...parts: readonly (string | Uint8Array)[]): string {
  const hash = crypto().createHash("sha256");
  for (const part of parts) hash.update(`${part.length}:`).update(part);
  return hash.digest("hex");
}

/** Gives an entry its bytes through `append`, and returns the entry's key. */
export type Fill = (append: (bytes: Uint8Array) => void) => Work<string>;

/**
 * Files that can be made again, in a folder that only the user can read. An entry appears whole or
 * not at all, so any number of processes may share the folder.
 */
export class CacheFolder {
  readonly path: string;

  /** The least recently used entries go when all take over `limit` bytes of disk. The newest stays. */
  constructor(
    kind: string,
    private readonly limit: number,
  ) {
    this.path = join(cacheRoot(), kind);
  }

  /** An entry's path, if it is there. It then counts as used. */
  find(key: string): string | undefined {
    const path = join(this.path, key);
    if (!existsSync(path) || !isOwnFolder(this.path)) return undefined;
    const now = new Date();
    ifPossible(() => utimesSync(path, now, now));
    return path;
  }

  /** Adds an entry and returns its path. Failed or cancelled work leaves nothing behind. */
  add(fill: Fill): Work<string> {
    return this.adding(fill, fsyncSync);
  }

  /** Adds an entry that holds its own checksum, and so need not wait for the disk. */
  addChecked(key: string, contents: Uint8Array): void {
    const fill: Fill = function* (append) {
      yield;
      append(contents);
      return key;
    };
    finish(this.adding(fill));
  }

  private *adding(fill: Fill, flush?: (descriptor: number) => void): Work<string> {
    const random = Math.floor(Math.random() * Number.MAX_SAFE_INTEGER).toString(16);
    const draft = join(this.path, `draft-${thisHost()}-${process.pid}-${random}`);
    try {
      this.prepare();
      const path = join(this.path, yield* this.write(draft, fill, flush));
      try {
        renameSync(draft, path);
      } catch (error) {
        // Windows will not replace the same entry from another writer while it is open.
        if (!existsSync(path)) throw error;
      }
      return path;
    } catch (error) {
      throw isSystemError(error) ? this.unwritable(explain(error)) : error;
    } finally {
      ifPossible(() => rmSync(draft, { force: true }));
    }
  }

  private prepare(): void {
    mkdirSync(this.path, { recursive: true, mode: PRIVATE_FOLDER });
    if (!isOwnFolder(this.path)) throw this.unwritable("it is a link, or belongs to another user");
    chmodSync(this.path, PRIVATE_FOLDER);
    for (const { name, path, stats } of this.files()) {
      if (isAbandonedDraft(name, stats)) ifPossible(() => rmSync(path));
    }
  }

  private *write(draft: string, fill: Fill, flush?: (descriptor: number) => void): Work<string> {
    const descriptor = openSync(draft, "wx", PRIVATE_FILE);
    try {
      const writer = new SparseWriter(descriptor);
      let nextCheck = BYTES_BETWEEN_CHECKS;
      const key = yield* fill((bytes) => {
        writer.append(bytes);
        if (writer.stored < nextCheck) return;
        nextCheck = writer.stored + BYTES_BETWEEN_CHECKS;
        this.evict(writer.stored, DISK_RESERVE - this.freeSpace());
        if (this.freeSpace() < DISK_RESERVE) throw this.unwritable(DISK_FULL);
      });
      writer.finish();
      // After a power cut, blocks that were never written would pass for zeros.
      flush?.(descriptor);
      this.evict(writer.stored, 0);
      return key;
    } finally {
      closeSync(descriptor);
    }
  }

  /** Makes room within the limit for `incoming` bytes, and frees at least `shortage`. */
  private evict(incoming: number, shortage: number): void {
    const entries = this.files().filter(({ name }) => !DRAFT_NAME.test(name));
    const used = entries.reduce((sum, { stats }) => sum + diskUse(stats), 0);
    let excess = Math.max(used + incoming - this.limit, shortage);
    for (const { path, stats } of entries.sort((a, b) => a.stats.mtimeMs - b.stats.mtimeMs)) {
      if (excess <= 0) return;
      ifPossible(() => rmSync(path));
      excess -= diskUse(stats);
    }
  }

  private files(): { name: string; path: string; stats: Stats }[] {
    return readdirSync(this.path).flatMap((name) => {
      const path = join(this.path, name);
      const stats = lstatSync(path, { throwIfNoEntry: false });
      return stats?.isFile() ? [{ name, path, stats }] : [];
    });
  }

  private freeSpace(): number {
    const { bavail, bsize } = statfsSync(this.path);
    return bavail * bsize;
  }

  private unwritable(cause: string): VmcoreError {
    return new VmcoreError(
      "file",
      `Cannot write to the cache folder ${this.path}: ${cause}. ` +
        "Set VMCORE_CACHE_DIR to a folder of yours on a disk with room.",
    );
  }
}

const DISK_FULL = "its disk is full";

function explain(error: NodeJS.ErrnoException): string {
  switch (error.code) {
    case "ENOSPC":
    case "EDQUOT":
      return DISK_FULL;
    case "EROFS":
      return "its disk is read-only";
    case "EACCES":
    case "EPERM":
      return "permission denied";
    case "EEXIST":
    case "ENOTDIR":
      return "a file is in its way";
    default:
      return messageOf(error);
  }
}

export function isSystemError(error: unknown): error is NodeJS.ErrnoException {
  return error instanceof Error && "syscall" in error;
}

/** For housekeeping, which another process may have done already, or may be in the way of. */
export function ifPossible(action: () => void): void {
  try {
    action();
  } catch (error) {
    if (!isSystemError(error)) throw error;
  }
}

function isOwnFolder(path: string): boolean {
  const stats = lstatSync(path);
  return stats.isDirectory() && stats.uid === (process.getuid?.() ?? stats.uid);
}

function diskUse({ blocks, size }: Stats): number {
  return Math.min(size, blocks * STAT_BLOCK_SIZE);
}

/** A writer that is killed, as by Ctrl+C, cannot remove its draft. */
function isAbandonedDraft(name: string, { mtimeMs }: Stats): boolean {
  const [, host, pid] = DRAFT_NAME.exec(name) ?? [];
  if (pid === undefined) return false;
  return Date.now() - mtimeMs > OLDEST_DRAFT_MS || (host === thisHost() && !isRunning(Number(pid)));
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 only asks whether the process exists.
    return process.kill(pid, 0);
  } catch (error) {
    return isSystemError(error) && error.code === "EPERM";
  }
}

function thisHost(): string {
  return encodeURIComponent(hostname());
}

export function crypto(): typeof import("node:crypto") {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use
  return require("node:crypto") as typeof import("node:crypto");
}
