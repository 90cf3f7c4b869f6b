import { printable } from "../../core/base/text";
import type { Progress, Work } from "../../core/base/work";
import type { Client } from "./client";
import { Cancelled } from "./errors";
import { nextTurn } from "./next-turn";

/** How long work runs before other requests get a turn. */
const SLICE_MS = 20;
/** How long work runs before its progress is first shown, and between later reports. */
const REPORT_INTERVAL_MS = 200;

export interface Job {
  readonly title: string;
  readonly requestId: number;
  /** Shows progress from the start, for work whose single steps may be long. */
  readonly announce?: boolean;
}

/** Drives long work in slices, with progress that the user can cancel. */
export class Jobs {
  /** The IDs of the requests whose work is still wanted. */
  private readonly wanted = new Set<number>();

  constructor(private readonly client: Client) {}

  async run<Result>(job: Job, work: Work<Result>): Promise<Result> {
    const report = new ProgressReport(this.client, job);
    this.wanted.add(job.requestId);
    try {
      let sliceEnd = Date.now() + SLICE_MS;
      for (;;) {
        const step = work.next();
        if (step.done) return step.value;
        report.update(step.value);
        if (Date.now() < sliceEnd) continue;
        await nextTurn();
        if (!this.wanted.has(job.requestId)) {
          // Lets the work run its `finally` blocks.
          work.return(undefined as never);
          throw new Cancelled();
        }
        sliceEnd = Date.now() + SLICE_MS;
      }
    } finally {
      this.wanted.delete(job.requestId);
      report.end();
    }
  }

  /** A job's progress has the ID of its request, so either names it. */
  cancel(id: number | string): void {
    this.wanted.delete(Number(id));
  }
}

class ProgressReport {
  private readonly progressId: string;
  private started = false;
  private due = Date.now() + REPORT_INTERVAL_MS;
  private latest: Progress | undefined;

  constructor(
    private readonly client: Client,
    private readonly job: Job,
  ) {
    this.progressId = String(job.requestId);
  }

  update(progress: Progress | undefined): void {
    const isNewStep = progress !== undefined && progress.message !== this.latest?.message;
    this.latest = progress ?? this.latest;
    const isDue = Date.now() >= this.due || (this.job.announce && isNewStep);
    if (!isDue || !this.client.traits.supportsProgressReporting) return;

    const { message, fraction } = this.latest ?? {};
    const body = {
      progressId: this.progressId,
      message: message && printable(message),
      percentage: fraction && Math.floor(fraction * 100),
    };
    const { title, requestId } = this.job;
    if (this.started) this.client.send("progressUpdate", body);
    else this.client.send("progressStart", { ...body, title, requestId, cancellable: true });
    this.started = true;
    this.due = Date.now() + REPORT_INTERVAL_MS;
  }

  end(): void {
    if (this.started) this.client.send("progressEnd", { progressId: this.progressId });
  }
}
