import { randomBytes } from "node:crypto";
import { describe, expect, it } from "vitest";
import { concealed, redactedPath, redactedText, revealed } from "../../../core/base/secret-urls";
import { openFile } from "../../../core/bytes/file-source";
import { readUpTo, type ByteSource } from "../../../core/bytes/source";
import { serve, type Respond } from "../builders/http-server";

const MIB = 2 ** 20;
const FILE = randomBytes(4 * MIB + 123);
const ranges: Respond<Uint8Array> = (_request, _response, { data, sendRange }) => sendRange(data);
const open = (url: string) => openFile(url, "the dump");

function expectBytes(source: ByteSource, offset: number, length: number) {
  const expected = FILE.subarray(offset, offset + length);
  expect(expected.equals(readUpTo(source, offset, length))).toBe(true);
}

describe("a file on a server", () => {
  it("is read at any offset over one connection, and each part only once", async () => {
    const server = await serve(FILE, ranges);
    const source = open(`${server.url}/vmcore`);
    expect(source.size).toBe(FILE.length);
    for (let round = 0; round < 2; round++) {
      expectBytes(source, 3, 10);
      expectBytes(source, MIB - 5, MIB);
      expectBytes(source, FILE.length - 7, 100);
    }
    expect(source.readInto(FILE.length + 1, new Uint8Array(4))).toBe(0);
    expect(server.requests()).toHaveLength(3);
    expect(new Set(server.requests().map(({ connection }) => connection)).size).toBe(1);
  });

  it("reads ahead of a reader that goes in order", async () => {
    const server = await serve(FILE, ranges);
    const source = open(server.url);
    for (let offset = 0; offset < FILE.length; offset += 4096) expectBytes(source, offset, 4096);
    expect(server.requests().length).toBeLessThan(10);
  });

  it("asks for the rest of a range that comes in parts, whatever the case of its unit", async () => {
    const server = await serve(FILE, (request, response, { data }) => {
      const [first, last] = request.headers.range!.match(/\d+/g)!.map(Number);
      const part = data.subarray(first, Math.min(last + 1, first + 50_000));
      const range = `Bytes ${first}-${first + part.length - 1}/${data.length}`;
      response.writeHead(206, { "content-range": range }).end(part);
    });
    const source = open(server.url);
    for (const offset of [0, FILE.length - 100_000]) expectBytes(source, offset, 200_000);
  });

  it("finds the size by the last byte where the server gives it as *", async () => {
    const server = await serve(FILE, (request, response, { data }) => {
      const [from, to] = request.headers.range!.slice("bytes=".length).split("-");
      const first = from ? Number(from) : data.length - Number(to);
      const part = data.subarray(first, from ? Number(to) + 1 : undefined);
      const range = `bytes ${first}-${first + part.length - 1}/*`;
      response.writeHead(206, { "content-range": range }).end(part);
    });
    const source = open(server.url);
    expect(source.size).toBe(FILE.length);
    expectBytes(source, FILE.length - 7, 100);
    expect(server.requests()).toHaveLength(3);
  });

  it("takes a whole file that the range covers", async () => {
    const server = await serve(FILE.subarray(0, 99), (_request, response, { data }) =>
      response.end(data),
    );
    expectBytes(open(server.url), 0, 99);
  });

  it("reads the stored bytes of a file that is labelled with an encoding", async () => {
    const server = await serve(FILE, (_request, response, { data, sendRange }) => {
      response.setHeader("content-encoding", "gzip");
      sendRange(data);
    });
    expectBytes(open(server.url), MIB, 100);
  });

  it("forgets old blocks", async () => {
    const server = await serve(new Uint8Array(new SharedArrayBuffer(70 * MIB)), ranges);
    const source = open(server.url);
    const piece = new Uint8Array(MIB);
    for (let offset = 0; offset < source.size; offset += MIB) source.readInto(offset, piece);
    readUpTo(source, 0, 1);
    expect(server.requests().at(-1)?.headers.range).toMatch(/^bytes=0-/);
  });

  it("tries again after a busy server and a broken body", async () => {
    const server = await serve(FILE, (_request, response, { data, count, sendRange }) => {
      if (count === 1) return void response.writeHead(503).end();
      if (count > 2) return sendRange(data);
      response.writeHead(206, { "content-range": `bytes 0-65535/${data.length}` });
      response.write("wrong", () => response.destroy());
    });
    expectBytes(open(server.url), 0, 100);
    expect(server.requests()).toHaveLength(3);
  });

  it("gives up, warns, and does not ask again at once", async () => {
    const server = await serve(FILE, (_request, response, { data, count, sendRange }) =>
      count === 1 ? sendRange(data) : response.writeHead(503).end(),
    );
    const warnings: string[] = [];
    const source = openFile(server.url, "the dump", (text) => warnings.push(text));
    for (const offset of [MIB, 2 * MIB]) expect(() => readUpTo(source, offset, 1)).toThrow("503");
    expect(server.requests()).toHaveLength(5);
    expect(warnings).toEqual([expect.stringContaining("503")]);
  });

  it("follows a redirect once, again when that expires, and leaves the password behind", async () => {
    const store = await serve(FILE, (_request, response, { data, count, sendRange }) =>
      count === 3 ? response.writeHead(403).end() : sendRange(data),
    );
    const front = await serve(store.url, (_request, response, { data }) =>
      response.writeHead(302, { location: `${data}/signed` }).end(),
    );
    const source = open(front.url.replace("//", "//me:secret@"));
    for (const offset of [MIB, 2 * MIB]) expectBytes(source, offset, 10);
    const basic = `Basic ${btoa("me:secret")}`;
    expect(front.requests().map(({ headers }) => headers.authorization)).toEqual([basic, basic]);
    expect(store.requests().filter(({ headers }) => headers.authorization)).toEqual([]);
  });

  it.each<[string, Respond<Uint8Array>]>([
    ["ignores range requests", (_request, response, { data }) => response.end(data)],
    [
      "how large",
      (_request, response) => response.writeHead(206, { "content-range": "bytes 0-1/*" }).end("ab"),
    ],
    [
      "other bytes than",
      (_request, response) =>
        response
          .writeHead(206, { "content-range": "bytes 0-8/9", "content-encoding": "gzip" })
          .end("packed"),
    ],
    ["refused access", (_request, response) => response.writeHead(403).end()],
    ["no such file", (_request, response) => response.writeHead(404).end()],
    [
      "without end",
      (request, response) => response.writeHead(302, { location: request.url }).end(),
    ],
    ["less secure", (_request, response) => response.writeHead(302, { location: "data:,x" }).end()],
    [
      "other bytes",
      (_request, response) => response.writeHead(206, { "content-range": "bytes 1-2/9" }).end("ab"),
    ],
  ])("says: %s", async (cause, respond) => {
    const { url } = await serve(FILE, respond);
    const opening = () => open(`${url.replace("//", "//me:secret@")}/vmcore?sig=secret`);
    expect(opening).toThrow(new RegExp(`^Cannot read the dump ${url}/vmcore: .*${cause}`));
  });

  it.each(["etag", "last-modified"])("notices a change of %s", async (header) => {
    const server = await serve({ FILE, header }, (_request, response, context) => {
      response.setHeader(context.data.header, context.count);
      context.sendRange(context.data.FILE);
    });
    const source = open(server.url);
    expect(() => readUpTo(source, MIB, 1)).toThrow("changed on the server");
  });
});

describe("a URL's secrets", () => {
  it.each([
    ["https://me:secret@host:8/a/vmcore?sig=secret#secret", "https://host:8/a/vmcore"],
    ["https://me:sec/ret@host/vmcore", "https://…"],
    ["/var/crash/what?", "/var/crash/what?"],
  ])("are left out of %s", (path, shown) => expect(redactedPath(path)).toBe(shown));

  it("are left out of a text", () => {
    expect(redactedText("no 'http://host/a?sig=secret' here")).toBe("no 'http://host/a' here");
  });

  it("still tell two files apart", () => {
    const urls = ["http://host/get?part=secret1", "http://host/get?part=secret2"];
    const aliases = urls.map(concealed);
    expect(aliases.join()).not.toContain("secret");
    expect(aliases.map(revealed)).toEqual(urls);
  });
});
