import { type AnalyzeOptions, checkOptions, type Progress } from "../batch/options.ts";
import { scan } from "../batch/scan.ts";
import { workerBeside } from "../batch/threads/runtime.ts";
import { gatherResults, type Results, settle } from "../delivery/results.ts";
import { resolveTargetOrLevel, type Target, type TargetName } from "../delivery/targets.ts";
import { booleanOption, invalidOption, LoudnessError } from "../errors.ts";
import { failingInput, pathInput, STANDARD_INPUT } from "./inputs.ts";
import { findTracks } from "./walk.ts";

/** The settings of {@linkcode scanFiles}. */
export interface ScanFilesOptions extends Omit<AnalyzeOptions, "onProgress"> {
  /** Also measures all the tracks as one album. Default `false`. */
  album?: boolean;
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

function checkPaths(paths: string | Iterable<string>): string[] {
  const isList = typeof paths === "object" && Symbol.iterator in Object(paths);
  const list = isList ? [...paths] : [paths];
  if (list.length === 0 || !list.every((path) => typeof path === "string")) {
    throw invalidOption("paths", "a path, or a list of at least one", paths);
  }
  if (list.filter((path) => path === STANDARD_INPUT).length > 1) {
    throw new LoudnessError("invalid-option", "Standard input can be read only once.");
  }
  return list;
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
  const album = booleanOption("album", options.album, false);
  const ffmpeg = booleanOption("ffmpeg", options.ffmpeg, true);
  const target = options.target === undefined ? undefined : resolveTargetOrLevel(options.target);
  const found = await findTracks(checkPaths(paths), options.signal);
  const inputs = found.map(({ path, error }) => error ? failingInput(error) : pathInput(path, ffmpeg));
  const onProgress = (now: Progress): void => options.onProgress?.({ ...now, file: found[now.track].path });
  const results = await scan(inputs, { ...options, onProgress }, { worker: workerBeside(import.meta.url) });
  const files = results.map((result, index) => ({ file: found[index].path, ...settle(result) }));
  return gatherResults(files, album, target);
}
