/**
 * Brings tracks to a target with one gain.
 *
 * The sources are measured, written with a gain, and then the written files are decoded and measured in their turn. If
 * they miss the target or pass its ceiling, as an encoder or the limiter can make them do, the gain is corrected and
 * they are written again. So the report that is returned is always of the real output. The audio is not held between
 * passes: each pass reads the source anew (passes.ts).
 */

import { aimOf } from "../delivery/aim.ts";
import { combine } from "../loudness/combine.ts";
import type { Normalized, Settings } from "./options.ts";
import { checkShortTerm, type Goal, type Loud, loudOf, overCeiling } from "./refusals.ts";
import { levelsOf, reachByGain, reachWithLimiter, TOLERANCE } from "./search.ts";
import { type Task, Trials } from "./trials.ts";
import { checkWritten } from "./writers/writer.ts";

/** What is to be done to tracks that have been measured. */
export interface Plan {
  trials: Trials;
  source: Loud;
  goal: Goal;
  /** In dB, before any limiting or encoder. */
  gain: number;
  /** Whether that gain puts the true peak over the ceiling. */
  breaksCeiling: boolean;
  /** Whether the audio is right as it is. */
  needsNoChange: boolean;
}

/** Measures the tracks, and refuses what cannot be done. Nothing is written. */
export async function planTarget(tasks: readonly Task[], settings: Settings): Promise<Plan> {
  const { target, ceiling, limit, onlyLower, within, fileOptions: { optionNames } } = settings;
  const trials = await Trials.measure(tasks, settings);
  const levels = combine(trials.tracks.map(({ report }) => report.summary));
  const aim = aimOf(levels, target);
  const source = loudOf(levels, aim);
  const { loudness, truePeak, maxShortTerm } = source;
  const shortfall = aim.limit - loudness;
  const isQuietEnough = onlyLower && shortfall > 0;
  const holdsCeilings = truePeak <= ceiling && (maxShortTerm ?? -Infinity) <= (target.maxShortTerm ?? Infinity);
  const keepsLevel = isQuietEnough || (Math.abs(shortfall) <= within && holdsCeilings);
  const goal: Goal = {
    ...aim,
    limit: keepsLevel ? loudness : aim.limit,
    ceiling,
    maxGain: onlyLower ? 0 : Infinity,
    maxShortTerm: target.maxShortTerm,
    optionNames,
  };
  const gain = goal.limit - loudness;
  const breaksCeiling = truePeak + gain > ceiling;
  if (!limit && breaksCeiling && !trials.isLossy) throw overCeiling(loudness + ceiling - truePeak, goal);
  if (!limit) checkShortTerm(source, goal);
  return { trials, source, goal, gain, breaksCeiling, needsNoChange: holdsCeilings && Math.abs(gain) <= TOLERANCE };
}

/** When it returns, each task's destination holds its file. */
export async function reachTarget({ trials, source, goal }: Plan): Promise<Normalized[]> {
  const reach = trials.settings.limit ? reachWithLimiter : reachByGain;
  const { gain, attempts, warnings: ofAll } = await reach(trials, source, goal);
  checkShortTerm(levelsOf(attempts, trials, goal), goal);
  return attempts.map(({ report, written, limiting }, index) => {
    const track = trials.tracks[index];
    written.note?.(report);
    const warnings = [...track.report.warnings, ...written.warnings, ...checkWritten(track, report)];
    if (index === 0) warnings.push(...ofAll);
    const centred = track.centring ? { centredShare: track.centring.share } : {};
    return { gain, ...limiting, ...centred, source: track.report, report, warnings };
  });
}
