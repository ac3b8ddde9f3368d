/** The threads and the back end of a scan, which take inputs until they are closed. */

import type { Input } from "../analysis/input.ts";
import type { Job, Measured } from "../analysis/job.ts";
import type { FileOptions } from "../analysis/options.ts";
import { measureInParts, type PartResult } from "../analysis/parts.ts";
import { type Stretch, WHOLE_FILE } from "../analysis/plan.ts";
import { inLanes } from "../concurrently.ts";
import { LoudnessError } from "../errors.ts";
import { registered } from "../formats/codecs/registered.ts";
import type { OpenGpu } from "../gpu/device.ts";
import { Cancellation } from "../io/cancellation.ts";
import type { Report } from "../loudness/report.ts";
import { type GpuHelper, gpuHelper } from "./gpu/helper.ts";
import { routedForGpu } from "./gpu/routing.ts";
import { type AnalyzeOptions, checkOptions } from "./options.ts";
import { libraryWorker } from "./threads/library_worker.ts";
import { Pool } from "./threads/pool.ts";
import type { WorkerEntry } from "./threads/runtime.ts";
import { orderOf, type PoolSize } from "./threads/sizing.ts";

/** A file's failure is its result. Anything else that is thrown ends the scan. */
function asResult(error: unknown): LoudnessError {
  if (error instanceof LoudnessError) return error;
  throw error;
}

/** Inputs that are known by their indices, so that none need be held before or after its turn. */
export interface Batch {
  lengths: readonly Pick<Input, "length">[];
  /** The input, and what `planFile` gives for it. */
  prepare(index: number): Prepared | Promise<Prepared>;
  onBytes(index: number, count: number): void;
  onResult(index: number, result: Measured | LoudnessError): void;
}

export interface Prepared {
  input: Input;
  stretches: readonly Stretch[];
}

/** So many more inputs than there are threads may wait for one. Each takes some kilobytes while it does. */
const WAITING_INPUTS = 16;

/** Below this many bytes, the CPU has finished before a GPU would have paid for its start. */
const GPU_WORTH_BYTES = 2 ** 30;

/** What paths, the page and the benchmark need beyond a caller's options. */
export interface ScannerHooks {
  /** A worker that can redeem the inputs' tickets. */
  worker?: WorkerEntry;
  /** Makes `auto` take any adapter, for any amount of audio. */
  takesAnyGpu?: boolean;
}

function helperFor(
  { backend = "auto", gpu }: AnalyzeOptions,
  bytes: number,
  hooks: ScannerHooks,
): GpuHelper | undefined {
  const { takesAnyGpu = false, worker = libraryWorker } = hooks;
  const isWorthTrying = takesAnyGpu || gpu !== undefined || bytes >= GPU_WORTH_BYTES;
  if (backend !== "auto" || !isWorthTrying) return undefined;
  return gpuHelper({ gpu, hardwareOnly: !takesAnyGpu }, registered.size > 0 ? undefined : worker);
}

export class Scanner {
  readonly options: FileOptions;
  readonly cancellation: Cancellation;
  readonly #size: PoolSize;
  readonly #pool: Pool;
  /** Set if all is to be measured on it. */
  #gpu: OpenGpu | undefined;

  private constructor(given: AnalyzeOptions, size: PoolSize, bytes: number, hooks: ScannerHooks) {
    this.options = checkOptions(given);
    this.#size = size;
    this.#pool = new Pool(size, hooks.worker ?? libraryWorker, helperFor(given, bytes, hooks));
    this.cancellation = new Cancellation(given.signal);
    const { signal } = this.cancellation;
    signal.addEventListener("abort", () => this.#pool.close(signal.reason));
  }

  /** `bytes` is the length of all that is to be measured. */
  static async open(given: AnalyzeOptions, size: PoolSize, bytes: number, hooks: ScannerHooks): Promise<Scanner> {
    given.signal?.throwIfAborted();
    const scanner = new Scanner(given, size, bytes, hooks);
    if (given.backend !== "gpu") return scanner;
    try {
      const { openGpu } = await import("../gpu/device.ts");
      scanner.#gpu = await openGpu({ gpu: given.gpu });
      return scanner;
    } catch (error) {
      await scanner.close();
      throw error;
    }
  }

  async measureAll(batch: Batch): Promise<void> {
    const { cancellation } = this;
    const order = orderOf(batch.lengths, this.#size);
    const lanes = this.#size.workers + WAITING_INPUTS;
    // One after another, so that the order is kept and the first job waits for no other's plan.
    let latest: Promise<unknown> = Promise.resolve();
    await inLanes(order, lanes, async (index) => {
      const prepared = latest.then(() => this.#prepare(batch, index));
      latest = prepared.catch(() => {});
      await prepared.then((ready) => this.#measure(batch, index, ready)).catch((error) => cancellation.cancel(error));
    });
    cancellation.signal.throwIfAborted();
  }

  async close(): Promise<void> {
    this.cancellation.close();
    await this.#gpu?.close();
  }

  async #prepare(batch: Batch, index: number): Promise<Prepared> {
    this.cancellation.signal.throwIfAborted();
    const { input, stretches } = await batch.prepare(index);
    const isRouted = this.#gpu !== undefined && this.#size.workers > 0 && !this.options.dialogue;
    return { input: isRouted ? await routedForGpu(input) : input, stretches };
  }

  async #measure(batch: Batch, index: number, { input, stretches }: Prepared): Promise<void> {
    const { options, cancellation: { signal } } = this;
    const watch = { signal, onBytes: (count: number) => batch.onBytes(index, count) };
    const job = { input, options, watch, stretches, gpu: this.#gpu?.run };
    batch.onResult(index, await this.#run(job).catch(asResult));
  }

  async #run(job: Job): Promise<Measured> {
    const runPart = (part: Stretch, signal: AbortSignal): Promise<PartResult> =>
      this.#pool.run({ ...job, stretches: [part], watch: { ...job.watch, signal } }) as Promise<PartResult>;
    const hasParts = job.stretches[0].part !== undefined;
    const joined = hasParts && !job.gpu ? await measureInParts(job.stretches, runPart, job.watch.signal) : undefined;
    if (joined) return joined;
    const reports = await this.#pool.run({ ...job, stretches: hasParts ? WHOLE_FILE : job.stretches }) as Report[];
    return job.input.cuts ? reports : reports[0];
  }
}
