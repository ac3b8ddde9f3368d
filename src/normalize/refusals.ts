/** Why audio is not normalised. */

import { type Aim, levelOf } from "../delivery/aim.ts";
import { LoudnessError } from "../errors.ts";
import type { Levels } from "../loudness/report.ts";
import { nameOption, type OptionNames } from "../option_names.ts";
import { TargetError } from "./options.ts";

/** What the audio is brought to. */
export interface Goal extends Aim {
  /** dBTP. */
  ceiling: number;
  /** dB. */
  maxGain: number;
  maxShortTerm?: number;
  optionNames?: OptionNames;
}

/** Levels that have the loudness that is aimed at. */
export interface Loud {
  loudness: number;
  truePeak: number;
  maxShortTerm: number | null;
}

export function loudOf(levels: Levels, { rule }: Aim): Loud {
  const { status, truePeak, maxShortTerm } = levels;
  const loudness = levelOf(levels, rule);
  if (status === "ok" && loudness !== null) return { loudness, truePeak: truePeak!, maxShortTerm };
  const cause = { "silent": "silent", "too-short": "shorter than 400 ms", "ok": "without dialogue" }[status];
  throw new LoudnessError("invalid-samples", `The audio is ${cause}, so it has no loudness to normalise.`);
}

export function overCeiling(level: number, { limit, ceiling, optionNames }: Goal): TargetError {
  return new TargetError(
    level,
    (fits) =>
      `The gain that reaches ${limit} LUFS would put the true peak over ${ceiling} dBTP. The loudest level ` +
      `that fits is ${fits}. Use ${nameOption(optionNames, "limit")} to hold the ceiling with a limiter.`,
  );
}

/** One gain moves the loudest three seconds as it moves the whole. */
export function checkShortTerm({ loudness, maxShortTerm }: Loud, goal: Goal): void {
  if (goal.maxShortTerm === undefined || maxShortTerm === null) return;
  const level = goal.maxShortTerm - (maxShortTerm - loudness);
  if (level >= goal.limit) return;
  throw new TargetError(
    level,
    (fits) =>
      `At ${goal.limit} LUFS the short-term loudness would pass ${goal.maxShortTerm} LUFS, which takes a new ` +
      `mix to mend. The loudest level that fits is ${fits}.`,
  );
}

export function outOfReach(level: number, { limit, ceiling }: Goal): TargetError {
  return new TargetError(
    level,
    (fits) =>
      `Even with the limiter, ${limit} LUFS cannot be reached under ${ceiling} dBTP. The loudest level ` +
      `that can is ${fits}.`,
  );
}

export class UnsettledError extends LoudnessError {
  constructor() {
    const message = "The encoder moves the level or the peak too much to meet the target. Give it a higher bit rate.";
    super("limit-exceeded", message);
  }
}

export function onTheBorder(): LoudnessError {
  const message = "The share of dialogue is so near to where the target changes that the new file falls on the other " +
    "side of it. Give the level that you want as the target.";
  return new LoudnessError("limit-exceeded", message);
}
