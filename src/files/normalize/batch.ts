/**
 * Brings many files to a target, each by itself.
 *
 * This thread and some workers each take the next file when they are free. Outcomes are given in the order of the
 * files.
 */

import { coreCount } from "../../batch/threads/runtime.ts";
import { registered } from "../../formats/codecs/registered.ts";
import { Cancellation } from "../../io/cancellation.ts";
import { yieldToEventLoop } from "../../io/event_loop.ts";
import type { NormalizeProgress, Settings } from "../../normalize/options.ts";
import { total } from "../../total.ts";
import { statsOf } from "../system/stamp.ts";
import { type BatchJob, failedFile, runBatchJob, type Watching } from "./batch_job.ts";
import { BatchWorker } from "./batch_worker.ts";
import type { FileSettings } from "./file_job.ts";
import { NewFolders } from "./outputs.ts";
import type { NormalizeOutcome } from "./results.ts";
import type { Order } from "./write_files.ts";

/** Below this many bytes, one thread has finished before a worker would have started. */
const WORKER_WORTH_BYTES = 2 ** 20;
/** About how far a file has come at the start and at the end of each stage. Stages may come again. */
const STAGES: Record<NormalizeProgress["stage"], [number, number]> = {
  "measuring": [0, 0.1],
  "finding peaks": [0.1, 0.25],
  "solving": [0.25, 0.4],
  "writing": [0.4, 0.8],
  "checking": [0.8, 0.95],
};

/** A file that is to be done, or one whose outcome is already known. */
export type Entry = Order | NormalizeOutcome;

interface Waiting {
  index: number;
  order: Order;
  bytes: number;
  /** From 0 to 1. */
  done: number;
}

export class Batch {
  readonly #entries: readonly Entry[];
  readonly #settings: Settings;
  readonly #fileSettings: FileSettings;
  readonly #cancellation: Cancellation;
  readonly #folders = new NewFolders();
  /** The next one is last. */
  readonly #waiting: Waiting[];
  /** The outcomes that have not been given yet, by the index of their entry. */
  readonly #outcomes = new Map<number, NormalizeOutcome[]>();
  /** These are stopped if the batch ends first. One that is at work stops itself, once its drafts are gone. */
  readonly #startingWorkers: BatchWorker[] = [];
  readonly #totalBytes: number;
  #doneBytes = 0;
  #onOutcome: () => void = () => {};

  constructor(entries: readonly Entry[], settings: Settings, fileSettings: FileSettings) {
    this.#entries = entries;
    this.#settings = settings;
    this.#fileSettings = fileSettings;
    this.#cancellation = new Cancellation(settings.signal);
    this.#waiting = entries.flatMap((order, index) =>
      "outcome" in order ? [] : [{ index, order, bytes: statsOf(order.file)?.size ?? 0, done: 0 }]
    ).reverse();
    this.#totalBytes = total(this.#waiting.map(({ bytes }) => bytes));
  }

  /** It can be called once. */
  async *run(jobs: number | undefined): AsyncGenerator<NormalizeOutcome, void, undefined> {
    const { signal } = this.#cancellation;
    const usual = this.#totalBytes < WORKER_WORTH_BYTES ? 1 : coreCount();
    // A registered decoder is a function, which cannot be sent to a worker.
    const threads = registered.size > 0 ? 1 : Math.min(jobs ?? usual, this.#waiting.length);
    const working = [...Array.from({ length: threads - 1 }, () => this.#workInWorker()), this.#work(runBatchJob)];
    const guarded = working.map((work) =>
      work.catch((error) => this.#cancellation.cancel(error)).finally(() => this.#onOutcome())
    );
    try {
      for (const [index, entry] of this.#entries.entries()) {
        if ("outcome" in entry) this.#outcomes.set(index, [entry]);
        while (!this.#outcomes.has(index)) {
          signal.throwIfAborted();
          await new Promise<void>((resolve) => {
            this.#onOutcome = resolve;
          });
        }
        yield* this.#outcomes.get(index)!;
        this.#outcomes.delete(index);
      }
    } finally {
      this.#cancellation.close();
      for (const worker of this.#startingWorkers) worker.stop();
      await Promise.all(guarded);
      this.#folders.removeEmpty();
    }
  }

  /** A worker that cannot start does nothing. If one is lost, its file and its share of the rest are done here. */
  async #workInWorker(): Promise<void> {
    let worker: BatchWorker;
    try {
      worker = new BatchWorker();
    } catch {
      return;
    }
    this.#startingWorkers.push(worker);
    const isReady = await worker.isReady();
    this.#startingWorkers.splice(this.#startingWorkers.indexOf(worker), 1);
    const run = (job: BatchJob, watching: Watching): Promise<NormalizeOutcome[]> =>
      worker.run(job, watching).catch((error) => worker.isLost ? runBatchJob(job, watching) : Promise.reject(error));
    try {
      if (isReady) await this.#work(run);
    } finally {
      worker.stop();
    }
  }

  async #work(run: typeof runBatchJob): Promise<void> {
    const { signal } = this.#cancellation;
    const { signal: _signal, onProgress: _onProgress, ...settings } = this.#settings;
    while (this.#waiting.length > 0) {
      signal.throwIfAborted();
      const file = this.#waiting.pop()!;
      const onProgress = ({ stage, fraction }: NormalizeProgress): void => {
        const [from, to] = STAGES[stage];
        this.#advance(file, from + fraction * (to - from));
      };
      const job = { order: file.order, settings, fileSettings: this.#fileSettings };
      this.#outcomes.set(file.index, this.#makeFolder(file.order) ?? await run(job, { signal, onProgress }));
      this.#advance(file, 1);
      this.#onOutcome();
      await yieldToEventLoop();
    }
  }

  /** Gives an outcome only if that fails. */
  #makeFolder(order: Order): NormalizeOutcome[] | undefined {
    try {
      if (!this.#fileSettings.dryRun) this.#folders.makeFor(order.output);
    } catch (error) {
      return [failedFile(order, error)];
    }
  }

  #advance(file: Waiting, done: number): void {
    if (done <= file.done) return;
    this.#doneBytes += (done - file.done) * file.bytes;
    file.done = done;
    this.#settings.onProgress?.({ stage: "writing", fraction: Math.min(1, this.#doneBytes / this.#totalBytes || 0) });
  }
}
