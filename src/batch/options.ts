import { checkFileOptions, type FileOptions } from "../analysis/options.ts";
import { choiceOption, integerOption, invalidOption } from "../errors.ts";

/** How far an analysis has come. */
export interface Progress {
  /** The index of the source that moved. */
  track: number;
  /** Bytes read, over all sources. */
  bytes: number;
  /** From 0 to 1, over all sources; `null` until the end if the length of one is not known. */
  fraction: number | null;
}

/** WebGPU's `GPU`, by a member of it, since not every program has WebGPU's types. */
export interface GpuLike {
  /** As in WebGPU. */
  requestAdapter(): Promise<unknown>;
}

/** WebGPU's `GPUDevice`, by members of it. */
export interface GpuDeviceLike {
  /** As in WebGPU. */
  readonly queue: object;
  /** As in WebGPU. */
  createCommandEncoder(): unknown;
}

/** The settings of `analyze` and `analyzeAlbum`. */
export interface AnalyzeOptions extends FileOptions {
  /**
   * `"gpu"` takes any adapter that works. `"auto"`, the default, takes a hardware adapter if there is enough audio to
   * pay for starting it or `gpu` is given, and goes back to the CPU if it fails.
   */
  backend?: "auto" | "gpu" | "cpu";
  /** The WebGPU to use. A device of yours is not destroyed. */
  gpu?: GpuLike | GpuDeviceLike;
  /** Threads to use. Default: one a core, if there is enough audio. Results do not depend on it. */
  jobs?: number;
  /** Cancels the analysis, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Called as the sources are read. */
  onProgress?: (progress: Progress) => void;
}

/** Checks all that can be checked without the audio, and gives the part that says how each file is measured. */
export function checkOptions(options: AnalyzeOptions): FileOptions {
  const fileOptions = checkFileOptions(options);
  const { backend, gpu, jobs } = options;
  if (backend !== undefined) choiceOption("backend", backend, ["auto", "gpu", "cpu"]);
  if (jobs !== undefined) integerOption("jobs", jobs, 1, 256);
  if (gpu !== undefined && !("requestAdapter" in Object(gpu) || "queue" in Object(gpu))) {
    throw invalidOption("gpu", "a GPU or a GPUDevice", gpu);
  }
  return fileOptions;
}
