import { resolveTarget, type TargetChoice } from "../delivery/resolve.ts";
import { booleanOption, checkObject, choiceOption, integerOption, invalidOption } from "../errors.ts";
import { type RawFormat, resolveRaw } from "../formats/containers/raw.ts";
import { checkSelection, type SelectionOptions } from "../formats/programme/selection.ts";
import { type MeasureOptions, resolveSwitches } from "../loudness/setup.ts";
import { type Channels, resolveChannels } from "../standard/channels.ts";

/** How a file is read and measured. */
export interface FileOptions extends MeasureOptions, SelectionOptions {
  /** The channels' positions, in the file's order, in place of what the file says. */
  channels?: Channels;
  /** Also finds the speech, and gives its loudness as `dialogue`. Default `false`. */
  dialogue?: boolean;
  /** Gathers what `check` needs for this target: where its ceilings are broken, and the dialogue if it is on that. */
  target?: TargetChoice;
  /** Also gives a file's `codec` and `bitDepth`. Default `false`, so that equal audio has equal reports. */
  codec?: boolean;
  /** Reads the bytes as headerless PCM. */
  raw?: RawFormat;
  /** Fails with `limit-exceeded` past this many samples, all channels counted. Default: no limit. */
  maxSamples?: number;
  /** Fails with `limit-exceeded` past this duration. Default: no limit. */
  maxSeconds?: number;
  /** The most of a stream that is held in memory when its audio comes before its description. Default 256 MiB. */
  maxBufferBytes?: number;
}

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

/** Checks all that can be checked without the audio, and gives the part that can be sent to a worker. */
export function checkOptions(options: AnalyzeOptions): FileOptions {
  checkObject("The options", options);
  const { backend, gpu, jobs, signal, onProgress, channels, raw, weights, maxSamples, maxSeconds, maxBufferBytes } =
    options;
  if (backend !== undefined) choiceOption("backend", backend, ["auto", "gpu", "cpu"]);
  if (jobs !== undefined) integerOption("jobs", jobs, 1, 256);
  if (raw !== undefined) resolveRaw(raw);
  if (gpu !== undefined && !("requestAdapter" in Object(gpu) || "queue" in Object(gpu))) {
    throw invalidOption("gpu", "a GPU or a GPUDevice", gpu);
  }
  if (signal !== undefined && typeof signal?.throwIfAborted !== "function") {
    throw invalidOption("signal", "an AbortSignal", signal);
  }
  if (onProgress !== undefined && typeof onProgress !== "function") {
    throw invalidOption("onProgress", "a function", onProgress);
  }
  for (const [name, limit] of Object.entries({ maxSamples, maxSeconds, maxBufferBytes })) {
    if (limit !== undefined && limit !== Infinity) integerOption(name, limit, 0, Infinity);
  }
  const target = options.target === undefined ? undefined : resolveTarget(options.target);
  return {
    ...resolveSwitches(options),
    ...checkSelection(options),
    dialogue: booleanOption("dialogue", options.dialogue, false) || target?.dialogue === true,
    target,
    codec: booleanOption("codec", options.codec, false),
    channels: channels === undefined ? undefined : resolveChannels(channels),
    raw,
    weights,
    maxSamples,
    maxSeconds,
    maxBufferBytes,
  };
}

/** Whether one thread must see every sample from the start: to find speech, to cut a stretch, or to count to a limit. */
export function needsOneReading({ dialogue, start, end, maxSamples, maxSeconds }: FileOptions): boolean {
  const isLimited = Number.isFinite(maxSamples) || Number.isFinite(maxSeconds);
  return dialogue === true || start !== undefined || end !== undefined || isLimited;
}
