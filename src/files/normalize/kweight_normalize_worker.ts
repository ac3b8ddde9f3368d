/**
 * The entry of the workers that normalise the files of a batch. It is exported so that registries and bundlers build
 * it.
 *
 * @module
 */

import { Rpc } from "../../batch/threads/rpc.ts";
import { isWorker, parentPort } from "../../batch/threads/runtime.ts";
import { VERSION } from "../../generated/version.ts";
import { addConnection } from "../../io/event_loop.ts";
import type { NormalizeProgress } from "../../normalize/options.ts";
import { type MainMethods, runBatchJob, type WorkerMethods } from "./batch_job.ts";

/** A worker tells of its progress no more often than this. */
const PROGRESS_MS = 100;

function serve(): void {
  const controller = new AbortController();
  let toldAt = 0;

  function onProgress(progress: NormalizeProgress): void {
    if (performance.now() - toldAt < PROGRESS_MS) return;
    toldAt = performance.now();
    main.call("progress", progress).catch(() => {});
  }

  const methods: WorkerMethods = {
    version: () => VERSION,
    run: (job) => runBatchJob(job, { signal: controller.signal, onProgress }),
    cancel: () => controller.abort(),
  };
  const main: Rpc<MainMethods> = new Rpc(parentPort(), methods);
  addConnection();
}

if (isWorker()) serve();
