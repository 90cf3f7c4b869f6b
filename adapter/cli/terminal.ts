import { VmcoreError } from "../../core/base/errors";
import { printable } from "../../core/base/text";
import type { Progress, Work } from "../../core/base/work";
import { optimiseAsUsual } from "../launcher/v8-flags";
import { Outlet } from "./outlet";

const PROGRESS_DELAY_MS = 400;
const PROGRESS_INTERVAL_MS = 100;
const STEPS_OF_LONG_WORK = 64;
const BATCH_CHARACTERS = 64 * 1024;
const DEFAULT_COLUMNS = 80;
const ERASE_LINE = "\r\x1b[K";

/** Results go to standard output; messages and progress go to standard error. */
export class Terminal {
  readonly results = new Outlet("stdout");
  readonly messages = new Outlet("stderr");
  private progressShown = false;
  private nextReport = 0;

  say(message: string): void {
    this.eraseProgress();
    this.messages.write(`${message}\n`);
  }

  /** Waits for the reader, so that a large result is neither held in memory twice nor cut short. */
  write(data: string | Uint8Array): Promise<void> {
    return new Promise((resolve, reject) => {
      this.results.write(data, (error) => {
        if (!error) resolve();
        // The reader, such as head(1), has all that it wants.
        else if (error.code === "EPIPE") process.exit(0);
        else reject(new VmcoreError("file", `Cannot write the result: ${error.message}.`));
      });
    });
  }

  async writeLines(lines: Iterable<string>): Promise<void> {
    let batch = "";
    for (const line of lines) {
      batch += `${line}\n`;
      if (batch.length >= BATCH_CHARACTERS) {
        await this.write(batch);
        batch = "";
      }
    }
    await this.write(batch);
  }

  /** Runs work to its end. If it is slow and a person is watching, says how far it has come. */
  withProgress<Result>(work: Work<Result>): Result {
    this.nextReport = Date.now() + PROGRESS_DELAY_MS;
    try {
      for (let steps = 0; ; steps++) {
        if (steps === STEPS_OF_LONG_WORK) optimiseAsUsual();
        const step = work.next();
        if (step.done) return step.value;
        if (step.value) this.showProgress(step.value);
      }
    } finally {
      this.eraseProgress();
    }
  }

  showProgress({ message, fraction }: Progress): void {
    if (Date.now() < this.nextReport || !this.messages.isTerminal) return;
    this.nextReport = Date.now() + PROGRESS_INTERVAL_MS;
    const percent = fraction === undefined ? "" : ` ${Math.floor(fraction * 100)}%`;
    const width = (this.messages.stream().columns || DEFAULT_COLUMNS) - 1;
    this.messages.write(ERASE_LINE + (printable(message) + percent).slice(0, width));
    this.progressShown = true;
  }

  private eraseProgress(): void {
    if (this.progressShown) this.messages.write(ERASE_LINE);
    this.progressShown = false;
  }
}
