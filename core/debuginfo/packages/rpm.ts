// An .rpm: a lead, a header of signatures, the main header and a cpio archive.

import { lazy } from "../../base/cache";
import { alignUp } from "../../base/numbers";
import { Cursor } from "../../bytes/cursor";
import { hasMagic, readExactly, sliceSource, type ByteSource } from "../../bytes/source";
import { CpioArchive, FileType, type Entry } from "./archive";
import { damaged, memberPath, type PackageFormat } from "./format";

const LEAD_SIZE = 96;
const HEADER_MAGIC = "\x8e\xad\xe8\x01";
const INTRO_SIZE = 16;
const INTRO_COUNTS_OFFSET = 8;
const ENTRY_SIZE = 16;
const SIGNATURE_ALIGNMENT = 8;
const LARGEST_HEADER = 256 * 2 ** 20;
const LAYOUT = { wordSize: 4, littleEndian: false } as const;
const Tag = {
  modes: 1030,
  fileDigests: 1035,
  flags: 1037,
  devices: 1095,
  inodes: 1096,
  folderIndexes: 1116,
  baseNames: 1117,
  folderNames: 1118,
  longSizes: 5008,
  digestAlgorithm: 5011,
};
const Digest = { md5: 1, sha256: 8 };
/** The flag of a file that is listed but not packed. */
const GHOST = 1 << 6;

/** The values that a tag has in the main header. */
type Values = <T>(tag: number, read: (cursor: Cursor) => T) => T[];

const text = (cursor: Cursor): string => cursor.cString();
const u32 = (cursor: Cursor): number => cursor.u32();

interface Header {
  readonly entryCount: number;
  /** Where its entries start. Their values follow them. */
  readonly start: number;
  readonly end: number;
}

export const RPM: PackageFormat = {
  magic: "\xed\xab\xee\xdb",

  archive(source) {
    const entries = lazy(() => listedEntries(mainValues(source)));
    const payload = sliceSource(source, source.name, mainHeader(source).end, source.size);
    return new CpioArchive(payload, (index) => entries()[index]);
  },

  list(source) {
    const values = mainValues(source);
    const digests = values(Tag.fileDigests, text);
    const [algorithm = Digest.md5] = values(Tag.digestAlgorithm, u32);
    // SHA3-256 has the length of SHA-256, and would be taken for it.
    const isKnown = Object.values(Digest).includes(algorithm);
    return pathsOf(values).flatMap((path, index) => {
      const digest = digests[index];
      // Folders and links have no digest.
      return digest ? { path: memberPath(path), digest: isKnown ? digest : undefined } : [];
    });
  },
};

function pathsOf(values: Values): string[] {
  const folders = values(Tag.folderNames, text);
  const folderIndexes = values(Tag.folderIndexes, u32);
  return values(Tag.baseNames, text).map(
    (name, index) => (folders[folderIndexes[index] ?? 0] ?? "") + name,
  );
}

/** Each file, with the number of bytes that it takes in the archive. */
function listedEntries(values: Values): Entry[] {
  const types = values(Tag.modes, (cursor) => cursor.u16() & FileType.mask);
  const sizes = values(Tag.longSizes, (cursor) => cursor.size(8));
  const flags = values(Tag.flags, u32);
  const devices = values(Tag.devices, u32);
  const inodes = values(Tag.inodes, u32).map((inode, index) => `${devices[index]} ${inode}`);
  const lastLinks = new Map<string | undefined, number>();
  inodes.forEach((inode, index) => {
    const isPacked = ((flags[index] ?? 0) & GHOST) === 0;
    if (isPacked && types[index] === FileType.regular) lastLinks.set(inode, index);
  });

  return pathsOf(values).map((path, index) => {
    // Of a file's hard links, only the last has the contents.
    const isLast = (lastLinks.get(inodes[index]) ?? index) === index;
    const isFile = types[index] === FileType.regular && isLast;
    const size = isFile || types[index] === FileType.link ? (sizes[index] ?? 0) : 0;
    return { path, size, isFile };
  });
}

function mainValues(source: ByteSource): Values {
  const { entryCount, start, end } = mainHeader(source);
  const cursor = cursorOn(source, readExactly(source, start, end - start, "its header"));
  return (tag, read) => valuesOf(cursor, entryCount, tag, () => read(cursor));
}

function mainHeader(source: ByteSource): Header {
  const signatures = headerAt(source, LEAD_SIZE);
  return headerAt(source, alignUp(signatures.end, SIGNATURE_ALIGNMENT));
}

function headerAt(source: ByteSource, offset: number): Header {
  const intro = readExactly(source, offset, INTRO_SIZE, "its header");
  const cursor = cursorOn(source, intro.subarray(INTRO_COUNTS_OFFSET));
  const entryCount = cursor.u32();
  const size = entryCount * ENTRY_SIZE + cursor.u32();
  if (!hasMagic(intro, HEADER_MAGIC) || size > LARGEST_HEADER)
    throw damaged("its header is not valid");
  const start = offset + INTRO_SIZE;
  return { entryCount, start, end: start + size };
}

/** The cursor throws at the end of the header, which bounds a false count. */
function valuesOf<T>(cursor: Cursor, entryCount: number, tag: number, read: () => T): T[] {
  const values: T[] = [];
  for (let index = 0; index < entryCount; index++) {
    cursor.offset = index * ENTRY_SIZE;
    if (cursor.u32() !== tag) continue;
    cursor.skip(4); // type
    const offset = cursor.u32();
    const count = cursor.u32();
    cursor.offset = entryCount * ENTRY_SIZE + offset;
    while (values.length < count) values.push(read());
    break;
  }
  return values;
}

function cursorOn(source: ByteSource, bytes: Uint8Array): Cursor {
  return new Cursor(bytes, LAYOUT, `The header of ${source.name}`);
}
