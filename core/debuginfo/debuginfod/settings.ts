// The environment variables of debuginfod-client-config(7).
import { readFileSync } from "node:fs";
import { messageOf, type Warn } from "../../base/errors";
import type { RequestOptions } from "../../bytes/http/request";

const DEFAULT_TIMEOUT_S = 90;
const DEFAULT_RETRIES = 2;
/** Such a word is no server: it says how elfutils is to check the files of those that follow. */
const SIGNATURE_POLICY = "ima:";
const SCHEME = /^[a-z][a-z\d+.-]*:\//i;

export interface DownloadLimits extends RequestOptions {
  readonly mostBytes: number;
  readonly longestMs: number;
}

/** Those that were given, else those of the environment. None is ever assumed. */
export function debuginfodServers(given: readonly string[] = []): string[] {
  const lists = given.length > 0 ? given : [process.env.DEBUGINFOD_URLS ?? ""];
  const words = lists.flatMap((list) => list.match(/\S+/g) ?? []);
  const servers = words.filter((word) => !word.startsWith(SIGNATURE_POLICY));
  // As in curl, which elfutils uses, a bare host means http.
  return [...new Set(servers.map((server) => (SCHEME.test(server) ? server : `http://${server}`)))];
}

export function downloadLimits(warn: Warn): DownloadLimits {
  return {
    privateHeaders: extraHeaders(warn),
    retries: variable("DEBUGINFOD_RETRY_LIMIT") ?? DEFAULT_RETRIES,
    timeoutMs: orUnlimited(variable("DEBUGINFOD_TIMEOUT") ?? DEFAULT_TIMEOUT_S) * 1000,
    longestMs: orUnlimited(variable("DEBUGINFOD_MAXTIME")) * 1000,
    mostBytes: orUnlimited(variable("DEBUGINFOD_MAXSIZE")),
  };
}

function variable(name: string): number | undefined {
  const value = Number.parseInt(process.env[name] ?? "", 10);
  return Number.isNaN(value) ? undefined : value;
}

function orUnlimited(limit = 0): number {
  return limit > 0 ? limit : Infinity;
}

function extraHeaders(warn: Warn): Record<string, string> {
  const path = process.env.DEBUGINFOD_HEADERS_FILE;
  if (!path) return {};
  try {
    const lines = readFileSync(path, "utf8").matchAll(/^([\w-]+):(.*)$/gm);
    return Object.fromEntries([...lines].map(([, name, value]) => [name, value!.trim()]));
  } catch (error) {
    warn(`Cannot read DEBUGINFOD_HEADERS_FILE: ${messageOf(error)}.`);
    return {};
  }
}
