/** Many files at once: the choice of back end, of threads and of order. */

import { LoudnessError } from "../errors.ts";
import { registered } from "../formats/codecs/registered.ts";
import type { OpenGpu } from "../gpu/device.ts";
import type { Report } from "../loudness/report.ts";
import type { Job } from "./jobs.ts";
import { type AnalyzeOptions, checkOptions } from "./options.ts";
import { joinParts, type Part, type PartResult, planParts } from "./parts.ts";
import { libraryWorker, Pool } from "./threads/pool.ts";
import type { Input } from "./sources.ts";
import { coreCount } from "./threads/runtime.ts";

/** Below these many bytes, the CPU or one thread has finished before a GPU or a worker would have started. */
const GPU_WORTH_BYTES = 2 ** 30;
const WORKER_WORTH_BYTES = 4 * 2 ** 20;

/** What the command and the page need beyond `analyzeAlbum`. */
export interface ScanHooks {
  /** A worker that can redeem the inputs' tickets. */
  worker?: () => URL;
  /** Hears of each input as it ends. If it throws, so does the scan. */
  onResult?(result: Report | LoudnessError, index: number): void;
}

const isGpuFailure = (error: unknown): error is LoudnessError =>
  error instanceof LoudnessError && error.code === "gpu-unavailable";

/** The GPU to use, if any, or why `auto` could not use the one that it found. */
async function chooseGpu(
  { backend = "auto", gpu }: AnalyzeOptions,
  bytes: number,
): Promise<{ gpu?: OpenGpu; failure?: LoudnessError }> {
  if (backend === "cpu" || (backend === "auto" && !gpu && bytes < GPU_WORTH_BYTES)) return {};
  try {
    return { gpu: await (await import("../gpu/device.ts")).openGpu(gpu, backend === "auto") };
  } catch (error) {
    if (backend === "gpu" || !isGpuFailure(error)) throw error;
    return { failure: error };
  }
}

function fellBack(report: Report, failure: LoudnessError | undefined): Report {
  return failure
    ? { ...report, warnings: [...report.warnings, `${failure.message} The CPU was used instead.`] }
    : report;
}

/** Gives a function that counts an input's bytes; Infinity says that the input is done. */
function progressCounter(
  inputs: readonly Input[],
  onProgress: AnalyzeOptions["onProgress"],
): (track: number, count: number) => void {
  const total = inputs.reduce((sum, { length }) => sum + (length ?? NaN), 0);
  const read = inputs.map(() => 0);
  let bytes = 0;
  let unfinished = inputs.length;
  return (track, count) => {
    const room = (inputs[track].length ?? Infinity) - read[track];
    const step = count === Infinity && room === Infinity ? 0 : Math.min(count, room);
    read[track] += step;
    bytes += step;
    if (count === Infinity) unfinished--;
    onProgress?.({ track, bytes, fraction: unfinished === 0 ? 1 : total > 0 ? bytes / total : null });
  };
}

/** Measures every input. One that fails gives its error in its place. */
export async function scan(
  inputs: readonly Input[],
  given: AnalyzeOptions,
  hooks: ScanHooks = {},
): Promise<(Report | LoudnessError)[]> {
  const options = checkOptions(given);
  given.signal?.throwIfAborted();
  const bytes = inputs.reduce((sum, { length }) => sum + (length ?? 0), 0);
  const plans: Part[][] = [];
  for (const input of inputs) plans.push(await planParts(input, options));

  const portable = registered.size > 0
    ? 0
    : plans.reduce((sum, parts, n) => sum + (inputs[n].local ? 0 : parts.length || 1), 0);
  const threads = Math.min(portable, given.jobs ?? (bytes < WORKER_WORTH_BYTES ? 1 : coreCount()));
  // This thread works too, unless the workers depend on it for their bytes or for the GPU.
  const workHere = threads <= 1 || (given.backend !== "gpu" && inputs.every((input) => input.ticket || input.local));
  const pool = new Pool(
    threads <= 1 ? 0 : threads - Number(workHere),
    workHere,
    hooks.worker ?? libraryWorker,
  );

  const controller = new AbortController();
  const cancel = (reason: unknown): void => {
    controller.abort(reason);
    pool.close(controller.signal.reason);
  };
  const onAbort = (): void => cancel(given.signal!.reason);
  given.signal?.addEventListener("abort", onAbort);
  const count = progressCounter(inputs, (progress) => {
    try {
      if (!controller.signal.aborted) given.onProgress?.(progress);
    } catch (error) {
      cancel(error);
    }
  });
  let opened: OpenGpu | undefined;
  try {
    given.signal?.throwIfAborted();
    const { gpu, failure } = await chooseGpu(given, bytes);
    opened = gpu;
    const measureOne = async (index: number): Promise<Report> => {
      const job: Job = {
        input: inputs[index],
        options,
        watch: { signal: controller.signal, onBytes: (n) => count(index, n) },
      };
      const onCpu = (): Promise<Report> =>
        plans[index].length === 0
          ? pool.run(job) as Promise<Report>
          : joinParts(plans[index].map((part) => pool.run({ ...job, part }) as Promise<PartResult>));
      // What cannot be read twice is not risked on a GPU that was not asked for.
      if (!gpu || (given.backend !== "gpu" && !job.input.rereadable)) return fellBack(await onCpu(), failure);
      try {
        return await pool.run({ ...job, gpu: gpu.run }) as Report;
      } catch (error) {
        if (given.backend === "gpu" || !isGpuFailure(error)) throw error;
        return fellBack(await onCpu(), error);
      }
    };
    const results = new Array<Report | LoudnessError>(inputs.length);
    const longestFirst = [...inputs.keys()].sort((a, b) =>
      threads > 1 ? (inputs[b].length ?? 0) - (inputs[a].length ?? 0) : 0
    );
    await Promise.all(longestFirst.map(async (index) => {
      try {
        results[index] = await measureOne(index).catch((error) =>
          error instanceof LoudnessError ? error : Promise.reject(error)
        );
        if (controller.signal.aborted) return;
        count(index, Infinity);
        hooks.onResult?.(results[index], index);
      } catch (error) {
        cancel(error);
      }
    }));
    controller.signal.throwIfAborted();
    return results;
  } finally {
    given.signal?.removeEventListener("abort", onAbort);
    cancel(undefined);
    await opened?.close();
  }
}
