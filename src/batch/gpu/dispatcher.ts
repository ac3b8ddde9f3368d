/**
 * The GPU as one more lane of a pool. It takes only what no thread is free for. A thread takes a job back if it has
 * nothing else to do or the job has stalled, and whichever ends first gives the result.
 */

import type { Job, JobResult, JobRunner } from "../../analysis/job.ts";
import { LoudnessError } from "../../errors.ts";
import { Cancellation } from "../../io/cancellation.ts";
import type { Report } from "../../loudness/report.ts";
import { runUntilFed, type Task } from "../threads/task.ts";
import type { GpuHelper } from "./helper.ts";

/** A job that has read nothing for this long has stalled. */
const STALLED_MS = 1000;
/** So many jobs may wait for the GPU's results. */
const MAX_JOBS = 8;
/** It takes no more once it has lost so many more jobs than it has finished. */
const MAX_DEFICIT = 3;

/** The queue of a pool. */
export interface Queue {
  has(accepts: (job: Job) => boolean): boolean;
  take(accepts: (job: Job) => boolean): Task | undefined;
  /** Puts a task first in line. */
  putBack(task: Task): void;
}

/** A task that the GPU has. */
interface Attempt {
  task: Task;
  /** Ends the work of whichever loses. */
  race: Cancellation;
  lastRead: number;
  isTakenBack: boolean;
}

function isGpuFailure(error: unknown): error is LoudnessError {
  return error instanceof LoudnessError && error.code === "gpu-unavailable";
}

/** The same task, whose reports say why the CPU did it. */
function withWarning(task: Task, failure: LoudnessError): Task {
  const warning = `${failure.message} The CPU was used instead.`;
  const warn = (report: Report): Report => ({ ...report, warnings: [...report.warnings, warning] });
  return { ...task, resolve: (reports) => task.resolve((reports as Report[]).map(warn)) };
}

export class GpuLane {
  readonly #helper: GpuHelper;
  readonly #queue: Queue;
  readonly #attempts = new Set<Attempt>();
  #state: "new" | "opening" | "idle" | "feeding" | "closed" = "new";
  #run!: JobRunner;
  #deficit = 0;

  constructor(helper: GpuHelper, queue: Queue) {
    this.#helper = helper;
    this.#queue = queue;
  }

  /** Called when a task is left waiting. The GPU is opened when there first is one for it. */
  wake(): void {
    if (this.#state === "new" && this.#queue.has(this.#helper.accepts)) this.#open();
    if (this.#state === "idle") this.#feed();
  }

  /** A task for a thread to do as well. */
  takeBack(onlyIfStalled: boolean): Task | undefined {
    const isDue = ({ lastRead }: Attempt): boolean => !onlyIfStalled || performance.now() - lastRead > STALLED_MS;
    const attempt = [...this.#attempts].findLast((each) => !each.isTakenBack && isDue(each));
    if (!attempt) return undefined;
    attempt.isTakenBack = true;
    const { task, race } = attempt;
    return {
      job: { ...task.job, watch: { ...task.job.watch, signal: race.signal } },
      resolve: (result) => this.#end(attempt, 1, () => task.resolve(result)),
      reject: (error) => this.#end(attempt, 0, () => task.reject(error)),
    };
  }

  close(): void {
    if (this.#state === "closed") return;
    this.#state = "closed";
    this.#helper.close();
  }

  async #open(): Promise<void> {
    this.#state = "opening";
    const run = await this.#helper.open().catch((error) => this.#tellOf(error));
    if (!run || this.#state !== "opening") return this.close();
    this.#run = run;
    this.#feed();
  }

  /** A task that the GPU could have had says why it has not. */
  #tellOf(error: unknown): undefined {
    const task = isGpuFailure(error) && this.#state !== "closed" ? this.#queue.take(this.#helper.accepts) : undefined;
    if (task) this.#queue.putBack(withWarning(task, error as LoudnessError));
  }

  async #feed(): Promise<void> {
    this.#state = "feeding";
    while (this.#state === "feeding") {
      const hasRoom = this.#attempts.size < MAX_JOBS && this.#deficit < MAX_DEFICIT;
      const task = hasRoom ? this.#queue.take(this.#helper.accepts) : undefined;
      if (task) await this.#attempt(task);
      else this.#state = "idle";
    }
  }

  #attempt(task: Task): Promise<void> {
    const { watch } = task.job;
    const race = new Cancellation(watch.signal);
    const attempt = { task, race, lastRead: performance.now(), isTakenBack: false };
    function onBytes(count: number): void {
      attempt.lastRead = performance.now();
      watch.onBytes?.(count);
    }
    this.#attempts.add(attempt);
    return runUntilFed(this.#run, {
      job: { ...task.job, watch: { signal: race.signal, onBytes } },
      resolve: (result: JobResult) => this.#end(attempt, -1, () => task.resolve(result)),
      reject: (error) => this.#fail(attempt, error),
    });
  }

  /** Whatever went wrong, it is the CPU that says whether the file is at fault. */
  #fail(attempt: Attempt, error: unknown): void {
    const { task, isTakenBack } = attempt;
    if (isTakenBack) return;
    const again = { ...task, isForCpu: true };
    const loss = isGpuFailure(error) ? 1 : 0;
    this.#end(attempt, loss, () => this.#queue.putBack(isGpuFailure(error) ? withWarning(again, error) : again));
  }

  #end(attempt: Attempt, loss: number, settle: () => void): void {
    if (!this.#attempts.delete(attempt)) return;
    this.#deficit += loss;
    attempt.race.close();
    settle();
    this.wake();
  }
}
