/** What a scan of paths can be asked for. */

import { type AnalyzeOptions, checkOptions, type Progress } from "../../batch/options.ts";
import { resolveTarget, type TargetChoice } from "../../delivery/resolve.ts";
import type { Target } from "../../delivery/targets.ts";
import { booleanOption, choiceOption, LoudnessError } from "../../errors.ts";
import { exclusionOf } from "../system/glob.ts";
import type { AlbumOptions } from "./albums.ts";
import { probing } from "./inputs.ts";

/** The settings of {@linkcode scanFiles}. */
export interface ScanFilesOptions extends Omit<AnalyzeOptions, "onProgress"> {
  /** Also measures all the tracks as one album. Default: only with `cue`. */
  album?: boolean;
  /** Also gives each folder as an album, in `albums`, as `scanAlbums` does. Default: only with `albumsBy`. */
  albums?: boolean;
  /** `"tags"` also splits a folder by its tracks' album and album-artist tags. Default `"folder"`. */
  albumsBy?: "folder" | "tags";
  /** Measures a disc image as its tracks, by a cue sheet inside it or beside it. A path may be the sheet itself. */
  cue?: boolean;
  /** Measures the mono files that are named, or each set in a folder, as the channels of one programme. */
  join?: boolean;
  /** Gives each track and the album a verdict: on a preset, a target of your own, or LUFS with ±1 LU and -1 dBTP. */
  target?: TargetChoice;
  /** Leaves out the files and folders whose name or path matches one of these globs, such as `"*.mp3"` or `"Live"`. */
  exclude?: string | readonly string[];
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

export const ALBUMS_BY = ["folder", "tags"] as const;

/** The options that are not the meter's, checked. */
export interface ScanSettings extends AlbumOptions {
  cue: boolean;
  join: boolean;
  target?: Target;
}

/** Checks all of the options. */
export function checkScanOptions(options: ScanFilesOptions): ScanSettings {
  checkOptions(options as AnalyzeOptions);
  const cue = booleanOption("cue", options.cue, false);
  if (cue && (options.start !== undefined || options.end !== undefined)) {
    throw new LoudnessError("invalid-option", "A cue sheet gives the times, so start and end cannot be given with it.");
  }
  const join = booleanOption("join", options.join, false);
  if (join && (cue || options.albums || options.albumsBy)) {
    throw new LoudnessError(
      "invalid-option",
      "Files that are joined are one programme, so cue and albums cannot be given.",
    );
  }
  const ffmpeg = booleanOption("ffmpeg", options.ffmpeg, true);
  return {
    cue,
    join,
    ffmpeg,
    probeOf: probing(ffmpeg),
    target: options.target === undefined ? undefined : resolveTarget(options.target),
    albumsBy: choiceOption("albumsBy", options.albumsBy ?? "folder", ALBUMS_BY),
    excludes: exclusionOf(options.exclude),
    signal: options.signal,
  };
}
