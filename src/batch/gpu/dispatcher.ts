/**
 * Gives a pool's jobs to the GPU, but only those that no thread is free for. A thread takes a job back if it has
 * nothing else to do or the job has stalled, and whichever ends first gives the result.
 */

import type { JobResult, JobRunner } from "../../analysis/job.ts";
import { LoudnessError } from "../../errors.ts";
import { Cancellation } from "../../io/cancellation.ts";
import type { Report } from "../../loudness/report.ts";
import { type QueuedJob, runUntilFed } from "../threads/queued_job.ts";
import type { GpuHelper } from "./helper.ts";

/** A job that has read nothing for this long has stalled. */
const STALLED_MS = 1000;
/** So many jobs may wait for the GPU's results. */
const MAX_JOBS = 8;
/** It takes no more once it has lost so many more jobs than it has finished. */
const MAX_DEFICIT = 3;

/** A job that the GPU has. */
interface Attempt {
  queued: QueuedJob;
  /** Ends the work of whichever loses. */
  race: Cancellation;
  lastRead: number;
  isTakenBack: boolean;
}

function isGpuFailure(error: unknown): error is LoudnessError {
  return error instanceof LoudnessError && error.code === "gpu-unavailable";
}

/** The same job, whose reports say why the CPU did it. */
function withWarning(queued: QueuedJob, failure: LoudnessError): QueuedJob {
  const warning = `${failure.message} The CPU was used instead.`;
  const warn = (report: Report): Report => ({ ...report, warnings: [...report.warnings, warning] });
  return { ...queued, resolve: (reports) => queued.resolve((reports as Report[]).map(warn)) };
}

export class GpuDispatcher {
  readonly #helper: GpuHelper;
  readonly #queue: QueuedJob[];
  readonly #onPutBack: () => void;
  readonly #attempts = new Set<Attempt>();
  #state: "new" | "opening" | "idle" | "feeding" | "closed" = "new";
  #run!: JobRunner;
  #deficit = 0;

  /** `queue` is the pool's own, from which jobs are taken and to which they may be put back. */
  constructor(helper: GpuHelper, queue: QueuedJob[], onPutBack: () => void) {
    this.#helper = helper;
    this.#queue = queue;
    this.#onPutBack = onPutBack;
  }

  /** Called when a job is left waiting. The GPU is opened when there first is one for it. */
  wake(): void {
    if (this.#state === "new" && this.#indexOfNext() >= 0) this.#open();
    if (this.#state === "idle") this.#feed();
  }

  /** A job for a thread to do as well. */
  takeBack(onlyIfStalled: boolean): QueuedJob | undefined {
    const isDue = ({ lastRead }: Attempt): boolean => !onlyIfStalled || performance.now() - lastRead > STALLED_MS;
    const attempt = [...this.#attempts].findLast((each) => !each.isTakenBack && isDue(each));
    if (!attempt) return undefined;
    attempt.isTakenBack = true;
    const { queued, race } = attempt;
    return {
      job: { ...queued.job, watch: { ...queued.job.watch, signal: race.signal } },
      resolve: (result) => this.#end(attempt, 1, () => queued.resolve(result)),
      reject: (error) => this.#end(attempt, 0, () => queued.reject(error)),
    };
  }

  close(): void {
    if (this.#state === "closed") return;
    this.#state = "closed";
    this.#helper.close();
  }

  #indexOfNext(): number {
    return this.#queue.findIndex(({ job, isForCpu }) => !isForCpu && this.#helper.accepts(job));
  }

  #take(): QueuedJob | undefined {
    const index = this.#indexOfNext();
    return index < 0 ? undefined : this.#queue.splice(index, 1)[0];
  }

  #putBack(queued: QueuedJob): void {
    this.#queue.unshift(queued);
    this.#onPutBack();
  }

  async #open(): Promise<void> {
    this.#state = "opening";
    const run = await this.#helper.open().catch((error) => this.#tellOf(error));
    if (!run || this.#state !== "opening") return this.close();
    this.#run = run;
    this.#feed();
  }

  /** Adds the reason why the GPU could not be opened to the report of one job that it would have taken. */
  #tellOf(error: unknown): undefined {
    const queued = isGpuFailure(error) && this.#state !== "closed" ? this.#take() : undefined;
    if (queued) this.#putBack(withWarning(queued, error as LoudnessError));
  }

  async #feed(): Promise<void> {
    this.#state = "feeding";
    while (this.#state === "feeding") {
      const hasRoom = this.#attempts.size < MAX_JOBS && this.#deficit < MAX_DEFICIT;
      const queued = hasRoom ? this.#take() : undefined;
      if (queued) await this.#attempt(queued);
      else this.#state = "idle";
    }
  }

  #attempt(queued: QueuedJob): Promise<void> {
    const { watch } = queued.job;
    const race = new Cancellation(watch.signal);
    const attempt = { queued, race, lastRead: performance.now(), isTakenBack: false };
    function onBytes(count: number): void {
      attempt.lastRead = performance.now();
      watch.onBytes?.(count);
    }
    this.#attempts.add(attempt);
    return runUntilFed(this.#run, {
      job: { ...queued.job, watch: { signal: race.signal, onBytes } },
      resolve: (result: JobResult) => this.#end(attempt, -1, () => queued.resolve(result)),
      reject: (error) => this.#fail(attempt, error),
    });
  }

  /** Whatever went wrong, the job is done again on the CPU, which finds out whether the file is at fault. */
  #fail(attempt: Attempt, error: unknown): void {
    const { queued, isTakenBack } = attempt;
    if (isTakenBack) return;
    const again = { ...queued, isForCpu: true };
    const loss = isGpuFailure(error) ? 1 : 0;
    this.#end(attempt, loss, () => this.#putBack(isGpuFailure(error) ? withWarning(again, error) : again));
  }

  #end(attempt: Attempt, loss: number, settle: () => void): void {
    if (!this.#attempts.delete(attempt)) return;
    this.#deficit += loss;
    attempt.race.close();
    settle();
    this.wake();
  }
}
