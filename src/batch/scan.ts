/** Many files at once. */

import { type Input, knownBytes } from "../analysis/input.ts";
import type { Measured } from "../analysis/job.ts";
import { planFile, type Stretch } from "../analysis/plan.ts";
import type { LoudnessError } from "../errors.ts";
import { type AnalyzeOptions, checkOptions } from "./options.ts";
import { ProgressCounter } from "./progress.ts";
import { Scanner, type ScannerHooks } from "./scanner.ts";
import { sizePool, threadLimit, workloadOf } from "./threads/sizing.ts";

export interface ScanHooks extends ScannerHooks {
  /** Hears of each input as it ends. If it throws, so does the scan. */
  onResult?(result: Measured | LoudnessError, index: number): void;
}

/** Measures every input. One that fails gives its error in its place. Only one with cuts gives a list. */
export async function scan(
  inputs: readonly Input[],
  given: AnalyzeOptions,
  hooks: ScanHooks = {},
): Promise<(Measured | LoudnessError)[]> {
  const options = checkOptions(given);
  given.signal?.throwIfAborted();
  const plans: (readonly Stretch[])[] = [];
  const plan = (input: Input): Promise<readonly Stretch[]> =>
    planFile({ input, options, watch: { signal: given.signal } });
  // With more files than threads, their parts make no difference to the pool, and can wait for their turn.
  for (const input of inputs.length < threadLimit(given) ? inputs : []) plans.push(await plan(input));

  const size = sizePool(workloadOf(inputs, plans), given);
  const scanner = await Scanner.open(given, size, knownBytes(inputs), hooks);
  const { cancellation } = scanner;
  const progress = new ProgressCounter(inputs, (now) => cancellation.guard(() => given.onProgress?.(now)));
  const results = new Array<Measured | LoudnessError>(inputs.length);
  try {
    await scanner.measureAll({
      lengths: inputs,
      prepare: async (index) => ({ input: inputs[index], stretches: plans[index] ?? await plan(inputs[index]) }),
      onBytes: (index, count) => progress.add(index, count),
      onResult(index, result): void {
        results[index] = result;
        progress.finish(index);
        cancellation.guard(() => hooks.onResult?.(result, index));
      },
    });
    return results;
  } finally {
    await scanner.close();
  }
}
