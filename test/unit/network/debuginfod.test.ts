import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeEach, expect, it, vi } from "vitest";
import { finish } from "../../../core/base/work";
import { pathsIn } from "../../../core/debuginfo/debug-source";
import { Debuginfod } from "../../../core/debuginfo/debuginfod/client";
import { debuginfodServers } from "../../../core/debuginfo/debuginfod/settings";
import { serve, type Respond } from "../builders/http-server";

const ID = "0123abcd";
const SOURCE = "/src/a b+#.c";
const LONG_AGO = new Date(0);
const send: Respond<string> = (_request, response, { data }) => response.end(data);
const lack: Respond<string> = (_request, response) => response.writeHead(404).end();
const stall: Respond<string> = (_request, response) =>
  response.writeHead(200, { "content-length": 100 }).write("half");

let cache: string;
let warnings: string[];
const client = (...servers: string[]) => new Debuginfod(servers, (text) => warnings.push(text));
const fetchSource = (from: Debuginfod) => finish(from.fetchingSource(ID, SOURCE));
const entries = () => fs.readdirSync(join(cache, ID));

beforeEach(() => {
  cache = fs.mkdtempSync(join(tmpdir(), "debuginfod-"));
  warnings = [];
  vi.stubEnv("DEBUGINFOD_CACHE_PATH", cache);
  return () => {
    vi.unstubAllEnvs();
    fs.rmSync(cache, { recursive: true });
  };
});

it("knows only the servers that are named", () => {
  expect(debuginfodServers()).toEqual([]);
  vi.stubEnv("DEBUGINFOD_URLS", " a  b ");
  expect(debuginfodServers([])).toEqual(["http://a", "http://b"]);
  expect(debuginfodServers(["https://c"])).toEqual(["https://c"]);
});

it("takes elfutils' policy tags for no server, and a bare host for http", () => {
  expect(debuginfodServers(["ima:enforcing https://a/ ima:ignore 127.0.0.1:8002"])).toEqual([
    "https://a/",
    "http://127.0.0.1:8002",
  ]);
});

it("does not take an encoded answer for the file", async () => {
  const server = await serve("", (_request, response) =>
    response.writeHead(200, { "content-encoding": "gzip" }).end("packed"),
  );
  expect(fetchSource(client(server.url))).toBeUndefined();
  expect(warnings).toEqual([expect.stringContaining("encoded")]);
});

it("takes a file from the first server that has it, and then from the cache", async () => {
  const [lacking, having] = [await serve("", lack), await serve("int x;", send)];
  const debuginfod = client(lacking.url, `${having.url}/prefix/`);
  expect(fs.readFileSync(fetchSource(debuginfod)!, "utf8")).toBe("int x;");
  expect(fetchSource(debuginfod)).toBeDefined();
  expect(having.requests().map(({ url }) => url)).toEqual([
    `/prefix/buildid/${ID}/source/src/a%20b%2B%23.c`,
  ]);
  expect(warnings).toEqual([]);
});

it("remembers a miss for cache_miss_s", async () => {
  const server = await serve("", lack);
  const ask = () => [...pathsIn(client(server.url).byBuildId(ID))];
  expect([ask(), ask()]).toEqual([[], []]);
  expect(server.requests()).toHaveLength(1);
  fs.utimesSync(join(cache, ID, "debuginfo"), LONG_AGO, LONG_AGO);
  ask();
  expect(server.requests()).toHaveLength(2);
});

it("keeps nothing that lacks the build ID", async () => {
  const server = await serve("<html>Please log in</html>", send);
  expect([...pathsIn(client(server.url).byBuildId(ID))]).toEqual([]);
  expect(warnings).toEqual([expect.stringContaining("lacks that build ID")]);
  expect(entries()).toEqual([]);
});

it("leaves a failing server alone, keeps its password, and records no miss", async () => {
  const server = await serve("", (_request, response) => response.writeHead(500).end());
  const debuginfod = client(server.url.replace("//", "//me:secret@"));
  expect([fetchSource(debuginfod), fetchSource(debuginfod)]).toEqual([undefined, undefined]);
  expect(server.requests()).toHaveLength(3);
  expect(warnings).toEqual([expect.stringContaining(`server ${server.url}/: `)]);
  expect(entries()).toEqual([]);
});

it.each([
  ["DEBUGINFOD_TIMEOUT", "silent for 1 s"],
  ["DEBUGINFOD_MAXSIZE", "larger than the limit of 1 byte"],
])("obeys %s", async (name, cause) => {
  vi.stubEnv(name, "1").stubEnv("DEBUGINFOD_RETRY_LIMIT", "0");
  expect(fetchSource(client((await serve("", stall)).url))).toBeUndefined();
  expect(warnings).toEqual([expect.stringContaining(cause)]);
});

it("reports progress, and leaves nothing when it is cancelled", async () => {
  for (const progress of client((await serve("", stall)).url).fetchingSource(ID, SOURCE)) {
    if (progress?.fraction === 0.04) break;
  }
  expect(warnings).toEqual([]);
  expect(entries()).toEqual([]);
});

it("sends the extra headers to the named server alone", async () => {
  fs.writeFileSync(join(cache, "headers"), "X-Token: secret\n\n");
  vi.stubEnv("DEBUGINFOD_HEADERS_FILE", join(cache, "headers"));
  const other = await serve("int x;", send);
  const named = await serve(other.url, (_request, response, { data }) =>
    response.writeHead(302, { location: data }).end(),
  );
  expect(fetchSource(client(named.url))).toBeDefined();
  const tokens = [named, other].map((each) => each.requests()[0].headers["x-token"]);
  expect(tokens).toEqual(["secret", undefined]);
});

it("removes entries that are long unused, and nothing else", async () => {
  const old = ["cache_clean_interval_s", "aabb/debuginfo", "other/debuginfo"];
  for (const path of old.map((name) => join(cache, name))) {
    fs.mkdirSync(join(path, ".."), { recursive: true });
    fs.writeFileSync(path, "86400");
    fs.utimesSync(path, LONG_AGO, LONG_AGO);
  }
  fetchSource(client((await serve("int x;", send)).url));
  expect(old.map((name) => fs.existsSync(join(cache, name)))).toEqual([true, false, true]);
});
