/** A file as one track, or a disc image as many. */

import type { Measured } from "../../batch/scheduler.ts";
import { failureOf, type FileResult, type TrackName } from "../../delivery/results.ts";
import { LoudnessError } from "../../errors.ts";
import type { Found } from "../system/walk.ts";

/** dBFS. A stretch too short to have a loudness holds sound if its peak is above this. */
const AUDIBLE_PEAK = -60;

/** Gives each of `found` its tracks if `cue` is set. See `withCueTracks`. */
export async function withTracksOfImages(found: Found[], given: readonly string[], cue: boolean): Promise<Found[]> {
  if (!cue) return found;
  const { withCueTracks } = await import("../cue/find.ts");
  return withCueTracks(found, given);
}

/** What comes before the first track of an image is a track only if it holds sound. */
export function resultsOf(
  { path: file, tracks, members, warning }: Found,
  measured: Measured,
): FileResult[] {
  const whole: TrackName = members ? { file, files: members.map(({ path }) => path) } : { file };
  if (measured instanceof LoudnessError) return [{ ...whole, ...failureOf(measured) }];
  if (!tracks) {
    return measured.map((report) => ({
      ...whole,
      ...report,
      warnings: [...report.warnings, ...warning ? [warning] : []],
    }));
  }
  const [before, ...reports] = measured;
  const named = tracks.map(({ number, title }, n) => {
    const name: TrackName = title === undefined ? { file, track: number } : { file, track: number, title };
    return { ...name, ...reports[n] };
  });
  const holdsSound = before.status === "ok" || (before.samplePeak ?? -Infinity) > AUDIBLE_PEAK;
  return holdsSound ? [{ file, track: 0, ...before }, ...named] : named;
}
