import type { Job, JobResult, JobRunner } from "../../analysis/job.ts";

/** A job, and who waits for it. */
export interface QueuedJob {
  job: Job;
  resolve(result: JobResult): void;
  reject(error: unknown): void;
  /** Set once the GPU has failed at it. */
  isForCpu?: boolean;
}

/** Starts `queued`, and settles when `run` is free for another: at its end, or when it only waits for the GPU. */
export function runUntilFed(run: JobRunner, { job, resolve, reject }: QueuedJob): Promise<void> {
  const { signal } = job.watch;
  if (signal?.aborted) return Promise.resolve(reject(signal.reason));
  return new Promise((onFed) => {
    run({ ...job, watch: { ...job.watch, onFed } }).then(resolve, reject).finally(onFed);
  });
}
