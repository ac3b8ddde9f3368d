/** The main thread's side of one worker: it sends jobs there, serves their reads, and notices if the worker is lost. */

import { type Job, type JobResult, runJob } from "../../analysis/job.ts";
import { LoudnessError, messageOf } from "../../errors.ts";
import { VERSION } from "../../generated/version.ts";
import type { SliceResult } from "../../gpu/slice.ts";
import { onAbort } from "../../io/cancellation.ts";
import { addConnection } from "../../io/event_loop.ts";
import type { ByteSource } from "../../io/reader.ts";
import { ioError, openInput } from "../../io/sources.ts";
import type { MainMethods, WorkerMethods } from "./protocol.ts";
import { Rpc } from "./rpc.ts";
import { startThread, type Thread, type WorkerEntry } from "./runtime.ts";

/** A worker is asked this often whether it is there, and is lost when it has not answered so many times. */
const ASKING_MS = 1000;
const MAX_UNANSWERED = 8;

interface Running {
  job: Job;
  source?: ByteSource;
  /** The error of a read that failed here. The worker is sent only a copy of it. */
  readError?: LoudnessError;
  /** Of the slices that the worker has not yet asked about, the oldest first. */
  results: Promise<SliceResult>[];
}

/** A page that is not isolated has no shared memory. It needs none, since it leaves all the work to its workers. */
function sharedCounter(): Int32Array | undefined {
  if (typeof SharedArrayBuffer !== "function") return undefined;
  return new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
}

export class WorkerClient {
  /** Whether the worker has failed or ended by itself. */
  isLost = false;
  readonly #thread: Thread;
  readonly #unreadCount = sharedCounter();
  readonly #removeConnection: () => void;
  readonly #rpc: Rpc<WorkerMethods>;
  readonly #running = new Map<number, Running>();
  #stopAsking!: () => void;
  #unanswered = 0;
  #nextId = 0;
  #isStopped = false;

  constructor(entry: WorkerEntry) {
    this.#thread = startThread(entry, (error) => this.#lose(error));
    this.#removeConnection = addConnection(this.#unreadCount);
    this.#rpc = new Rpc(this.#thread, this.#methods(), this.#unreadCount);
    this.#askLater();
  }

  /** It fails if the worker is of another release. */
  async ready(): Promise<void> {
    const version = await this.#rpc.call("version", this.#unreadCount);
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
    const source = input.locator ? undefined : openInput(input) as ByteSource;
    const running: Running = { job, source, results: [] };
    const id = this.#nextId;
    this.#nextId++;
    this.#running.set(id, running);
    const stopListening = onAbort(signal, () => void this.#rpc.call("cancel", id).catch(() => {}));
    try {
      const sent = { id, locator: input.locator, size: source?.size, options, stretches, gpu: gpu !== undefined };
      return await this.#rpc.call("run", sent) ?? await runJob(job);
    } catch (error) {
      signal?.throwIfAborted();
      throw running.readError?.message === messageOf(error) ? running.readError : error;
    } finally {
      stopListening();
      this.#running.delete(id);
      await source?.close?.();
    }
  }

  /** Its jobs reject with `reason`. */
  stop(reason?: unknown): void {
    if (this.#isStopped) return;
    this.#isStopped = true;
    this.#stopAsking();
    this.#rpc.fail(reason);
    this.#thread.stop();
    this.#removeConnection();
  }

  #lose(reason: unknown): void {
    this.isLost ||= !this.#isStopped;
    this.stop(new LoudnessError("io", `A worker failed: ${messageOf(reason)}`));
  }

  /** It uses no `setTimeout`, since Deno would first have to load its timers. */
  #askLater(): void {
    this.#stopAsking = onAbort(AbortSignal.timeout(ASKING_MS), () => this.#ask());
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
        const running = of(id);
        try {
          return { bytes: (await running.source!.read(position, length))?.slice() };
        } catch (error) {
          running.readError = ioError(error);
          throw running.readError;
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
