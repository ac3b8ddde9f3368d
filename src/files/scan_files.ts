import type { Measured } from "../batch/jobs.ts";
import { type AnalyzeOptions, checkOptions, type Progress } from "../batch/options.ts";
import { scan } from "../batch/scan.ts";
import { workerBeside } from "../batch/threads/runtime.ts";
import { type Failure, gatherResults, type Results, settle, type TrackName } from "../delivery/results.ts";
import { resolveTargetOrLevel, type Target, type TargetName } from "../delivery/targets.ts";
import { booleanOption, LoudnessError } from "../errors.ts";
import type { Report } from "../loudness/report.ts";
import { inputOf } from "./inputs.ts";
import { checkPaths, findTracks, type Found } from "./walk.ts";

/** The settings of {@linkcode scanFiles}. */
export interface ScanFilesOptions extends Omit<AnalyzeOptions, "onProgress"> {
  /** Also measures all the tracks as one album. Default: only with `cue`. */
  album?: boolean;
  /** Measures a disc image as its tracks, by a cue sheet inside it or beside it. A path may be the sheet itself. */
  cue?: boolean;
  /** Gives each track and the album a verdict: on a preset, a target of your own, or LUFS with ±1 LU and -1 dBTP. */
  target?: TargetName | Target | number;
  /** `false` never hands a file that has no decoder here to ffmpeg. Default `true`. */
  ffmpeg?: boolean;
  /** Called as the files are read. */
  onProgress?: (progress: FileProgress) => void;
}

/** How far a scan has come. */
export interface FileProgress extends Progress {
  /** The path of the track that moved. */
  file: string;
}

/** dBFS. A stretch too short to have a loudness holds sound if its peak is above this. */
const AUDIBLE_PEAK = -60;

async function findInputs(paths: readonly string[], cue: boolean, options: ScanFilesOptions): Promise<Found[]> {
  if (cue && (options.start !== undefined || options.end !== undefined)) {
    throw new LoudnessError("invalid-option", "A cue sheet gives the times, so start and end cannot be given with it.");
  }
  const found = await findTracks(paths, options.signal);
  if (!cue) return found;
  const { withCueTracks } = await import("./cue/find.ts");
  return withCueTracks(found, paths);
}

/** What comes before the first track of an image is a track only if it holds sound. */
function resultsOf(
  { path: file, tracks = [] }: Found,
  measured: Measured | LoudnessError,
): (TrackName & (Report | Failure))[] {
  if (!Array.isArray(measured)) return [{ file, ...settle(measured) }];
  const [before, ...reports] = measured;
  const named = tracks.map(({ number, title }, n) => {
    const name: TrackName = title === undefined ? { file, track: number } : { file, track: number, title };
    return { ...name, ...reports[n] };
  });
  const holdsSound = before.status === "ok" || (before.samplePeak ?? -Infinity) > AUDIBLE_PEAK;
  return holdsSound ? [{ file, track: 0, ...before }, ...named] : named;
}

/**
 * Measures files, and the tracks in and below folders, and gives what `kweight --json` prints. A file that cannot be
 * measured has its error in its place, and the others are still measured.
 *
 * @example
 * ```ts
 * import { scanFiles } from "@kweight/loudness/files";
 * import assert from "node:assert/strict";
 *
 * const { tracks } = await scanFiles(["no such album"], { album: true, target: "spotify" });
 * assert.deepEqual(tracks.map((track) => "error" in track ? track.error.code : track.integrated), ["io"]);
 * ```
 */
export async function scanFiles(paths: string | Iterable<string>, options: ScanFilesOptions = {}): Promise<Results> {
  checkOptions(options as AnalyzeOptions);
  const cue = booleanOption("cue", options.cue, false);
  const album = booleanOption("album", options.album, cue);
  const ffmpeg = booleanOption("ffmpeg", options.ffmpeg, true);
  const target = options.target === undefined ? undefined : resolveTargetOrLevel(options.target);
  const found = await findInputs(checkPaths(paths), cue, options);
  const inputs = found.map((each) => inputOf(each, ffmpeg));
  const onProgress = (now: Progress): void => options.onProgress?.({ ...now, file: found[now.track].path });
  const results = await scan(inputs, { ...options, onProgress }, { worker: workerBeside(import.meta.url) });
  const files = results.flatMap((result, index) => resultsOf(found[index], result));
  return gatherResults(files, album, target);
}
