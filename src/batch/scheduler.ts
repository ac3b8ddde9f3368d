/**
 * Measures many files: an album in memory, a list of paths, or a whole library.
 *
 * The scheduler sizes a pool of threads for the work, plans each file when its turn comes, hands the jobs of that plan
 * to the pool, and counts progress. Files come in groups, such as the albums of a library. The results are given a
 * group at a time, and only a few groups are measured ahead, so memory does not grow with the library. A file that
 * fails has its error as its result. Anything else that is thrown cancels all of the work.
 */

import type { Input } from "../analysis/input.ts";
import type { Job } from "../analysis/job.ts";
import type { FileOptions } from "../analysis/options.ts";
import { measureInParts, type PartResult } from "../analysis/parts.ts";
import { planFile, type Stretch, WHOLE_FILE } from "../analysis/plan.ts";
import { forEachConcurrently } from "../concurrently.ts";
import { LoudnessError } from "../errors.ts";
import type { OpenGpu } from "../gpu/device.ts";
import { Cancellation, onAbort } from "../io/cancellation.ts";
import type { Report } from "../loudness/report.ts";
import { gpuHelperFor } from "./gpu/helper.ts";
import { routedForGpu } from "./gpu/routing.ts";
import { type AnalyzeOptions, checkOptions } from "./options.ts";
import { ProgressCounter } from "./progress.ts";
import { libraryWorker } from "./threads/library_worker.ts";
import { Pool } from "./threads/pool.ts";
import type { WorkerEntry } from "./threads/runtime.ts";
import { type PoolSize, sizePool, threadLimit, type Workload, workloadOf } from "./threads/sizing.ts";

/** A report for each stretch of a file, or its error. Only a disc image has more than one report. */
export type Measured = Report[] | LoudnessError;

/** The files to measure. `File` is whatever the caller knows them by, and `Kept` is what it keeps of a result. */
export interface Batch<File, Kept> {
  groups: readonly (readonly File[])[];
  /** It is called once to size the work and again at the file's turn, so that a library's inputs need not be held. */
  inputOf(file: File): Input;
  /** Called before a file is first read. */
  onOpen?(file: File): void;
  /** Called as each file ends. `track` is its place among all the files. If it throws, all of the work is cancelled. */
  keep(result: Measured, track: number): Kept;
  /** A worker that can open the inputs by their locators. */
  worker?: WorkerEntry;
  /** Makes the `auto` back end take any adapter, for any amount of audio. */
  takesAnyGpu?: boolean;
}

type PlannedFile = Pick<Job, "input" | "stretches">;

/** So many more files than there are workers may wait for one. Each takes some kilobytes while it does. */
const WAITING_FILES = 16;
/** While a group is awaited or used, later ones are started until they have this many files for each thread. */
const FILES_AHEAD = 4;

function asResult(error: unknown): LoudnessError {
  if (error instanceof LoudnessError) return error;
  throw error;
}

export class Scheduler<File, Kept> {
  readonly #batch: Batch<File, Kept>;
  readonly #given: AnalyzeOptions;
  readonly #options: FileOptions;
  readonly #files: File[];
  readonly #workloads: Workload[];
  readonly #progress: ProgressCounter;
  readonly #cancellation: Cancellation;
  /** The files that were planned in order to size the pool. */
  readonly #plannedEarly: PlannedFile[] = [];
  #size!: PoolSize;
  #pool!: Pool;
  /** Set if all is to be measured on it. */
  #gpu: OpenGpu | undefined;

  constructor(batch: Batch<File, Kept>, given: AnalyzeOptions) {
    this.#batch = batch;
    this.#given = given;
    this.#options = checkOptions(given);
    this.#files = batch.groups.flat();
    this.#workloads = this.#files.map((file) => workloadOf(batch.inputOf(file), WHOLE_FILE));
    this.#cancellation = new Cancellation(given.signal);
    this.#progress = new ProgressCounter(this.#workloads, given.onProgress, this.#cancellation);
  }

  /** Gives the results of each group in turn, in the order of its files. It works only a little ahead of its caller. */
  async *results(): AsyncGenerator<Kept[]> {
    try {
      await this.#start();
      yield* this.#measureGroups();
    } finally {
      this.#cancellation.close();
      await this.#gpu?.close();
    }
  }

