/**
 * Times the CPU, the GPU and both together on the same files, and checks that they agree.
 *
 * Each run is an ordinary scan with another back end, so the times include starting threads and the device. The command
 * and the page both show the outcome, in the words of summary.ts.
 */

import type { Input } from "../analysis/input.ts";
import type { AnalyzeOptions } from "../batch/options.ts";
import { scan } from "../batch/scheduler.ts";
import type { WorkerEntry } from "../batch/threads/runtime.ts";
import { threadLimit } from "../batch/threads/sizing.ts";
import { LoudnessError, messageOf } from "../errors.ts";
import { type Adapter, openGpu } from "../gpu/device.ts";
import type { Report } from "../loudness/report.ts";

/** LU and dB. */
export const AGREEMENT = 0.005;
/** Generated audio is repeated until a run takes about this long. */
const RUN_SECONDS = 1.5;
const MAX_REPEATS = 2000;
const COMPARED = ["integrated", "maxMomentary", "maxShortTerm", "truePeak", "samplePeak"] as const;
const BACKENDS = { CPU: "cpu", GPU: "gpu", Both: "auto" } as const;

export interface Work {
  name: string;
  inputs: readonly Input[];
  /** Set if it is one generated track. */
  isRepeated: boolean;
}

export interface Timing {
  work: string;
  engine: keyof typeof BACKENDS;
  /** Start-up included. */
  seconds: number;
  samplesPerSecond: number;
  /** The share of the samples that the GPU measured. */
  gpuShare: number;
  /** The furthest that a figure is from the CPU's. It is Infinity if a file that the CPU measured has none. */
  difference: number;
}

export interface Benchmark {
  threads: number;
  adapter?: Adapter;
  /** Why there is no adapter. */
  problem?: string;
  timings: Timing[];
}

export interface BenchmarkOptions extends Pick<AnalyzeOptions, "jobs"> {
  worker: WorkerEntry;
  onProgress(fraction: number): void;
}

type Results = (Report | LoudnessError)[];

function differenceOf(result: Results[number], expected: Results[number]): number {
  if (expected instanceof LoudnessError) return 0;
  if (result instanceof LoudnessError || result.frames !== expected.frames) return Infinity;
  const distance = (one: number | null, other: number | null): number =>
    one === other ? 0 : Math.abs((one ?? Infinity) - (other ?? Infinity));
  return Math.max(...COMPARED.map((field) => distance(result[field], expected[field])));
}

function samplesIn(reports: readonly Report[]): number {
  return reports.reduce((sum, { frames, channels }) => sum + frames * channels.length, 0);
}

async function run(
  work: Work,
  engine: Timing["engine"],
  { jobs, worker }: BenchmarkOptions,
): Promise<{ results: Results; seconds: number }> {
  async function once(repeats: number): Promise<{ results: Results; seconds: number }> {
    const inputs = new Array<Work["inputs"]>(repeats).fill(work.inputs).flat();
    const start = performance.now();
    const results = await scan(inputs, { backend: BACKENDS[engine], jobs }, { worker, takesAnyGpu: true });
    return { results, seconds: (performance.now() - start) / 1000 };
  }
  if (!work.isRepeated) return once(1);
  for (let repeats = 2 * threadLimit({ jobs });;) {
    const timed = await once(repeats);
    if (timed.seconds > RUN_SECONDS / 1.5 || repeats >= MAX_REPEATS) return timed;
    repeats = Math.min(Math.ceil(repeats * RUN_SECONDS / timed.seconds), MAX_REPEATS);
  }
}

async function findAdapter(): Promise<Pick<Benchmark, "adapter" | "problem">> {
  try {
    const gpu = (await openGpu({}))!;
    await gpu.close();
    return { adapter: gpu.adapter };
  } catch (error) {
    return { problem: messageOf(error) };
  }
}

/** `onFailure` hears of each file that cannot be measured. It throws if none can. */
export async function benchmark(
  works: readonly Work[],
  options: BenchmarkOptions,
  onFailure: (error: LoudnessError, index: number) => void = () => {},
): Promise<Benchmark> {
  const found = await findAdapter();
  const engines = found.adapter ? ["CPU", "GPU", "Both"] as const : ["CPU"] as const;
  const timings: Timing[] = [];
  for (const work of works) {
    // This run also brings the files into the system's cache, so that no engine pays for that.
    const { results: expected } = await run({ ...work, isRepeated: false }, "CPU", options);
    for (const [index, result] of expected.entries()) if (result instanceof LoudnessError) onFailure(result, index);
    if (expected.every((result) => result instanceof LoudnessError)) {
      throw new LoudnessError("io", "None of the files can be measured, so there is nothing to time.");
    }
    for (const engine of engines) {
      options.onProgress(timings.length / (works.length * engines.length));
      const { results, seconds } = await run(work, engine, options);
      const reports = results.filter((result): result is Report => !(result instanceof LoudnessError));
      const samples = samplesIn(reports);
      const differences = results.map((result, n) => differenceOf(result, expected[n % expected.length]));
      timings.push({
        work: work.name,
        engine,
        seconds,
        samplesPerSecond: samples / seconds,
        gpuShare: samplesIn(reports.filter(({ backend }) => backend === "gpu")) / Math.max(1, samples),
        difference: differences.reduce((most, difference) => Math.max(most, difference)),
      });
    }
  }
  return { threads: threadLimit({ jobs: options.jobs }), ...found, timings };
}
