import { fstatSync, writeSync } from "node:fs";
import { lazy } from "../../core/base/cache";
import { isSystemError } from "../../core/bytes/cache-folder";

/** Standard output or error. Node's streams are slow to load, so files and pipes go without. */
export class Outlet {
  private isDirect: boolean | undefined;

  constructor(private readonly name: "stdout" | "stderr") {}

  /** From its first use on, all output goes through it, to stay in order. */
  readonly stream = lazy((): NodeJS.WriteStream => {
    this.isDirect = false;
    // `write` reports a failure to whoever cares about it.
    return process[this.name].on("error", () => undefined);
  });

  get isTerminal(): boolean {
    return !this.goesDirect() && this.stream().isTTY;
  }

  /** Calls `done` once the reader has taken the data. */
  write(data: string | Uint8Array, done?: (error?: NodeJS.ErrnoException | null) => void): void {
    let rest = typeof data === "string" ? Buffer.from(data) : data;
    try {
      while (rest.length > 0 && this.goesDirect()) {
        rest = rest.subarray(writeSync(this.descriptor, rest));
      }
    } catch (error) {
      if (!isSystemError(error)) throw error;
      // Only a stream can wait for a pipe that is full and does not block.
      if (error.code !== "EAGAIN") return done?.(error);
    }
    if (rest.length > 0) this.stream().write(rest, done);
    else done?.();
  }

  private get descriptor(): number {
    return this.name === "stdout" ? 1 : 2;
  }

  /** Windows has its own ways with consoles and closed pipes, which the streams know. */
  private goesDirect(): boolean {
    this.isDirect ??=
      process.platform !== "win32" && !fstatSync(this.descriptor).isCharacterDevice();
    return this.isDirect;
  }
}
