import { closeSync, fsyncSync, openSync, writeFileSync } from "node:fs";
import { roundedSize } from "../../base/size";
import type { Work } from "../../base/work";
import { brokenOff, HttpFailure, Status, statusFailure } from "../../bytes/http/failure";
import { isEncoded, requesting, type HttpResponse } from "../../bytes/http/request";
import type { DownloadLimits } from "./settings";

/** A failure of one file, after which its server is still worth asking for others. */
export class UnfitFile extends HttpFailure {}

/** Saves a URL's contents at `path`. False if the server has no such file. */
export function downloading(
  url: string,
  path: string,
  what: string,
  limits: DownloadLimits,
): Work<boolean> {
  const deadline = performance.now() + limits.longestMs;
  const timeoutMs = Math.min(limits.timeoutMs, limits.longestMs);
  const checkLimits = (size: number): void => {
    if (size > limits.mostBytes) {
      throw new UnfitFile(`it is larger than the limit of ${roundedSize(limits.mostBytes)}.`);
    }
    if (performance.now() > deadline) throw new UnfitFile("it takes over DEBUGINFOD_MAXTIME.");
  };
  return requesting(url, { ...limits, timeoutMs }, function* (response) {
    if (response.status === Status.notFound) return false;
    if (response.status !== Status.ok) throw statusFailure(response.status);
    yield* saving(response, path, what, checkLimits);
    return true;
  });
}

function* saving(
  response: HttpResponse,
  path: string,
  what: string,
  checkLimits: (size: number) => void,
): Work<void> {
  const { headers } = response;
  if (isEncoded(response)) throw new UnfitFile("it is sent encoded, which was not asked for.");
  const size = Number(headers["content-length"] ?? headers["x-debuginfod-size"]) || 0;
  checkLimits(size);
  const message = `Downloading ${what}${size ? ` (${roundedSize(size)})` : ""}`;
  const descriptor = openSync(path, "w");
  try {
    let saved = 0;
    for (let piece; (piece = yield* response.read());) {
      saved += piece.length;
      checkLimits(saved);
      writeFileSync(descriptor, piece);
      yield { message, fraction: size ? saved / size : undefined };
    }
    if (saved < size) throw brokenOff();
    // After a power cut, blocks that were never written would pass for zeros.
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
