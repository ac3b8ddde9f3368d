/** A GPU that takes whole jobs beside the CPU's threads. */

import { type Job, type JobRunner, runJob } from "../../analysis/job.ts";
import { registered } from "../../formats/codecs/registered.ts";
import type { GpuChoice, OpenGpu } from "../../gpu/device.ts";
import type { AnalyzeOptions } from "../options.ts";
import { gpuBlocksThread, type WorkerEntry } from "../threads/runtime.ts";
import { knownBytes, type Workload } from "../threads/sizing.ts";
import { WorkerClient } from "../threads/worker_client.ts";

export interface GpuHelper {
  /** Gives `undefined` if there is no GPU to help. */
  open(): Promise<JobRunner | undefined>;
  accepts(job: Job): boolean;
  /** It waits for nothing. */
  close(): void;
}

/** Below this many bytes, the CPU has finished before a GPU would have paid for its start. */
const GPU_WORTH_BYTES = 2 ** 30;

/** What cannot be read twice is not risked, and the parts of a long file are left to the cores. */
function canRedo({ input, stretches }: Job): boolean {
  return input.rereadable && !stretches[0].part;
}

function inThisThread(choice: GpuChoice): GpuHelper {
  let opening: Promise<OpenGpu | undefined> | undefined;
  return {
    accepts: canRedo,
    async open(): Promise<JobRunner | undefined> {
      opening = import("../../gpu/device.ts").then(({ openGpu }) => openGpu({ ...choice, sharesThread: true }));
      const gpu = await opening;
      return gpu ? (job) => runJob({ ...job, gpu: gpu.run }) : undefined;
    },
    close: () => void opening?.then((gpu) => gpu?.close()).catch(() => {}),
  };
}

function inWorker({ hardwareOnly = false }: GpuChoice, entry: WorkerEntry): GpuHelper {
  let worker: WorkerClient | undefined;
  return {
    accepts: (job) => canRedo(job) && !job.input.isLocal,
    async open(): Promise<JobRunner | undefined> {
      const started = new WorkerClient(entry);
      worker = started;
      const hasGpu = await started.openGpu(hardwareOnly);
      return hasGpu ? (job) => started.run(job) : undefined;
    },
    close: () => worker?.stop(),
  };
}

/** Gives a helper only for the `auto` back end, and only if there is enough audio or the caller has given a GPU. */
export function gpuHelperFor(
  files: readonly Workload[],
  { backend = "auto", gpu }: AnalyzeOptions,
  worker: WorkerEntry,
  takesAnyGpu: boolean,
): GpuHelper | undefined {
  const isWorthTrying = takesAnyGpu || gpu !== undefined || knownBytes(files) >= GPU_WORTH_BYTES;
  if (backend !== "auto" || !isWorthTrying) return undefined;
  const choice = { gpu, hardwareOnly: !takesAnyGpu };
  // Neither the caller's device nor a registered decoder can be sent to a worker.
  const needsOwnWorker = gpuBlocksThread && gpu === undefined && registered.size === 0;
  return needsOwnWorker ? inWorker(choice, worker) : inThisThread(choice);
}
