import type { IncomingHttpHeaders } from "node:http";
import { isUrl } from "../../base/paths";
import type { Work } from "../../base/work";
import { Exchange, pausing } from "./exchange";
import { brokenOff, connectionFailure, HttpFailure } from "./failure";
import type { Headers, Report } from "./messages";

const REDIRECT_STATUSES = [301, 302, 303, 307, 308];
const MOST_REDIRECTS = 8;
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 5000;
const WORKER_START_MS = 60_000;
/** An encoding would change the sizes and offsets. */
const COMMON_HEADERS = { "user-agent": "vmcore-debugger", "accept-encoding": "identity" };

export interface RequestOptions {
  readonly headers?: Headers;
  /** Sent only to the origin of the first URL, not to others that it redirects to. */
  readonly privateHeaders?: Headers;
  /** How long the server may stay silent. */
  readonly timeoutMs: number;
  readonly retries: number;
}

export interface HttpResponse {
  /** Where redirects led, if there were any. It may be secret. */
  readonly redirectedTo?: string;
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** The next piece of the body, or nothing at its end. */
  read(): Work<Uint8Array | undefined>;
}

export function isEncoded({ headers }: HttpResponse): boolean {
  return (headers["content-encoding"] || "identity").toLowerCase() !== "identity";
}

/**
 * GETs a URL and gives the response to `use`. A passing `HttpFailure`, whether of the network or
 * thrown by `use`, starts both again.
 */
export function* requesting<Result>(
  url: string,
  options: RequestOptions,
  use: (response: HttpResponse) => Work<Result>,
): Work<Result> {
  if (!isUrl(url) || !URL.canParse(url)) {
    throw new HttpFailure("it is not a valid http or https URL. Check how it is written.");
  }
  for (let retry = 0; ; retry++) {
    try {
      return yield* following(new URL(url), options, use);
    } catch (error) {
      if (!(error instanceof HttpFailure && error.isPassing) || retry >= options.retries) {
        throw error;
      }
    }
    yield* pausing(Math.min(FIRST_PAUSE_MS * 2 ** retry, LONGEST_PAUSE_MS));
  }
}

function* following<Result>(
  first: URL,
  { headers, privateHeaders, timeoutMs }: RequestOptions,
  use: (response: HttpResponse) => Work<Result>,
): Work<Result> {
  let url = first;
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const own = url.origin === first.origin ? privateHeaders : undefined;
    const exchange = new Exchange(url, { ...own, ...COMMON_HEADERS, ...headers });
    try {
      const response = yield* responseOf(exchange, timeoutMs);
      const { location } = response.headers;
      if (!REDIRECT_STATUSES.includes(response.status) || !location) {
        return yield* use({ ...response, redirectedTo: redirects > 0 ? url.href : undefined });
      }
      url = redirected(url, location);
    } finally {
      exchange.close();
    }
  }
  throw new HttpFailure("the server redirects without end. Check the URL.");
}

function* responseOf(exchange: Exchange, timeoutMs: number): Work<HttpResponse> {
  if (!(yield* exchange.next(WORKER_START_MS))) {
    throw new HttpFailure("the thread for requests did not start. Install the debugger again.");
  }
  const head = yield* nextReport(exchange, timeoutMs);
  if (head.kind !== "head") throw brokenOff();
  return {
    status: head.status,
    headers: head.headers,
    *read() {
      const report = yield* nextReport(exchange, timeoutMs);
      return report.kind === "data" ? report.bytes : undefined;
    },
  };
}

function* nextReport(exchange: Exchange, timeoutMs: number): Work<Report> {
  const report = yield* exchange.next(timeoutMs);
  if (!report) {
    throw new HttpFailure(
      `the server was silent for ${timeoutMs / 1000} s. Try again later.`,
      true,
    );
  }
  if (report.kind === "failed") throw connectionFailure(report.code);
  return report;
}

function redirected(from: URL, location: string): URL {
  const to = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (to && (to.protocol === "https:" || to.protocol === from.protocol)) return to;
  throw new HttpFailure(
    "the server redirects to an invalid or less secure URL. Name the file's own URL.",
  );
}
