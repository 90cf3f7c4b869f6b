// The archives inside packages: tar in a .deb, cpio in an .rpm. Both can be read only in order.

import { VmcoreError } from "../../base/errors";
import { alignUp } from "../../base/numbers";
import type { Work } from "../../base/work";
import { decodeCString } from "../../bytes/layout";
import { hasMagic, readUpTo, type ByteSource } from "../../bytes/source";
import { decodeText } from "../../bytes/text";
import { compressionOf } from "../../bytes/unpack/compressions";
import { CutOff, PackedInput } from "../../bytes/unpack/input";
import { damaged, memberPath } from "./format";

const PIECE_SIZE = 2 ** 20;
const LONGEST_NAME = 2 ** 16;

export interface Entry {
  readonly path: string;
  readonly size: number;
  readonly isFile: boolean;
}

export abstract class Archive {
  protected position = 0;
  private readonly input: PackedInput;
  private readonly pieces: Iterator<Uint8Array>;
  private piece: Uint8Array = new Uint8Array();
  private entryEnd = 0;

  /** Each header starts at a multiple of this. */
  protected abstract readonly alignment: number;

  constructor(source: ByteSource) {
    this.input = new PackedInput(source);
    const pieces = compressionOf(source)?.decompress(this.input) ?? stored(this.input);
    this.pieces = pieces[Symbol.iterator]();
  }

  /** How much of it has been read, from 0 to 1. */
  get fraction(): number {
    return this.input.position / this.input.source.size;
  }

  /** Moves on to the next regular file and gives its path. */
  *nextFile(): Work<string | undefined> {
    for (;;) {
      yield* this.readTo(alignUp(this.entryEnd, this.alignment));
      const entry = yield* this.readHeader();
      if (!entry) return undefined;
      this.entryEnd = this.position + entry.size;
      if (entry.isFile) return memberPath(entry.path);
    }
  }

  /** Gives the current file's bytes to `take`, which must not keep them. */
  copyFile(take: (bytes: Uint8Array) => void): Work<void> {
    return this.readTo(this.entryEnd, take);
  }

  /** Undefined at the end of the archive. */
  protected abstract readHeader(): Work<Entry | undefined>;

  protected *bytes(length: number): Work<Uint8Array> {
    if (length > LONGEST_NAME) throw damaged("a name in it is too long");
    const parts: Uint8Array[] = [];
    yield* this.readTo(this.position + length, (part) => parts.push(Buffer.from(part)));
    return Buffer.concat(parts);
  }

  protected *readTo(end: number, take?: (bytes: Uint8Array) => void): Work<void> {
    while (this.position < end) {
      if (this.piece.length === 0) {
        yield;
        const next = this.pieces.next();
        if (next.done) throw new CutOff(this.input.source.name);
        this.piece = next.value;
      }
      const part = this.piece.subarray(0, end - this.position);
      take?.(part);
      this.piece = this.piece.subarray(part.length);
      this.position += part.length;
    }
  }
}

function* stored(input: PackedInput): Iterable<Uint8Array> {
  const head = readUpTo(input.source, 0, 3);
  if (hasMagic(head, "BZh") || hasMagic(head, "\x5d\0\0")) {
    const advice = 'Unpack it with "dpkg-deb -x" or "rpm2cpio", and give that folder instead.';
    throw new VmcoreError("unsupported", `It is packed with bzip2 or LZMA. ${advice}`);
  }
  while (!input.atEnd) yield input.some(PIECE_SIZE);
}

/** A header's field: its offset and its length. */
type Field = readonly [number, number];

function textIn(header: Uint8Array, [offset, length]: Field): string {
  return decodeCString(header.subarray(offset, offset + length));
}

function numberIn(header: Uint8Array, field: Field, radix: number): number {
  const value = parseInt(textIn(header, field), radix);
  if (!(value >= 0)) throw damaged("a header in its archive is not valid");
  return value;
}

const TAR_BLOCK = 512;
const TAR = {
  name: [0, 100],
  size: [124, 12],
  type: [156, 1],
  magic: [257, 6],
  prefix: [345, 155],
} as const;
const TarType = { file: "0", oldFile: "", longName: "L", longLink: "K", extended: "x" };

export class TarArchive extends Archive {
  protected readonly alignment = TAR_BLOCK;

  protected *readHeader(): Work<Entry | undefined> {
    let longName: string | undefined;
    for (;;) {
      const header = yield* this.bytes(TAR_BLOCK);
      if (header[0] === 0) return undefined;
      const size = numberIn(header, TAR.size, 8);
      const type = textIn(header, TAR.type);
      if (![TarType.longName, TarType.longLink, TarType.extended].includes(type)) {
        // GNU's magic has a space after it, and its header has no prefix.
        const prefix = textIn(header, TAR.magic) === "ustar" ? textIn(header, TAR.prefix) : "";
        const path = longName ?? (prefix && `${prefix}/`) + textIn(header, TAR.name);
        return { path, size, isFile: type === TarType.file || type === TarType.oldFile };
      }
      const data = yield* this.bytes(alignUp(size, TAR_BLOCK));
      if (type === TarType.longName) longName = decodeCString(data);
      else if (type === TarType.extended) longName = /^\d+ path=(.*)$/m.exec(decodeText(data))?.[1];
    }
  }
}

const CPIO_HEADER_SIZE = 110;
const CPIO = { magic: [0, 6], mode: [14, 8], size: [54, 8], nameSize: [94, 8] } as const;
const CPIO_MAGICS = ["070701", "070702"];
/** RPM's own form, for files over 4 GiB and in all packages of format 6. */
const STRIPPED = { magic: "07070X", index: [6, 8], headerSize: 14 } as const;
export const FileType = { mask: 0o170000, regular: 0o100000, link: 0o120000 } as const;

export class CpioArchive extends Archive {
  protected readonly alignment = 4;

  /** `listedEntry` gives a file of the package's list, where a header holds only its number. */
  constructor(
    source: ByteSource,
    private readonly listedEntry: (index: number) => Entry | undefined,
  ) {
    super(source);
  }

  protected *readHeader(): Work<Entry | undefined> {
    const start = yield* this.bytes(STRIPPED.headerSize);
    const magic = textIn(start, CPIO.magic);
    if (magic === STRIPPED.magic) {
      const entry = this.listedEntry(numberIn(start, STRIPPED.index, 16));
      if (!entry) throw damaged("it holds a file that it does not list");
      yield* this.readTo(alignUp(this.position, this.alignment));
      return entry;
    }
    if (!CPIO_MAGICS.includes(magic)) throw damaged("its archive is not cpio");
    const header = Buffer.concat([start, yield* this.bytes(CPIO_HEADER_SIZE - start.length)]);
    const path = decodeCString(yield* this.bytes(numberIn(header, CPIO.nameSize, 16)));
    if (path === "TRAILER!!!") return undefined;
    yield* this.readTo(alignUp(this.position, this.alignment));
    const size = numberIn(header, CPIO.size, 16);
    const isRegular = (numberIn(header, CPIO.mode, 16) & FileType.mask) === FileType.regular;
    // Of a file's hard links, only the last has the contents.
    return { path, size, isFile: isRegular && size > 0 };
  }
}
