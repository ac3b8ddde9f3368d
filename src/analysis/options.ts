import { resolveTarget, type TargetChoice } from "../delivery/resolve.ts";
import { booleanOption, checkObject, integerOption, invalidOption } from "../errors.ts";
import { type RawFormat, resolveRaw } from "../formats/containers/raw.ts";
import { checkSelection, type SelectionOptions } from "../formats/programme/selection.ts";
import { type MeasureOptions, resolveSwitches } from "../loudness/setup.ts";
import { checkOptionNames, type OptionNames } from "../option_names.ts";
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
  /** Your own names for the options that warnings and errors advise, if you show those to people. */
  optionNames?: OptionNames;
}

function copyWeights(weights: unknown): number[] {
  const list = Array.isArray(weights) || ArrayBuffer.isView(weights) ? Array.from(weights as number[]) : undefined;
  if (list?.every((weight) => typeof weight === "number")) return list;
  throw invalidOption("weights", "one number for each channel", weights);
}

function copyRaw(raw: RawFormat): RawFormat {
  const { format: { sampleRate, channelCount, positions } } = resolveRaw(raw);
  return { format: raw.format, sampleRate, channels: positions ?? channelCount };
}

/**
 * Checks all that can be checked without the audio. It gives a copy in plain data, which can be sent to a worker even
 * if the caller's options hold proxies, as those of Vue or MobX do.
 */
export function checkFileOptions(options: FileOptions & { signal?: AbortSignal; onProgress?: unknown }): FileOptions {
  checkObject("The options", options);
  const { signal, onProgress, channels, raw, weights, maxSamples, maxSeconds, maxBufferBytes } = options;
  if (signal !== undefined && typeof signal?.throwIfAborted !== "function") {
    throw invalidOption("signal", "an AbortSignal", signal);
  }
  if (onProgress !== undefined && typeof onProgress !== "function") {
    throw invalidOption("onProgress", "a function", onProgress);
  }
  const limits = { maxSamples, maxSeconds, maxBufferBytes };
  for (const [name, limit] of Object.entries(limits)) {
    if (limit !== undefined && limit !== Infinity) integerOption(name, limit, 0, Infinity);
  }
  const target = options.target === undefined ? undefined : JSON.parse(JSON.stringify(resolveTarget(options.target)));
  return {
    ...resolveSwitches(options),
    ...checkSelection(options),
    ...limits,
    dialogue: booleanOption("dialogue", options.dialogue, false) || target?.dialogue === true,
    target,
    codec: booleanOption("codec", options.codec, false),
    channels: channels === undefined ? undefined : resolveChannels(channels),
    raw: raw === undefined ? undefined : copyRaw(raw),
    weights: weights === undefined ? undefined : copyWeights(weights),
    optionNames: checkOptionNames(options.optionNames),
  };
}

/**
 * Whether one thread must see every sample from the start: to find speech, to keep a stretch, or to count to a limit.
 */
export function needsEverySample({ dialogue, start, end, maxSamples, maxSeconds }: FileOptions): boolean {
  const isLimited = Number.isFinite(maxSamples) || Number.isFinite(maxSeconds);
  return dialogue === true || start !== undefined || end !== undefined || isLimited;
}
