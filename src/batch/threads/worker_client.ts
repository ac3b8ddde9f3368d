/** The main thread's side of one worker. */

import { type Job, type JobResult, runJob } from "../../analysis/job.ts";
import { LoudnessError, messageOf } from "../../errors.ts";
import { VERSION } from "../../generated/version.ts";
import type { SliceResult } from "../../gpu/slice.ts";
import type { ByteSource } from "../../io/reader.ts";
import { ioError } from "../../io/sources.ts";
import { withBell } from "./bell.ts";
import type { MainMethods, WorkerMethods } from "./protocol.ts";
import { Rpc } from "./rpc.ts";
import { startThread, type Thread, type WorkerEntry } from "./runtime.ts";

/** A worker is asked this often whether it is there, and is lost when it has not answered so many times. */
const ASKING_MS = 1000;
const MAX_UNANSWERED = 8;

interface Running {
  job: Job;
  source?: ByteSource;
  /** Of the slices that the worker has not yet asked about, the oldest first. */
  results: Promise<SliceResult>[];
}

export class Lane {
  /** Whether the worker has failed or ended by itself. */
  isLost = false;
  readonly #thread: Thread;
  readonly #rpc: Rpc<WorkerMethods>;
  readonly #running = new Map<number, Running>();
  readonly #onTimeToAsk = (): void => this.#ask();
  #timeToAsk: AbortSignal | undefined;
  #unanswered = 0;
  #nextId = 0;
  #isStopped = false;

  constructor(entry: WorkerEntry) {
    this.#thread = withBell(startThread(entry, (error) => this.#lose(error)));
    this.#rpc = new Rpc(this.#thread, this.#methods());
    this.#askLater();
  }

  /** It fails if the worker is of another release. */
  async ready(): Promise<void> {
    const version = await this.#rpc.call("version", undefined);
    if (version === VERSION) return;
    this.#lose(`it is of version ${version}`);
    throw new LoudnessError("io", "The worker is of another version.");
  }

  /** Tells whether it has found a GPU, on which it then does all its jobs. */
  openGpu(hardwareOnly: boolean): Promise<boolean> {
    return this.#rpc.call("openGpu", hardwareOnly);
  }

  async run(job: Job): Promise<JobResult> {
    const { input, options, stretches, gpu, watch: { signal } } = job;
    const source = input.locator ? undefined : input.open() as ByteSource;
    const id = this.#nextId;
    const cancel = (): void => void this.#rpc.call("cancel", id).catch(() => {});
    this.#nextId++;
    this.#running.set(id, { job, source, results: [] });
    signal?.addEventListener("abort", cancel);
    try {
      const sent = { id, locator: input.locator, size: source?.size, options, stretches, gpu: gpu !== undefined };
      return await this.#rpc.call("run", sent) ?? await runJob(job);
    } finally {
      signal?.removeEventListener("abort", cancel);
      this.#running.delete(id);
      await source?.close?.();
    }
  }

  /** Its jobs reject with `reason`. */
  stop(reason?: unknown): void {
    if (this.#isStopped) return;
    this.#isStopped = true;
    this.#timeToAsk?.removeEventListener("abort", this.#onTimeToAsk);
    this.#rpc.fail(reason);
    this.#thread.stop();
  }

  #lose(reason: unknown): void {
    this.isLost ||= !this.#isStopped;
    this.stop(new LoudnessError("io", `A worker failed: ${messageOf(reason)}`));
  }

  /** With no timer, which Deno would first have to load. */
  #askLater(): void {
    this.#timeToAsk = AbortSignal.timeout(ASKING_MS);
    this.#timeToAsk.addEventListener("abort", this.#onTimeToAsk);
  }

  #ask(): void {
    this.#askLater();
    this.#unanswered++;
    if (this.#unanswered > MAX_UNANSWERED) return this.#lose("it does not answer");
    this.ready().then(() => {
      this.#unanswered = 0;
    }, () => {});
  }

  #methods(): MainMethods {
    const of = (id: number): Running => this.#running.get(id)!;
    return {
      async read({ id, position, length }): Promise<{ bytes?: Uint8Array }> {
        try {
          return { bytes: (await of(id).source!.read(position, length))?.slice() };
        } catch (error) {
          throw ioError(error);
        }
      },
      async slice({ id, slice, bytes }): Promise<{ bytes: Uint8Array }> {
        const { job, results } = of(id);
        const { result } = await job.gpu!({ ...slice, pieces: [bytes] });
        results.push(result);
        return { bytes };
      },
      result: (id) => of(id).results.shift()!,
      progress: ({ id, count }) => of(id).job.watch.onBytes?.(count),
      fed: (id) => of(id).job.watch.onFed?.(),
    };
  }
}
