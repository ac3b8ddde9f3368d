/** Many files at once. */

import { LoudnessError } from "../errors.ts";
import type { SliceRunner } from "../gpu/slice.ts";
import { Backend } from "./backend.ts";
import { Cancellation } from "./cancellation.ts";
import type { Job, Measured } from "./jobs.ts";
import { type AnalyzeOptions, checkOptions } from "./options.ts";
import { joinParts, type Part, type PartResult, planParts } from "./parts.ts";
import { ProgressCounter } from "./progress.ts";
import { type Input, knownBytes } from "./sources.ts";
import { libraryWorker, Pool } from "./threads/pool.ts";
import { type PoolSize, sizePool } from "./threads/sizing.ts";

/** What paths and the page need beyond `analyzeAlbum`. */
export interface ScanHooks {
  /** A worker that can redeem the inputs' tickets. */
  worker?: () => URL;
  /** Hears of each input as it ends. If it throws, so does the scan. */
  onResult?(result: Measured | LoudnessError, index: number): void;
}

/** The longest go first where there are several threads, so that they finish together. */
function orderOf(inputs: readonly Input[], { workers }: PoolSize): number[] {
  const indices = [...inputs.keys()];
  return workers === 0 ? indices : indices.sort((a, b) => (inputs[b].length ?? 0) - (inputs[a].length ?? 0));
}

function runInPool(pool: Pool, job: Job, parts: readonly Part[]): Promise<Measured> {
  if (job.gpu || parts.length === 0) return pool.run(job) as Promise<Measured>;
  return joinParts(parts.map((part) => pool.run({ ...job, part }) as Promise<PartResult>));
}

/** A file's failure is its result. Anything else that is thrown ends the scan. */
function asResult(error: unknown): LoudnessError {
  if (error instanceof LoudnessError) return error;
  throw error;
}

/** Measures every input. One that fails gives its error in its place. Only one with cuts gives a list. */
export async function scan(
  inputs: readonly Input[],
  given: AnalyzeOptions,
  hooks: ScanHooks = {},
): Promise<(Measured | LoudnessError)[]> {
  const options = checkOptions(given);
  given.signal?.throwIfAborted();
  const plans: Part[][] = [];
  for (const input of inputs) plans.push(await planParts(input, options));
  given.signal?.throwIfAborted();

  const size = sizePool(inputs, plans, given);
  const pool = new Pool(size.workers, size.workHere, hooks.worker ?? libraryWorker);
  const cancellation = new Cancellation(given.signal);
  const { signal } = cancellation;
  signal.addEventListener("abort", () => pool.close(signal.reason));
  const progress = new ProgressCounter(inputs, (now) => cancellation.guard(() => given.onProgress?.(now)));
  const results = new Array<Measured | LoudnessError>(inputs.length);

  async function measureOne(index: number, backend: Backend): Promise<void> {
    const input = inputs[index];
    const watch = { signal, onBytes: (count: number) => progress.add(index, count) };
    const run = (gpu?: SliceRunner): Promise<Measured> => runInPool(pool, { input, options, watch, gpu }, plans[index]);
    results[index] = await backend.measure(input, run).catch(asResult);
    progress.finish(index);
    cancellation.guard(() => hooks.onResult?.(results[index], index));
  }

  let backend: Backend | undefined;
  try {
    backend = await Backend.open(given, knownBytes(inputs));
    const running = orderOf(inputs, size).map((index) => measureOne(index, backend!));
    await Promise.all(running.map((one) => one.catch((error) => cancellation.cancel(error))));
    signal.throwIfAborted();
    return results;
  } finally {
    cancellation.close();
    await backend?.close();
  }
}
