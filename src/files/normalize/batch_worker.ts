/** The main thread's side of a worker that normalises files. */

import { Rpc } from "../../batch/threads/rpc.ts";
import { startThread, type Thread, workerBeside } from "../../batch/threads/runtime.ts";
import { VERSION } from "../../generated/version.ts";
import { onAbort } from "../../io/cancellation.ts";
import { addConnection } from "../../io/event_loop.ts";
import type { BatchJob, MainMethods, Watching, WorkerMethods } from "./batch_job.ts";
import type { NormalizeOutcome } from "./results.ts";

export class BatchWorker {
  /** Whether it has failed or been stopped. */
  isLost = false;
  readonly #thread: Thread;
  readonly #rpc: Rpc<WorkerMethods>;
  readonly #removeConnection: () => void;
  #onProgress: Watching["onProgress"];

  /** It throws where no worker may be started. */
  constructor() {
    const entry = { url: (): URL => workerBeside(import.meta.url, "kweight_normalize_worker") };
    this.#thread = startThread(entry, () => this.stop());
    const methods: MainMethods = { progress: (progress) => this.#onProgress?.(progress) };
    this.#rpc = new Rpc(this.#thread, methods);
    this.#removeConnection = addConnection();
  }

  /** Whether it has started, and is of this release. */
  async isReady(): Promise<boolean> {
    return await this.#rpc.call("version", undefined).catch(() => undefined) === VERSION;
  }

  /** A job that is cancelled is still awaited, so that it can take its drafts away. */
  async run(job: BatchJob, { signal, onProgress }: Watching): Promise<NormalizeOutcome[]> {
    this.#onProgress = onProgress;
    const running = this.#rpc.call("run", job);
    const stopListening = onAbort(signal, () => void this.#rpc.call("cancel", undefined).catch(() => {}));
    return await running.finally(stopListening);
  }

  stop(): void {
    if (this.isLost) return;
    this.isLost = true;
    this.#rpc.fail(new Error("The worker has ended."));
    this.#thread.stop();
    this.#removeConnection();
  }
}
