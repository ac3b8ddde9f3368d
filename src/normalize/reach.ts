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
import type { Report } from "../loudness/report.ts";
import type { Normalized } from "./options.ts";
import { silenceWarnings } from "./passes.ts";
import { checkShortTerm, type Goal, type Loud, loudOf, overCeiling, UnsettledError } from "./refusals.ts";
import { LAST_TOLERANCE, levelsOf, reachByGain, type Reached, reachWithLimiter, TOLERANCE } from "./search.ts";
import type { Trials } from "./trials.ts";
import { checkWritten } from "./writers/writer.ts";

const OTHER_BITRATE = "The encoder could not meet the target at the source's bit rate, so it was given its usual one.";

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

/** It refuses what cannot be done. Nothing is written. */
export function planTarget(trials: Trials): Plan {
  const { target, ceiling, limit, onlyLower, within, fileOptions: { optionNames } } = trials.settings;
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

/**
 * At a low bit rate, an encoder's level can jump right over the target. One that was only the source's is then given
 * up.
 */
async function reachAtSomeBitrate({ trials, source, goal }: Plan): Promise<Reached> {
  const reach = trials.settings.limit ? reachWithLimiter : reachByGain;
  try {
    return await reach(trials, source, goal);
  } catch (error) {
    const specifications = trials.destinations.map(({ specification }) => specification);
    const inherited = specifications.filter(({ bitrate, sourceBitrate }) => sourceBitrate && bitrate === undefined);
    if (!(error instanceof UnsettledError) || inherited.length === 0) throw error;
    for (const specification of inherited) specification.sourceBitrate = undefined;
    const reached = await reach(trials, source, goal);
    return { ...reached, warnings: [...reached.warnings, OTHER_BITRATE] };
  }
}

/** When it returns, each task's destination holds its file. */
export async function reachTarget(plan: Plan): Promise<Normalized[]> {
  const { trials, goal } = plan;
  const { gain, attempts, warnings: ofAll } = await reachAtSomeBitrate(plan);
  checkShortTerm(levelsOf(attempts, trials, goal), goal);
  return attempts.map(({ report, written, limiting }, index) => {
    const track = trials.tracks[index];
    written.note?.(report);
    const warnings = [
      ...track.report.warnings,
      ...silenceWarnings(track),
      ...written.warnings,
      ...checkWritten(track, report),
    ];
    if (index === 0) warnings.push(...ofAll);
    const centred = track.centring ? { centredShare: track.centring.share } : {};
    return { gain, ...limiting, ...centred, source: track.report, report, warnings };
  });
}

/**
 * Audio that is copied into another container may gain its encoder's delay, which moves its blocks and so its level. If
 * the `final` reports miss the goal of `plan`, this gives the goal to aim at instead of `aimedAt`.
 */
export function correctedGoal({ goal }: Plan, aimedAt: Goal, final: readonly Report[]): Goal | undefined {
  const { loudness, truePeak } = loudOf(combine(final.map(({ summary }) => summary)), goal);
  const isLeftQuiet = goal.maxGain === 0 && loudness < goal.limit;
  const error = isLeftQuiet ? 0 : goal.limit - loudness;
  const excess = Math.max(0, truePeak - goal.ceiling);
  if (Math.abs(error) <= LAST_TOLERANCE && excess === 0) return undefined;
  return { ...aimedAt, limit: aimedAt.limit + error, ceiling: aimedAt.ceiling - excess };
}
