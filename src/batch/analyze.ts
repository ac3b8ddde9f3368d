import { type Input, type Source, toInput } from "../analysis/input.ts";
import { booleanOption, invalidOption, LoudnessError } from "../errors.ts";
import { closeUnread } from "../io/sources.ts";
import { combine } from "../loudness/combine.ts";
import type { Levels, Report } from "../loudness/report.ts";
import { type AnalyzeOptions, checkOptions } from "./options.ts";
import { type Measured, scan } from "./scheduler.ts";

/** The settings of {@linkcode analyze} for split mono files. */
export interface JoinOptions extends AnalyzeOptions {
  /** Takes the sources as the channels of one programme. Their positions come from their names, or from `channels`. */
  join: true;
}

async function joinedInput(sources: readonly Source[], options: AnalyzeOptions): Promise<Input> {
  if (!Array.isArray(sources) || sources.length === 0) throw invalidOption("The source", "a list, with join", sources);
  const { checkJoinOptions, splitFilesInput } = await import("../analysis/split_files.ts");
  checkJoinOptions(options);
  const nameOf = (source: Source, index: number): string => (source as Partial<File>).name ?? `source ${index + 1}`;
  return splitFilesInput(sources.map((source, index) => ({ input: toInput(source), name: nameOf(source, index) })));
}

/** Measures mono files, such as `Mix.L.wav` and `Mix.R.wav`, as the channels of one programme. */
export function analyze(sources: readonly Source[], options: JoinOptions): Promise<Report>;
/**
 * Measures a whole file, whose format is told by its content, or audio that is already decoded.
 *
 * @example
 * ```ts
 * import { analyze } from "@kweight/loudness";
 * import assert from "node:assert/strict";
 *
 * const tone = Float32Array.from({ length: 48000 }, (_, n) => Math.sin(2 * Math.PI * 997 * n / 48000));
 * const report = await analyze({ sampleRate: 48000, channelData: [tone] });
 * assert.equal(report.integrated?.toFixed(2), "-3.01");
 * ```
 */
export function analyze(source: Source, options?: AnalyzeOptions): Promise<Report>;
export async function analyze(source: Source | readonly Source[], options: AnalyzeOptions = {}): Promise<Report> {
  const isJoined = booleanOption("join", (options as Partial<JoinOptions> | null)?.join, false);
  const input = isJoined ? await joinedInput(source as Source[], options) : toInput(source as Source);
  const [result] = await scan([input], options);
  if (result instanceof LoudnessError) throw result;
  return result;
}

function reportOrThrow(result: Measured, track: number): Report {
  if (!(result instanceof LoudnessError)) return result[0];
  throw new LoudnessError(result.code, `Track ${track + 1}: ${result.message}`, { cause: result });
}

/** Whether no track was begun because there is no GPU. The caller may then give the same streams to the CPU. */
function failedToOpenGpu(error: unknown): boolean {
  return error instanceof LoudnessError && error.code === "gpu-unavailable" && !(error.cause instanceof LoudnessError);
}

/** An album's tracks, in the order given, and the album as a whole. */
export interface AlbumReport {
  /** One report a source. */
  tracks: Report[];
  /** The tracks' blocks, pooled and gated once. */
  album: Levels;
}

/**
 * Measures the tracks of an album, on several threads where that pays, and the album as a whole. If a track fails, so
 * does the album, with an error that says which: an album's figure must not silently lack a track. The streams of its
 * other tracks are then closed, as they are if it is cancelled.
 *
 * @example
 * ```ts
 * import { analyzeAlbum } from "@kweight/loudness";
 * import assert from "node:assert/strict";
 *
 * const track = (gain: number) => ({
 *   sampleRate: 48000,
 *   channelData: [Float32Array.from({ length: 48000 }, (_, n) => gain * Math.sin(2 * Math.PI * 997 * n / 48000))],
 * });
 * const { tracks, album } = await analyzeAlbum([track(1), track(0.5)]);
 * assert.deepEqual([...tracks, album].map(({ integrated }) => integrated?.toFixed(1)), ["-3.0", "-9.0", "-5.1"]);
 * ```
 */
export async function analyzeAlbum(sources: Iterable<Source>, options: AnalyzeOptions = {}): Promise<AlbumReport> {
  const isList = typeof sources === "object" && Symbol.iterator in Object(sources) && !ArrayBuffer.isView(sources);
  const list = isList ? [...sources] : [];
  if (list.length === 0) throw invalidOption("sources", "a list of at least one source", sources);
  checkOptions(options);
  try {
    const tracks = await scan(list.map(toInput), options, { keep: reportOrThrow }) as Report[];
    return { tracks, album: combine(tracks.map((track) => track.summary)) };
  } catch (error) {
    if (!failedToOpenGpu(error)) list.forEach(closeUnread);
    throw error;
  }
}
