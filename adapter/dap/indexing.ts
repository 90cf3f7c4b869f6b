// The name index is finished between requests, so that none of them has to wait for all of it.
import { optional } from "../../core/base/errors";
import { failureText } from "../presentation";
import { nextTurn } from "./next-turn";
import type { Session } from "./session";

/** By then the client has asked for the first stack and its variables. */
const DELAY_MS = 500;

export function indexNamesSoon(session: Session): void {
  const report = (error: unknown): void => session.client.warn(failureText(error));
  setTimeout(() => void indexNames(session).catch(report), DELAY_MS).unref();
}

export async function indexNames({ debuggee }: Session): Promise<void> {
  const work = optional(() => debuggee.program.mainImage().names?.indexing?.());
  while (work && !work.next().done) await nextTurn();
}
