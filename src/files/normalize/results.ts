/** What normalising files can be asked for, and what it gives. */

import type { Verdict } from "../../delivery/check.ts";
import type { AlbumResult, Failure } from "../../delivery/results.ts";
import type { Report } from "../../loudness/report.ts";
import type { CommonNormalizeOptions, Normalized } from "../../normalize/options.ts";

/** The settings of {@linkcode normalizeFiles}. */
export interface NormalizeFilesOptions extends CommonNormalizeOptions {
  /** For one file, the file to write, whose extension gives its format. For an album or a batch, the folder. */
  output: string;
  /** Gives all the files, and the tracks in and below folders, one gain. */
  album?: boolean;
  /** For an album or a batch, the extension of the new files. Default: each source's own. */
  format?: string;
  /** Brings each audio stream to the target by itself, in one file. */
  allStreams?: boolean;
  /** Replaces files that exist. An input is never replaced. */
  force?: boolean;
  /** Measures, and says what would be done, but writes nothing. */
  dryRun?: boolean;
  /** Leaves out the files and folders whose name or path matches one of these globs. */
  exclude?: string | readonly string[];
  /** The threads of a batch. Default: one a core. */
  jobs?: number;
  /** `false` never runs ffmpeg, to read or to write. Default `true`. */
  ffmpeg?: boolean;
}

/** A source, and where it goes. */
export interface SourceAndOutput {
  /** The path of the source. */
  file: string;
  /** The path of the new file. */
  output: string;
}

/** A file that has been written. With `allStreams`, there is one of these for each of its streams. */
export interface NormalizedFile extends Normalized, SourceAndOutput {
  /** `"copied"` is audio that needed no change, and was not encoded again. */
  outcome: "written" | "copied";
  /** The new file's report, checked against the target. The tracks of an album have none. */
  verdict?: Verdict;
}

/** What a dry run would do to a file. */
export interface PlannedFile extends SourceAndOutput {
  /** Nothing was written. */
  outcome: "planned";
  /** In dB, before any limiting or encoder. */
  gain: number;
  /** Whether that gain puts the true peak over the ceiling. */
  breaksCeiling: boolean;
  /** The source, as measured. */
  source: Report;
  /** Sentences on the source. */
  warnings: string[];
}

/** A file of a batch that was passed over, since its output is there. */
export interface ExistingFile extends SourceAndOutput {
  /** Nothing was measured. */
  outcome: "exists";
  /** There are none. */
  warnings: string[];
}

/** A file of a batch that could not be normalised. */
export interface FailedFile extends SourceAndOutput, Failure {
  /** `"refused"` is audio that cannot meet the target. */
  outcome: "failed" | "refused";
  /** If it was refused, the loudest level that it can meet, in LUFS. */
  reachable?: number;
  /** There are none. */
  warnings: string[];
}

/** What became of a file. */
export type NormalizeOutcome = NormalizedFile | PlannedFile | ExistingFile | FailedFile;

/** What {@linkcode normalizeFiles} gives. */
export interface NormalizedFiles {
  /** Those that were written, in the order given. */
  tracks: NormalizedFile[];
  /** In a batch or a dry run, all the others. */
  unwritten?: Exclude<NormalizeOutcome, NormalizedFile>[];
  /** The new files as one album, if that was asked for. */
  album?: AlbumResult;
}

export function isWritten(result: NormalizeOutcome): result is NormalizedFile {
  return result.outcome === "written" || result.outcome === "copied";
}
