// Leads from a stripped file to the one that its debug info was moved to.

import { dirname, join } from "node:path";
import { optional } from "../../base/errors";
import { alignUp } from "../../base/numbers";
import { realPath } from "../../base/paths";
import { Cursor } from "../../bytes/cursor";
import { crc32 } from "../../bytes/crc32";
import { openFile } from "../../bytes/file-source";
import { readUpTo } from "../../bytes/source";
import { isFile } from "../../debuginfo/file-search";
import { fileBuildId, peekElf } from "../../debuginfo/open-elf";
import type { ElfFile } from "../../elf/elf-file";
import type { DebugSearch } from "../debug-search";

const SYSTEM_DEBUG_FOLDER = "/usr/lib/debug";
const PIECE_SIZE = 2 ** 22;

export interface DebugLink {
  /** The stripped file. */
  readonly from: string;
  readonly name: string;
  readonly checksum: number;
  readonly buildId: string | undefined;
}

export function debugLinkOf(elf: ElfFile): DebugLink | undefined {
  const section = elf.section(".gnu_debuglink");
  if (!section) return undefined;
  return optional(() => {
    const cursor = new Cursor(elf.rawBytes(section), elf.layout, "The debug link");
    const name = cursor.cString();
    cursor.offset = alignUp(cursor.offset, 4);
    return { from: elf.source.name, name, checksum: cursor.u32(), buildId: fileBuildId(elf) };
  });
}

/** The files that a link names, and that are of the stripped file's build. */
export function linkedFiles(link: DebugLink, search: DebugSearch): string[] {
  const folder = dirname(realPath(link.from));
  const debugFolders = [SYSTEM_DEBUG_FOLDER, ...search.locations.debugPaths];
  const folders = [
    dirname(link.from),
    folder,
    join(folder, ".debug"),
    ...debugFolders.flatMap((each) => [join(each, folder), each]),
  ];
  return [...new Set(folders)]
    .map((each) => join(each, link.name))
    .filter((path) => isFile(path) && optional(() => isTarget(path, link)));
}

function isTarget(path: string, { buildId, checksum }: DebugLink): boolean {
  return buildId === undefined ? crcOf(path) === checksum : peekElf(path, fileBuildId) === buildId;
}

function crcOf(path: string): number {
  const source = openFile(path, "the debug file");
  try {
    let crc = 0;
    for (let offset = 0; offset < source.size; offset += PIECE_SIZE)
      crc = crc32(readUpTo(source, offset, PIECE_SIZE), crc);
    return crc;
  } finally {
    source.close();
  }
}
