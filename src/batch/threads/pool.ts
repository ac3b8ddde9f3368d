/**
 * Runs jobs on worker threads and in this one.
 *
 * The pool is a queue of jobs, and runners that each take the next job when they are free. A runner is this thread, or
 * a `WorkerClient` that sends the job to a worker, where serve.ts runs the same `runJob`. If a worker cannot start or
 * is lost, this thread takes its place, so workers change only how long the work takes.
 */

import { type Job, type JobResult, type JobRunner, runJob } from "../../analysis/job.ts";
import { GpuDispatcher } from "../gpu/dispatcher.ts";
import type { GpuHelper } from "../gpu/helper.ts";
import { type QueuedJob, runUntilFed } from "./queued_job.ts";
import type { WorkerEntry } from "./runtime.ts";
import type { PoolSize } from "./sizing.ts";
import { WorkerClient } from "./worker_client.ts";

/** If no worker has answered by then, this thread starts on their work. */
const START_MS = 1000;

/** Jobs are started in the order that they are given. */
export class Pool {
  readonly #workers: WorkerClient[] = [];
  readonly #queue: QueuedJob[] = [];
  readonly #idle: JobRunner[] = [];
  readonly #gpu: GpuDispatcher | undefined;
  #startTimer: ReturnType<typeof setTimeout> | undefined;
  #worksHere = false;

  constructor({ workers, workHere }: PoolSize, entry: WorkerEntry, helper?: GpuHelper) {
    if (helper) this.#gpu = new GpuDispatcher(helper, this.#queue, () => this.#dispatch());
    if (workHere) this.#workHere();
    else this.#startTimer = setTimeout(() => this.#workHere(), START_MS);
    for (let n = 0; n < workers; n++) this.#start(entry).catch(() => this.#workHere());
  }

  run(job: Job): Promise<JobResult> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ job, resolve, reject });
      this.#dispatch();
    });
  }

  /** Stops the workers. Their jobs reject with `reason`. */
  close(reason?: unknown): void {
    this.#stopTimer();
    this.#gpu?.close();
    for (const worker of this.#workers.splice(0)) worker.stop(reason);
    for (const queued of this.#queue.splice(0)) queued.reject(reason);
  }

  #stopTimer(): void {
    // Even with nothing to clear, the call would make Deno load its timers.
    if (this.#startTimer !== undefined) clearTimeout(this.#startTimer);
  }

  #dispatch(): void {
    const run = this.#idle.pop();
    if (run) this.#offer(run);
    else this.#gpu?.wake();
  }

  #workHere(): void {
    if (this.#worksHere) return;
    this.#worksHere = true;
    this.#offer(runJob);
  }

  async #start(entry: WorkerEntry): Promise<void> {
    const worker = new WorkerClient(entry);
    this.#workers.push(worker);
    await worker.ready();
    this.#stopTimer();
    this.#offer((job) => this.#runIn(worker, job));
  }

  /** This thread takes the place of a worker that is lost. Only a stream that it had begun cannot be done again. */
  async #runIn(worker: WorkerClient, job: Job): Promise<JobResult> {
    if (job.input.isLocal || worker.isLost) return runJob(job);
    try {
      return await worker.run(job);
    } catch (error) {
      if (worker.isLost && job.input.rereadable) return runJob(job);
      throw error;
    }
  }

  #next(): QueuedJob | undefined {
    return this.#gpu?.takeBack(true) ?? this.#queue.shift() ?? this.#gpu?.takeBack(false);
  }

  async #offer(run: JobRunner): Promise<void> {
    for (let queued = this.#next(); queued; queued = this.#next()) await runUntilFed(run, queued);
    this.#idle.push(run);
  }
}
