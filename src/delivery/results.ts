/** The results of a set of files, as `kweight --json` prints them and the page saves them. */

import { type ErrorCode, LoudnessError } from "../errors.ts";
import { check, type Verdict } from "./check.ts";
import { combine } from "../loudness/combine.ts";
import type { Levels, Report } from "../loudness/report.ts";
import type { Target } from "./targets.ts";

/** Why a file has no report. */
export interface Failure {
  error: { code: ErrorCode; message: string };
}

export type TrackResult = { file: string } & ((Report & { verdict?: Verdict }) | Failure);

export interface Results {
  tracks: TrackResult[];
  /** Absent if it was not asked for, or no track could be measured. */
  album?: Levels & { missingTracks: number; warnings: string[]; verdict?: Verdict };
}

/** A report as it is, or an error as plain data. */
export function settle(result: Report | LoudnessError): Report | Failure {
  return result instanceof LoudnessError ? { error: { code: result.code, message: result.message } } : result;
}

/** Adds the album and the verdicts. An album that lacks a track says so, and does not pass. */
export function gatherResults(
  files: readonly ({ file: string } & (Report | Failure))[],
  album: boolean,
  target?: Target,
): Results {
  const tracks = files.map((track): TrackResult =>
    "error" in track || !target ? track : { ...track, verdict: check(track, target) }
  );
  const summaries = files.flatMap((track) => "error" in track ? [] : [track.summary]);
  if (!album || summaries.length === 0) return { tracks };
  const missingTracks = files.length - summaries.length;
  const warnings = missingTracks > 0
    ? [`The album is incomplete: it lacks ${missingTracks} of its ${files.length} tracks.`]
    : [];
  const levels = { ...combine(summaries), missingTracks, warnings };
  const verdict = target && check(levels, target);
  return {
    tracks,
    album: verdict ? { ...levels, verdict: { ...verdict, pass: verdict.pass && missingTracks === 0 } } : levels,
  };
}
