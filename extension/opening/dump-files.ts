import { open, readdir, stat } from "node:fs/promises";
import { basename, join } from "node:path";
import { isText } from "../../core/bytes/text";
import { DUMP_NAME } from "./launch";

export interface DumpFile {
  readonly path: string;
  readonly size: number;
  readonly modified: Date;
}

/** kdump saves each dump in a folder of its own, and some setups add one for each host. */
const FOLDER_LEVELS = 2;
const HEAD_SIZE = 512;

/** The dumps in and below a folder, newest first. What may not be read is left out. */
export async function findDumps(folder: string): Promise<DumpFile[]> {
  const paths = await pathsBelow(folder, FOLDER_LEVELS);
  const dumps = await existingFiles(paths.filter((path) => DUMP_NAME.test(basename(path))));
  return dumps.sort((one, other) => other.modified.getTime() - one.modified.getTime());
}

async function pathsBelow(folder: string, levels: number): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true }).catch(() => []);
  const paths = entries.map((entry) => {
    const path = join(folder, entry.name);
    return entry.isDirectory() && levels > 0 ? pathsBelow(path, levels - 1) : [path];
  });
  return (await Promise.all(paths)).flat();
}

export async function existingFiles(paths: readonly string[]): Promise<DumpFile[]> {
  const files = paths.map(async (path) => {
    const stats = await stat(path).catch(() => undefined);
    return stats?.isFile() ? [{ path, size: stats.size, modified: stats.mtime }] : [];
  });
  return (await Promise.all(files)).flat();
}

/** False for a file that cannot be read: the launch then says why. */
export async function isTextFile(path: string): Promise<boolean> {
  try {
    const file = await open(path);
    const { buffer, bytesRead } = await file
      .read(Buffer.alloc(HEAD_SIZE))
      .finally(() => file.close());
    return bytesRead > 0 && isText(buffer.subarray(0, bytesRead));
  } catch {
    return false;
  }
}
