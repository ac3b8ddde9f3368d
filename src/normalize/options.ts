/** What normalising can be asked for, and what comes of it. */

import { checkFileOptions, type FileOptions } from "../analysis/options.ts";
import { resolveTarget, type TargetChoice } from "../delivery/resolve.ts";
import type { Target } from "../delivery/targets.ts";
import { booleanOption, integerOption, invalidOption, LoudnessError } from "../errors.ts";
import type { SelectionOptions } from "../formats/programme/selection.ts";
import type { Report } from "../loudness/report.ts";
import type { Limiting } from "./limiter/limiter.ts";

/** How samples are stored: as integers of so many bits, or as 32-bit floats. */
export type Depth = 16 | 24 | 32 | "float";

/** How far normalising has come. It reads the audio several times, and how often is not known beforehand. */
export interface NormalizeProgress {
  /** What this pass is for. */
  stage: "measuring" | "finding peaks" | "solving" | "writing" | "checking";
  /** Of this pass, from 0 to 1. */
  fraction: number;
}

/** The settings that bytes and files share. */
export interface CommonNormalizeOptions
  extends SelectionOptions, Pick<FileOptions, "channels" | "dualMono" | "dialogue" | "raw" | "optionNames"> {
  /** Cancels the work, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** A preset, a target of your own, or LUFS with a ceiling of -1 dBTP. No ceiling is above 0 dBTP. */
  target: TargetChoice;
  /** Holds the ceiling with a limiter, where the gain alone would break it. */
  limit?: boolean;
  /** For lossless output. Default: the source's, at least 16; 24 for a source that has none. */
  bits?: Depth;
  /**
   * For lossy output, in kb/s. Default: the source's, in its own codec; else 128 a channel, and 96 for Vorbis and Opus.
   */
  bitrate?: number;
  /** Never raises the level. Audio that is under the target keeps its own. */
  onlyLower?: boolean;
  /** LU. Audio that is this close to the target, and under its ceiling, keeps its level. */
  within?: number;
  /** Called as the audio is read. */
  onProgress?: (progress: NormalizeProgress) => void;
}

/** What was done to one source. */
export interface Normalized extends Partial<Limiting> {
  /** The gain in dB, before any limiting. */
  gain: number;
  /** With the limiter, the share of the time, from 0 to 1, in which a DC offset was taken out to make room for peaks. */
  centredShare?: number;
  /** The source, as measured. */
  source: Report;
  /** The written file, as measured. */
  report: Report;
  /** Sentences on the source, and on what the written file lacks of it. */
  warnings: string[];
}

/**
 * A target that the audio cannot meet. Its `code` is `"limit-exceeded"`.
 *
 * @example
 * ```ts
 * import { normalize, TargetError } from "@kweight/loudness/normalize";
 * import assert from "node:assert/strict";
 *
 * const tone = Float32Array.from({ length: 48000 }, (_, n) => 0.1 * Math.sin(n / 8));
 * const refusal = await normalize({ sampleRate: 48000, channelData: [tone] }, { target: -1 }).catch((error) => error);
 * assert.ok(refusal instanceof TargetError && refusal.reachable < -4);
 * ```
 */
export class TargetError extends LoudnessError {
  /** The loudest level that it can meet instead, in LUFS. */
  readonly reachable: number;

  /** `describe` makes the message from the level, which is rounded down to a tenth. */
  constructor(level: number, describe: (level: string) => string) {
    const reachable = Math.floor(10 * level) / 10;
    super("limit-exceeded", describe(`${reachable.toFixed(1)} LUFS`));
    this.reachable = reachable;
  }
}

/** The absolute gate. Nothing measures lower. */
export const LOWEST_LUFS = -70;
export const DEPTHS: readonly Depth[] = [16, 24, 32, "float"];

/** The options, checked. */
export interface Settings extends Pick<CommonNormalizeOptions, "bits" | "bitrate" | "signal" | "onProgress"> {
  target: Target;
  /** dBTP. */
  ceiling: number;
  limit: boolean;
  onlyLower: boolean;
  within: number;
  /** False if a start or an end is cut off. */
  keepsTimes: boolean;
  /** How the sources are read. */
  fileOptions: FileOptions;
}

export function resolveSettings(options: CommonNormalizeOptions): Settings {
  checkFileOptions(options);
  const { bits, bitrate, signal, onProgress, streams, select, start, end, channels, dualMono, raw } = options;
  const ofSource = { streams, select, start, end, channels, dualMono, raw };
  const target = resolveTarget(options.target);
  const dialogue = options.dialogue || target.dialogue === true;
  const lowest = Math.min(target.integrated, target.fallback?.integrated ?? Infinity);
  if (lowest <= LOWEST_LUFS) throw invalidOption("The target", `above ${LOWEST_LUFS} LUFS`, lowest);
  if (bits !== undefined && !DEPTHS.includes(bits)) throw invalidOption("bits", `one of ${DEPTHS.join(", ")}`, bits);
  if (bitrate !== undefined) integerOption("bitrate", bitrate, 8, 6144);
  const { within = 0 } = options;
  if (typeof within !== "number" || !(within >= 0 && within < Infinity)) {
    throw invalidOption("within", "0 or more LU", within);
  }
  return {
    target,
    ceiling: Math.min(target.truePeak ?? 0, 0),
    limit: booleanOption("limit", options.limit, false),
    onlyLower: booleanOption("onlyLower", options.onlyLower, false),
    within,
    keepsTimes: !start && end === undefined,
    bits,
    bitrate,
    signal,
    onProgress,
    fileOptions: checkFileOptions({ ...ofSource, dialogue, codec: true, optionNames: options.optionNames }),
  };
}
