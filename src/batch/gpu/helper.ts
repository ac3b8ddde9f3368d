/** A GPU that takes whole jobs beside the CPU's threads. */

import { type Job, type JobRunner, runJob } from "../../analysis/job.ts";
import type { GpuChoice, OpenGpu } from "../../gpu/device.ts";
import { gpuBlocksThread, type WorkerEntry } from "../threads/runtime.ts";
import { Lane } from "../threads/worker_client.ts";

export interface GpuHelper {
  /** Gives `undefined` if there is no GPU to help. */
  open(): Promise<JobRunner | undefined>;
  accepts(job: Job): boolean;
  /** It waits for nothing. */
  close(): void;
}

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
  let lane: Lane | undefined;
  return {
    accepts: (job) => canRedo(job) && !job.input.isLocal,
    async open(): Promise<JobRunner | undefined> {
      const started = new Lane(entry);
      lane = started;
      const hasGpu = await started.openGpu(hardwareOnly);
      return hasGpu ? (job) => started.run(job) : undefined;
    },
    close: () => lane?.stop(),
  };
}

/** Where the GPU's calls block their thread, it gets a worker of its own, unless it is the caller's device. */
export function gpuHelper(choice: GpuChoice, entry: WorkerEntry | undefined): GpuHelper {
  return gpuBlocksThread && choice.gpu === undefined && entry ? inWorker(choice, entry) : inThisThread(choice);
}
