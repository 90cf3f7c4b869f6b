/** Lets waiting requests be served. `node:timers/promises` would add 7 ms to a session's start. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}
