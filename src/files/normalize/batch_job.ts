/** One file of a batch, as any thread does it. Whatever is wrong with the file is its outcome. */

import { failureOf } from "../../delivery/results.ts";
import { LoudnessError } from "../../errors.ts";
import { type NormalizeProgress, type Settings, TargetError } from "../../normalize/options.ts";
import type { FileSettings } from "./file_job.ts";
import type { FailedFile, NormalizeOutcome, SourceAndOutput } from "./results.ts";
import { type Order, withVerdict, writeFiles } from "./write_files.ts";

/** All that a thread needs for one file, as plain data. */
export interface BatchJob {
  order: Order;
  settings: Omit<Settings, "signal" | "onProgress">;
  fileSettings: FileSettings;
}

export type Watching = Pick<Settings, "signal" | "onProgress">;

/** What a worker does, and what it tells the main thread. It has one job at a time. */
export type WorkerMethods = { version(): string; run(job: BatchJob): Promise<NormalizeOutcome[]>; cancel(): void };
export type MainMethods = { progress(progress: NormalizeProgress): void };

/** It throws anything that is not the file's own fault. */
export function failedFile({ file, output }: SourceAndOutput, error: unknown): FailedFile {
  if (!(error instanceof LoudnessError)) throw error;
  const failed = { file, output, outcome: "failed", ...failureOf(error), warnings: [] } satisfies FailedFile;
  return error instanceof TargetError ? { ...failed, outcome: "refused", reachable: error.reachable } : failed;
}

export async function runBatchJob(job: BatchJob, watching: Watching): Promise<NormalizeOutcome[]> {
  const settings = { ...job.settings, ...watching };
  try {
    const results = await writeFiles([job.order], settings, job.fileSettings, false);
    return results.map((result) => withVerdict(result, settings));
  } catch (error) {
    watching.signal?.throwIfAborted();
    return [failedFile(job.order, error)];
  }
}
