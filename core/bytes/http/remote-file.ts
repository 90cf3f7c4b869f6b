import type { IncomingHttpHeaders } from "node:http";
import { finish, type Work } from "../../base/work";
import { brokenOff, HttpFailure, Status, statusFailure } from "./failure";
import { isEncoded, requesting, type HttpResponse } from "./request";

const LIMITS = { timeoutMs: 20_000, retries: 3 };
const CONTENT_RANGE = /^bytes (\d+)-(\d+)\/(?:(\d{1,15})|\*)$/i;
const LAST_BYTE = { range: "bytes=-1" };

/** A file on a server, read by range requests. Every answer must be of the same version of it. */
export class RemoteFile {
  /** Known after the first read. */
  identity: { readonly size: number; readonly version: string } | undefined;
  /** Where the URL last led, which saves following its redirects each time. */
  private target: string | undefined;

  constructor(private readonly url: string) {}

  /** Short only at the end of the file. Throws an `HttpFailure`. */
  read(offset: number, length: number): Uint8Array {
    const first = this.readSome(offset, length);
    const wanted = Math.min(length, this.identity!.size - offset);
    if (first.length >= wanted) return first;
    // A server may send only the start of a range (RFC 9110, 15.3.7).
    const bytes = new Uint8Array(wanted);
    bytes.set(first);
    for (let filled = first.length; filled < wanted;) {
      const part = this.readSome(offset + filled, wanted - filled);
      bytes.set(part, filled);
      filled += part.length;
    }
    return bytes;
  }

  /** At least one byte, unless the file is empty. */
  private readSome(offset: number, length: number): Uint8Array {
    const target = this.target ?? this.url;
    try {
      return this.readFrom(target, offset, length);
    } catch (error) {
      if (target === this.url || !(error instanceof HttpFailure)) throw error;
      // A redirect often leads to a signed URL that soon expires.
      this.target = undefined;
      return this.readFrom(this.url, offset, length);
    }
  }

  private readFrom(url: string, offset: number, length: number): Uint8Array {
    const options = { ...LIMITS, headers: { range: `bytes=${offset}-${offset + length - 1}` } };
    return finish(requesting(url, options, (response) => this.take(url, response, offset, length)));
  }

  private *take(
    url: string,
    response: HttpResponse,
    offset: number,
    length: number,
  ): Work<Uint8Array> {
    const { status, headers } = response;
    if (status === Status.rangeNotSatisfiable) {
      this.identify(0, headers);
      return new Uint8Array();
    }
    const sentLength = Number(headers["content-length"]);
    if (status === Status.ok) {
      // The whole file will do if the range covers it.
      const isCovered = offset === 0 && sentLength <= length;
      if (!isCovered) throw rangesIgnored("ignores range requests");
      this.identify(sentLength, headers);
      return yield* body(response, sentLength);
    }

    const { first, last, total } = rangeOf(response);
    const size = total ?? this.identity?.size ?? (yield* askingSize(url));
    this.identify(size, headers);
    const isWithin = last >= offset && last < Math.min(offset + length, size);
    // Ranges count encoded bytes (RFC 9110, 14.1.2), so a file that is stored gzipped may be
    // labelled so. A range that was encoded after it was cut out has another length.
    const isRecoded = isEncoded(response) && sentLength !== last + 1 - first;
    if (first !== offset || !isWithin || isRecoded) throw otherBytes();
    this.target = response.redirectedTo ?? this.target;
    return yield* body(response, last + 1 - offset);
  }

  private identify(size: number, headers: IncomingHttpHeaders): void {
    const version = headers.etag ?? headers["last-modified"] ?? "";
    this.identity ??= { size, version };
    if (this.identity.size !== size || this.identity.version !== version) {
      throw new HttpFailure("it has changed on the server since it was opened. Open it again.");
    }
  }
}

function rangeOf({ status, headers }: HttpResponse): {
  first: number;
  last: number;
  total?: number;
} {
  if (status !== Status.partialContent) throw statusFailure(status);
  const [, first, last, total] = CONTENT_RANGE.exec(headers["content-range"] ?? "") ?? [];
  if (first === undefined) throw rangesIgnored("does not say which range it sends");
  return { first: Number(first), last: Number(last), total: total ? Number(total) : undefined };
}

/** A server may give "*" for the size (RFC 9110, 14.4). The place of the last byte still tells it. */
function askingSize(url: string): Work<number> {
  return requesting(url, { ...LIMITS, headers: LAST_BYTE }, function* (response) {
    const range = response.status === Status.partialContent ? rangeOf(response) : undefined;
    if (!range || range.first !== range.last)
      throw rangesIgnored("does not say how large the file is");
    yield* body(response, 1);
    return range.last + 1;
  });
}

function* body(response: HttpResponse, length: number): Work<Uint8Array> {
  const bytes = new Uint8Array(length);
  let filled = 0;
  for (let piece; (piece = yield* response.read()); filled += piece.length) {
    if (filled + piece.length > length) throw otherBytes();
    bytes.set(piece, filled);
  }
  if (filled < length) throw brokenOff();
  return bytes;
}

function otherBytes(): HttpFailure {
  return rangesIgnored("sends other bytes than the range that was asked for");
}

function rangesIgnored(how: string): HttpFailure {
  return new HttpFailure(
    `the server ${how}. Download the file, or put it on a server that supports ranges.`,
  );
}