  async #start(): Promise<void> {
    const given = this.#given;
    const { signal } = this.#cancellation;
    signal.throwIfAborted();
    if (given.backend === "gpu") {
      const { openGpu } = await import("../gpu/device.ts");
      this.#gpu = await openGpu({ gpu: given.gpu });
    }
    // With as many files as threads, their parts make no difference to the pool, and their plans can wait.
    for (const file of this.#files.length < threadLimit(given) ? this.#files : []) {
      const planned = await this.#plan(file);
      this.#workloads[this.#plannedEarly.length] = workloadOf(planned.input, planned.stretches);
      this.#plannedEarly.push(planned);
    }
    const { worker = libraryWorker, takesAnyGpu = false } = this.#batch;
    this.#size = sizePool(this.#workloads, given);
    this.#pool = new Pool(this.#size, worker, gpuHelperFor(this.#workloads, given, worker, takesAnyGpu));
    onAbort(signal, () => this.#pool.close(signal.reason));
  }

  async *#measureGroups(): AsyncGenerator<Kept[]> {
    const { groups } = this.#batch;
    const running: Promise<Kept[]>[] = [];
    let startedGroups = 0;
    let startedFiles = 0;
    let givenFiles = 0;
    for (const [index, group] of groups.entries()) {
      givenFiles += group.length;
      const wantedFiles = givenFiles + FILES_AHEAD * (this.#size.workers + 1);
      while (startedGroups <= index || (startedGroups < groups.length && startedFiles < wantedFiles)) {
        running.push(this.#measureGroup(startedFiles, groups[startedGroups].length));
        startedFiles += groups[startedGroups].length;
        startedGroups++;
      }
      const results = await running.shift()!;
      this.#cancellation.signal.throwIfAborted();
      yield results;
    }
  }

  /** It never fails: whatever is thrown cancels the work instead. */
  async #measureGroup(firstTrack: number, count: number): Promise<Kept[]> {
    const results = new Array<Kept>(count);
    const tracks = Array.from({ length: count }, (_, index) => firstTrack + index);
    // Where there are several threads, the longest files go first, so that the threads finish together.
    const lengthOf = (track: number): number => this.#workloads[track].length ?? 0;
    if (this.#size.workers > 0) tracks.sort((one, other) => lengthOf(other) - lengthOf(one));
    // Files are planned one after another, so that the order is kept and the first job waits for no other's plan.
    let latest: Promise<unknown> = Promise.resolve();
    await forEachConcurrently(tracks, this.#size.workers + WAITING_FILES, async (track) => {
      const planning = latest.then(() => this.#plannedEarly[track] ?? this.#plan(this.#files[track]));
      latest = planning;
      try {
        const result = await this.#measureFile(track, await planning).catch(asResult);
        this.#progress.finish(track);
        this.#cancellation.signal.throwIfAborted();
        results[track - firstTrack] = this.#batch.keep(result, track);
      } catch (error) {
        this.#cancellation.cancel(error);
      }
    });
    return results;
  }

  async #plan(file: File): Promise<PlannedFile> {
    const { signal } = this.#cancellation;
    signal.throwIfAborted();
    this.#batch.onOpen?.(file);
    const input = this.#batch.inputOf(file);
    const options = this.#options;
    const stretches = await planFile({ input, options, watch: { signal } }, this.#gpu === undefined);
    const needsRouting = this.#gpu !== undefined && threadLimit(this.#given) > 1 && !options.dialogue;
    return { input: needsRouting ? await routedForGpu(input) : input, stretches };
  }

  async #measureFile(track: number, planned: PlannedFile): Promise<Report[]> {
    const { signal } = this.#cancellation;
    const watch = { signal, onBytes: (count: number) => this.#progress.add(track, count) };
    const job: Job = { ...planned, options: this.#options, watch, gpu: this.#gpu?.run };
    if (!job.stretches[0].part) return await this.#pool.run(job) as Report[];
    const runPart = (part: Stretch, signal: AbortSignal): Promise<PartResult> =>
      this.#pool.run({ ...job, stretches: [part], watch: { ...watch, signal } }) as Promise<PartResult>;
    const joined = await measureInParts(job.stretches, runPart, signal);
    return joined ? [joined] : await this.#pool.run({ ...job, stretches: WHOLE_FILE }) as Report[];
  }
}

/** The report of a file that has no cuts, or its error. */
function onlyReport(result: Measured): Report | LoudnessError {
  return result instanceof LoudnessError ? result : result[0];
}

/** Measures inputs that have no cuts, as one group. */
export async function scan(
  inputs: readonly Input[],
  options: AnalyzeOptions,
  overrides: Partial<Batch<Input, Report | LoudnessError>> = {},
): Promise<(Report | LoudnessError)[]> {
  const batch = { groups: [inputs], inputOf: (input: Input) => input, keep: onlyReport, ...overrides };
  const all: (Report | LoudnessError)[][] = [];
  for await (const results of new Scheduler(batch, options).results()) all.push(results);
  return all[0];
}
