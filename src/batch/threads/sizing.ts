/** How many threads a scan uses. */

import { type Input, knownBytes } from "../../analysis/input.ts";
import type { Stretch } from "../../analysis/plan.ts";
import { registered } from "../../formats/codecs/registered.ts";
import type { AnalyzeOptions } from "../options.ts";
import { coreCount } from "./runtime.ts";

/** Below this many bytes, one thread has finished before a worker would have started. */
const WORKER_WORTH_BYTES = 4 * 2 ** 20;

export interface PoolSize {
  workers: number;
  /** Whether the main thread takes jobs too. */
  workHere: boolean;
}

/** What there is to do. */
export interface Workload {
  /** The files and parts that a worker could take. */
  jobs: number;
  bytes: number;
  /** Whether workers would ask the main thread for bytes. */
  needsFeeding: boolean;
}

/** `plans` holds the parts of each input, as far as they are known. */
export function workloadOf(inputs: readonly Input[], plans: readonly (readonly Stretch[])[]): Workload {
  return {
    jobs: inputs.reduce((sum, { isLocal }, n) => sum + (isLocal ? 0 : plans[n]?.length || 1), 0),
    bytes: knownBytes(inputs),
    needsFeeding: inputs.some((input) => !input.locator && !input.isLocal),
  };
}

export function threadLimit({ jobs }: AnalyzeOptions): number {
  return jobs ?? coreCount();
}

export function sizePool({ jobs, bytes, needsFeeding }: Workload, options: AnalyzeOptions): PoolSize {
  const usual = bytes < WORKER_WORTH_BYTES ? 1 : coreCount();
  const threads = Math.min(jobs, options.jobs ?? usual);
  // A registered decoder is a function, which cannot be sent to a worker.
  if (threads <= 1 || registered.size > 0) return { workers: 0, workHere: true };
  // This thread works too, unless the workers depend on it for their bytes or for the GPU.
  const workHere = options.backend !== "gpu" && !needsFeeding;
  return { workers: workHere ? threads - 1 : threads, workHere };
}

/** The indices of `inputs`. The longest go first where there are several threads, so that they finish together. */
export function orderOf(inputs: readonly Pick<Input, "length">[], { workers }: PoolSize): number[] {
  const indices = [...inputs.keys()];
  return workers === 0 ? indices : indices.sort((a, b) => (inputs[b].length ?? 0) - (inputs[a].length ?? 0));
}
