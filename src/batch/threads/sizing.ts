/** How many threads a batch uses. */

import type { Input } from "../../analysis/input.ts";
import type { Stretch } from "../../analysis/plan.ts";
import { registered } from "../../formats/codecs/registered.ts";
import { total } from "../../total.ts";
import type { AnalyzeOptions } from "../options.ts";
import { coreCount } from "./runtime.ts";

/** Below this many bytes, one thread has finished before a worker would have started. */
const WORKER_WORTH_BYTES = 4 * 2 ** 20;

export interface PoolSize {
  workers: number;
  /** Whether the main thread takes jobs too. */
  workHere: boolean;
}

/** What one file adds to the work. */
export interface Workload {
  /** In bytes, if that is known. */
  length?: number;
  /** The number of its jobs that a worker could take. */
  jobs: number;
  /** Whether a worker would ask the main thread for its bytes. */
  needsFeeding: boolean;
}

export function workloadOf({ length, isLocal, locator }: Input, plan: readonly Stretch[]): Workload {
  if (isLocal) return { length, jobs: 0, needsFeeding: false };
  return { length, jobs: plan[0].part ? plan.length : 1, needsFeeding: !locator };
}

/** The bytes of all the files whose length is known. */
export function knownBytes(files: readonly Workload[]): number {
  return total(files.map(({ length }) => length ?? 0));
}

export function threadLimit({ jobs }: AnalyzeOptions): number {
  return jobs ?? coreCount();
}

export function sizePool(files: readonly Workload[], options: AnalyzeOptions): PoolSize {
  const usual = knownBytes(files) < WORKER_WORTH_BYTES ? 1 : coreCount();
  const threads = Math.min(total(files.map(({ jobs }) => jobs)), options.jobs ?? usual);
  // A registered decoder is a function, which cannot be sent to a worker.
  if (threads <= 1 || registered.size > 0) return { workers: 0, workHere: true };
  // This thread works too, unless the workers depend on it for their bytes or for the GPU.
  const workHere = options.backend !== "gpu" && !files.some(({ needsFeeding }) => needsFeeding);
  return { workers: workHere ? threads - 1 : threads, workHere };
}
