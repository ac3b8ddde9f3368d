/** How many threads a scan uses. */

import { registered } from "../../formats/codecs/registered.ts";
import type { AnalyzeOptions } from "../options.ts";
import type { Part } from "../parts.ts";
import { type Input, knownBytes } from "../sources.ts";
import { coreCount } from "./runtime.ts";

/** Below this many bytes, one thread has finished before a worker would have started. */
const WORKER_WORTH_BYTES = 4 * 2 ** 20;

export interface PoolSize {
  workers: number;
  /** Whether the main thread takes jobs too. */
  workHere: boolean;
}

/** `plans` holds the parts of each input, or none for one that is measured whole. */
export function sizePool(inputs: readonly Input[], plans: readonly Part[][], options: AnalyzeOptions): PoolSize {
  const portableJobs = plans.reduce((sum, parts, n) => sum + (inputs[n].local ? 0 : Math.max(1, parts.length)), 0);
  const usual = knownBytes(inputs) < WORKER_WORTH_BYTES ? 1 : coreCount();
  const threads = Math.min(portableJobs, options.jobs ?? usual);
  // A registered decoder is a function, which cannot be sent to a worker.
  if (threads <= 1 || registered.size > 0) return { workers: 0, workHere: true };
  // This thread works too, unless the workers depend on it for their bytes or for the GPU.
  const workHere = options.backend !== "gpu" && inputs.every((input) => input.ticket || input.local);
  return { workers: workHere ? threads - 1 : threads, workHere };
}
