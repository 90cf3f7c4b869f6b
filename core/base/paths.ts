import { existsSync, realpathSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve, sep } from "node:path";

export function isUrl(path: string): boolean {
  return /^https?:\/\//i.test(path);
}

/** A path as a user typed it, which may start with `~` or at `base`, or a URL. */
export function absolutePath(path: string, base: string): string {
  const typed = typedPath(path, base);
  return isUrl(typed) ? typed : resolve(base, typed);
}

/**
 * Expands `~`. Unless a file really has them in its name, it takes backslashes for separators,
 * and drops the spaces and quotes that come along when a path is pasted.
 */
export function typedPath(path: string, base = "."): string {
  const bare = path.trim().replace(/^"(.*)"$/, "$1");
  if (isUrl(bare)) return bare;
  const tidy = bare.replaceAll("\\", sep);
  const local = tidy === path || existsSync(resolve(base, path)) ? path : tidy;
  return /^~($|[\\/])/.test(local) ? join(homedir(), local.slice(1)) : local;
}

/** The path with its links followed, or as it is if that cannot be done. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}
