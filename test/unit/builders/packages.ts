// Packages with no compression, and only the fields that are read.
import { createHash } from "node:crypto";
import { pack, padded } from "./dump-bytes";

type Files = Record<string, string>;

const BE32 = { wordSize: 4, littleEndian: false } as const;
const TAR_BLOCK = 512;

const md5 = (text: string) => createHash("md5").update(text).digest("hex");

function tarEntry(name: string, type: string, text: string): Buffer {
  const header = Buffer.alloc(TAR_BLOCK);
  header.write(name);
  header.write(text.length.toString(8).padStart(11, "0"), 124);
  header.write(type, 156);
  header.write("ustar", 257);
  return Buffer.concat([header, padded(Buffer.from(text), TAR_BLOCK)]);
}

/** Each name comes in an entry of its own, as GNU tar writes a long one. */
function tar(files: Files): Buffer {
  const entries = Object.entries(files).flatMap(([path, text]) => [
    tarEntry("././@LongLink", "L", `./${path}\0`),
    tarEntry("short", "0", text),
  ]);
  return Buffer.concat([...entries, Buffer.alloc(TAR_BLOCK)]);
}

export function buildDeb(files: Files): Buffer {
  const sums = Object.entries(files).map(([path, text]) => `${md5(text)}  ${path}\n`);
  const parts = Object.entries({
    "debian-binary": Buffer.from("2.0\n"),
    "control.tar": tar({ md5sums: sums.join("") }),
    "data.tar": tar(files),
  }).flatMap(([name, data]) => [
    Buffer.from(`${name.padEnd(48)}${String(data.length).padEnd(10)}\`\n`),
    data,
  ]);
  return Buffer.concat([Buffer.from("!<arch>\n"), ...parts]);
}

function cpioEntry(name: string, text: string): Buffer {
  const fields = [0, 0o100644, 0, 0, 1, 0, text.length, 0, 0, 0, 0, name.length + 1, 0];
  const header = fields.map((field) => field.toString(16).padStart(8, "0")).join("");
  return Buffer.concat(
    [`070701${header}${name}\0`, text].map((part) => padded(Buffer.from(part), 4)),
  );
}

function rpmHeader(tags: [tag: number, values: (string | number)[], size?: number][]): Buffer {
  let store = Buffer.alloc(0);
  const entries = tags.map(([tag, values, size = 4]) => {
    const entry = pack(BE32, [tag, 4], [0, 4], [store.length, 4], [values.length, 4]);
    const encoded = values.map((value) =>
      typeof value === "string" ? Buffer.from(`${value}\0`) : pack(BE32, [value, size]),
    );
    store = Buffer.concat([store, ...encoded]);
    return entry;
  });
  const intro = pack(BE32, [0x8eade801, 4], [0, 4], [tags.length, 4], [store.length, 4]);
  return Buffer.concat([intro, ...entries, store]);
}

export function buildRpm(files: Files): Buffer {
  const paths = Object.keys(files);
  return Buffer.concat([
    padded(pack(BE32, [0xedabeedb, 4]), 96),
    rpmHeader([]),
    rpmHeader([
      [1116, paths.map(() => 0)], // the folder of each
      [1117, paths],
      [1118, ["/"]],
      [1035, Object.values(files).map(md5)],
    ]),
    ...Object.entries(files).map(([path, text]) => cpioEntry(`./${path}`, text)),
    cpioEntry("TRAILER!!!", ""),
  ]);
}

/** Format 6, whose archive gives only each file's number. Hard links share an inode. */
export function buildRpm6(
  files: { path: string; mode: number; inode: number; size: number; stored: string }[],
): Buffer {
  const entries = files.flatMap(({ stored }, index) => [
    `07070X${index.toString(16).padStart(8, "0")}`,
    stored,
  ]);
  return Buffer.concat([
    padded(pack(BE32, [0xedabeedb, 4]), 96),
    rpmHeader([]),
    rpmHeader([
      [1030, files.map(({ mode }) => mode), 2],
      [1096, files.map(({ inode }) => inode)],
      [1116, files.map(() => 0)],
      [1117, files.map(({ path }) => path)],
      [1118, ["/"]],
      [5008, files.map(({ size }) => size), 8],
    ]),
    ...entries.map((part) => padded(Buffer.from(part), 4)),
    cpioEntry("TRAILER!!!", ""),
  ]);
}
