/** The results of a set of files, as `kweight --json` prints them and the page saves them. */

import { type ErrorCode, LoudnessError } from "../errors.ts";
import { combine } from "../loudness/combine.ts";
import type { Levels, Report } from "../loudness/report.ts";
import type { Summary } from "../loudness/summary.ts";
import { check, type Verdict } from "./check.ts";
import type { Target } from "./targets.ts";

/** Why a file has no report. */
export interface Failure {
  /** As a `LoudnessError` has them. */
  error: { code: ErrorCode; message: string };
}

/** Which of a library's albums something is, or is in. */
export interface AlbumName {
  /** The path of the album's folder. */
  folder: string;
  /** Where albums go by tags, the album tag of its tracks. */
  albumTitle?: string;
  /** Where albums go by tags, their album-artist tag. */
  albumArtist?: string;
}

/** What a result is of. It names an album only where albums go by folder or by tags. */
export interface TrackName extends Partial<AlbumName> {
  /** The path or the name of the file. */
  file: string;
  /** For mono files that were joined, their paths. `file` is then one name for them, such as `Mix.*.wav`. */
  files?: string[];
  /** For a track of a disc image, its number in the cue sheet. Sound before the first track is track 0. */
  track?: number;
  /** Its title there. */
  title?: string;
}

/** A track, with its report or its error. It has a verdict if there was a target. */
export type TrackResult = TrackName & ((Report & { verdict?: Verdict }) | Failure);

/** Tracks as one album. */
export interface AlbumResult extends Levels {
  /** The number of tracks that could not be measured. */
  missingTracks: number;
  /** Sentences on what the album lacks. */
  warnings: string[];
  /** Present if there was a target. */
  verdict?: Verdict;
}

/** The tracks of one folder, and of its discs' folders, as an album. */
export interface FolderAlbum extends AlbumResult, AlbumName {}

/** The results of a set of files. */
export interface Results {
  /** In the order given, and within a folder in natural order. */
  tracks: TrackResult[];
  /** Absent if it was not asked for, or no track could be measured. */
  album?: AlbumResult;
  /** Present if albums were asked for by folder. A folder of which no track could be measured is not among them. */
  albums?: FolderAlbum[];
}

/** An error as plain data. */
export function failureOf({ code, message }: LoudnessError): Failure {
  return { error: { code, message } };
}

/** A report as it is, or an error as plain data. */
export function settle(result: Report | LoudnessError): Report | Failure {
  return result instanceof LoudnessError ? failureOf(result) : result;
}

/** An album that lacks a track, or a part of one, says so. There is none if no track has a summary. */
export function gatherAlbum(summaries: readonly Summary[], trackCount: number): AlbumResult | undefined {
  if (summaries.length === 0) return undefined;
  const missingTracks = trackCount - summaries.length;
  const partTracks = summaries.filter((summary) => summary.complete === false).length;
  const warnings: string[] = [];
  if (missingTracks > 0) {
    warnings.push(`The album is incomplete: it lacks ${missingTracks} of its ${trackCount} tracks.`);
  }
  if (partTracks > 0) {
    warnings.push(`The album is incomplete: ${partTracks} of its ${trackCount} tracks could not be measured whole.`);
  }
  return { ...combine(summaries), complete: warnings.length === 0, missingTracks, warnings };
}

/** For a report that goes beside its verdict, whose breaches say the same. */
export function withoutOvers<T extends Report>({ overs: _overs, ...rest }: T): Omit<T, "overs"> {
  return rest;
}

/** A file's report or error, before it is judged. */
export type FileResult = TrackName & (Report | Failure);

/** Adds its verdict to a track, if there is a target. */
export function judgeTrack(track: FileResult, target?: Target): TrackResult {
  return "error" in track || !target ? track : { ...withoutOvers(track), verdict: check(track, target) };
}

/** The tracks as an album that lacks `lostCount` more, with its verdict. One that is not complete does not pass. */
export function judgeAlbum(tracks: readonly FileResult[], target?: Target, lostCount = 0): AlbumResult | undefined {
  const summaries = tracks.flatMap((track) => "error" in track ? [] : [track.summary]);
  const levels = gatherAlbum(summaries, tracks.length + lostCount);
  if (!levels || !target) return levels;
  return { ...levels, verdict: check(levels, target) };
}

/** Adds the album and the verdicts. */
export function gatherResults(files: readonly FileResult[], isAlbum: boolean, target?: Target): Results {
  const tracks = files.map((track) => judgeTrack(track, target));
  const album = isAlbum ? judgeAlbum(files, target) : undefined;
  return album ? { tracks, album } : { tracks };
}
