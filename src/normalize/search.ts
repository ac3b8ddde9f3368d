/** Writes tracks again and again, correcting the gain and the ceiling, until what is written meets its goal. */

import { aimOf } from "../delivery/aim.ts";
import { combine } from "../loudness/combine.ts";
import { CeilingSearch } from "./ceiling_search.ts";
import { type Goal, type Loud, loudOf, onTheBorder, outOfReach, overCeiling, UnsettledError } from "./refusals.ts";
import { solveGain } from "./solve.ts";
import type { Attempt, Trials } from "./trials.ts";

/** LU. The promise is 0.1, and another meter may differ a little. */
export const TOLERANCE = 0.05;
export const LAST_TOLERANCE = 0.09;
const CLOSE_ATTEMPTS = 10;
const MAX_ATTEMPTS = 16;
/** dB. Limited audio is kept this far under its ceiling, since a peak may lie between the points that are looked at. */
const FINE_MARGIN = 0.08;
/** dB. Keeps dither from passing a ceiling that the gain only just meets. */
const GAIN_SLACK = 0.005;
/** LU. A lossy encoder's peaks move with its level, so the level that is said to fit leaves room. */
const LOSSY_SLACK = 0.2;
/**
 * LU. The limiter is not given audio whose loudness is further above its ceiling, as that adds little but distortion.
 */
const MAX_OVERDRIVE = 12;

/** dB. So much more limiting than lossless output would need is worth a warning. */
const MUCH_DEEPER = 3;

/** A lossy encoder's level can jump with the gain, right over the target. In the end, the promise is enough. */
function toleranceAfter(attempts: number): number {
  return attempts < CLOSE_ATTEMPTS ? TOLERANCE : LAST_TOLERANCE;
}

/** The files as they were last written. */
export interface Reached {
  gain: number;
  attempts: Attempt[];
  warnings: string[];
}

export function levelsOf(attempts: readonly Attempt[], trials: Trials, goal: Goal): Loud {
  const levels = combine(attempts.map(({ report }) => report.summary));
  if (aimOf(levels, trials.settings.target).rule !== goal.rule) throw onTheBorder();
  return loudOf(levels, goal);
}

/** What a lossy encoder does to the peak is known only by trying it. */
export async function reachByGain(trials: Trials, source: Loud, goal: Goal): Promise<Reached> {
  const { limit: wanted, ceiling, maxGain } = goal;
  let gain = Math.min(wanted - source.loudness, ceiling - source.truePeak);
  for (let count = 0; count < MAX_ATTEMPTS; count++) {
    const attempts = await trials.attempt({ gain, ceiling });
    const { loudness: written, truePeak } = levelsOf(attempts, trials, goal);
    const error = wanted - written;
    const room = ceiling - truePeak;
    const isRight = Math.abs(error) <= toleranceAfter(count) || (gain >= maxGain && error > 0);
    if (isRight && room >= 0) return { gain, attempts, warnings: [] };
    const isOver = error - room > TOLERANCE - 2 * GAIN_SLACK;
    if (isOver) throw overCeiling(written + room - (trials.isLossy ? LOSSY_SLACK : 0), goal);
    gain = Math.min(gain + Math.min(error, room - GAIN_SLACK), maxGain);
  }
  throw new UnsettledError();
}

function deepestOf(attempts: readonly Attempt[]): number {
  return Math.max(...attempts.map(({ limiting }) => limiting!.deepestReduction));
}

/** `lossless` is the deepest reduction that the audio needed before any encoder. */
function warningsOfDepth(deepest: number, lossless: number): string[] {
  if (deepest - lossless < MUCH_DEEPER) return [];
  return [
    `The encoder raises the peaks, so the audio was limited by ${deepest.toFixed(1)} dB, where lossless output needs ` +
    `${lossless.toFixed(1)}. A higher bit rate needs less.`,
  ];
}

export async function reachWithLimiter(trials: Trials, source: Loud, goal: Goal): Promise<Reached> {
  const { limit: wanted, ceiling: allowed } = goal;
  const maxGain = Math.min(allowed + MAX_OVERDRIVE - source.loudness, goal.maxGain);
  const search = new CeilingSearch(allowed - FINE_MARGIN, trials.isLossy);
  const slack = trials.isLossy ? LOSSY_SLACK : TOLERANCE;
  let gain = wanted - source.loudness;
  await trials.prepareLimiters(allowed - Math.min(gain, maxGain));
  /** LU that are lost in writing. */
  let loss = 0;
  let losslessDepth: number | undefined;
  /** The loudest level under the target that has been written under the ceiling. */
  let loudestFit: number | undefined;
  for (let count = 0; count < MAX_ATTEMPTS; count++) {
    const { ceiling } = search;
    // Dialogue is seldom limited, and slow to find. It is taken to follow the gain, and the written file corrects that.
    const loudnessAt = async (gain: number): Promise<number> =>
      goal.rule === "dialogue" ? source.loudness + gain : await trials.rehearse({ gain, ceiling });
    const solved = await solveGain(loudnessAt, wanted + loss, gain, maxGain);
    gain = solved.gain;
    const attempts = await trials.attempt({ gain, ceiling });
    const { loudness: written, truePeak } = levelsOf(attempts, trials, goal);
    const deepest = deepestOf(attempts);
    losslessDepth ??= deepest;
    const excess = Math.max(truePeak, ...attempts.map(({ finePeak }) => finePeak + FINE_MARGIN)) - allowed;
    const isSettled = search.settle(excess, deepest > 0);
    const isSpent = solved.isSpent && written < wanted;
    const isRight = Math.abs(wanted - written) <= toleranceAfter(count) || (isSpent && gain === goal.maxGain);
    if (isSettled && isRight) return { gain, attempts, warnings: warningsOfDepth(deepest, losslessDepth) };
    if (excess <= 0 && written < wanted) loudestFit = Math.max(written, loudestFit ?? -Infinity);
    // The level that is named must not depend on the one that was asked for, so all that can be centred is, first.
    if (isSettled && isSpent && !await trials.prepareLimiters(allowed - maxGain)) {
      throw outOfReach(written - slack, goal);
    }
    loss = solved.loudness - written;
  }
  throw loudestFit === undefined ? new UnsettledError() : outOfReach(loudestFit - slack, goal);
}
