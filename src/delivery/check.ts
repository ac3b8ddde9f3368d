/**
 * Checks a report against a delivery target.
 *
 * A target is a loudness with a tolerance, and any ceilings. Each of those is a rule, and a verdict holds the outcome
 * of each rule and the gain that would reach the target. Checking reads only the report, never the audio, so a stored
 * report can be checked later. Audio that was not measured completely never passes.
 */

import { invalidOption } from "../errors.ts";
import { ROUNDING } from "../loudness/overs.ts";
import type { Levels } from "../loudness/report.ts";
import { type Aim, aimOf, levelOf } from "./aim.ts";
import { type Breach, findBreaches } from "./breaches.ts";
import { resolveTarget, type TargetChoice } from "./resolve.ts";
import type { Target } from "./targets.ts";

/** One rule of a target, applied. */
export interface RuleCheck {
  /** The report's field that it is about. */
  rule: "integrated" | "dialogue" | "truePeak" | "maxShortTerm";
  /** False if the level breaks the rule or does not exist. */
  pass: boolean;
  /** The level. */
  measured: number | null;
  /** The target level, or the ceiling. */
  limit: number;
  /** How far from `limit` the level may be; only for `integrated` and `dialogue`. */
  tolerance?: number;
  /** The room that is left, in LU or dB; negative if the rule is broken. */
  margin: number | null;
}

/** Whether audio meets a target, and what would make it. */
export interface Verdict {
  /** Whether every rule passed. Audio that is silent, too short or not complete never does. */
  pass: boolean;
  /** The target that was applied. */
  target: Target;
  /** Which loudness the target was applied to. */
  measuredOn: "programme" | "dialogue";
  /** One entry a rule. The first is on the loudness. */
  checks: RuleCheck[];
  /** The stretches over a ceiling, in order of time: at most the worst 100 of each rule. An album has none. */
  breaches: Breach[];
  /** How many more there are. */
  omittedBreaches: number;
  /** The gain in dB that would reach the target's loudness. */
  gain: number | null;
  /** Whether the true peak would be within its ceiling after that gain. */
  gainAllowed: boolean | null;
  /** Sentences on how to read the verdict. */
  notes: string[];
}

const LITTLE_SPEECH_SECONDS = 10;

function passes(margin: number | null): boolean {
  return margin !== null && margin >= -ROUNDING;
}

function checkLoudness(report: Levels, { rule, limit }: Aim, tolerance: number): RuleCheck {
  const measured = levelOf(report, rule);
  const margin = measured === null ? null : tolerance - Math.abs(measured - limit);
  return { rule, pass: passes(margin), measured, limit, tolerance, margin };
}

/** Gives `undefined` if the target has no such ceiling. */
function checkCeiling(rule: "truePeak" | "maxShortTerm", report: Levels, target: Target): RuleCheck | undefined {
  const limit = target[rule];
  if (limit === undefined) return undefined;
  const measured = levelOf(report, rule);
  const margin = measured === null ? null : limit - measured;
  return { rule, pass: passes(margin), measured, limit, margin };
}

/** Says which loudness a target on dialogue is applied to, and why. */
export function noteOnAim(levels: Levels, target: Target): string[] {
  const { dialogue, duration } = levels;
  const { rule } = aimOf(levels, target);
  if (!target.dialogue) return [];
  if (!dialogue) {
    const outcome = rule === "dialogue" ? "" : "; this verdict is on the whole programme";
    return [`This target is specified on dialogue, which was not measured${outcome}.`];
  }
  const share = `${(100 * dialogue.share).toFixed(1)}% of the length`;
  if (rule === "integrated") return [`Dialogue is ${share}, so this verdict is on the whole programme.`];
  const seconds = dialogue.share * duration;
  const caution = seconds > 0 && seconds < LITTLE_SPEECH_SECONDS ? `, only ${seconds.toFixed(1)} s` : "";
  return [`This verdict is on the dialogue, which is ${share}${caution}.`];
}

function notesOn(report: Levels, checks: readonly RuleCheck[]): string[] {
  const notes: string[] = [];
  if (report.status === "silent") notes.push("The audio is silent, so it cannot pass.");
  if (report.status === "too-short") notes.push("The audio is shorter than 400 ms, so it cannot pass.");
  if (report.complete === false) notes.push("The figures are not of the whole of the audio, so it cannot pass.");
  if ("warnings" in report && Array.isArray(report.warnings)) notes.push(...report.warnings);
  for (const { rule, measured } of checks) {
    if (measured === null && report.status === "ok") notes.push(`There is no ${rule} to check, so that rule fails.`);
  }
  return notes;
}

/**
 * Checks a track's report or an album's levels against a preset, a target of your own, or a level, which means ±1 LU
 * and -1 dBTP. Levels are not rounded first.
 *
 * @example
 * ```ts
 * import { analyze, check } from "@kweight/loudness";
 * import assert from "node:assert/strict";
 *
 * const tone = Float32Array.from({ length: 48000 }, (_, n) => 0.1 * Math.sin(2 * Math.PI * 997 * n / 48000));
 * const report = await analyze({ sampleRate: 48000, channelData: [tone] });
 *
 * assert.equal(check(report, "ebu-r128").pass, true);
 * assert.equal(check(report, { integrated: -16, truePeak: -1 }).gain?.toFixed(1), "7.0");
 * ```
 */
export function check(report: Levels, target: TargetChoice): Verdict {
  const resolved = resolveTarget(target);
  if (!["ok", "silent", "too-short"].includes(report?.status)) {
    throw invalidOption("report", "a report or an album", report);
  }
  const aim = aimOf(report, resolved);
  const loudness = checkLoudness(report, aim, resolved.tolerance);
  const truePeak = checkCeiling("truePeak", report, resolved);
  const shortTerm = checkCeiling("maxShortTerm", report, resolved);
  const checks = [loudness, truePeak, shortTerm].filter((entry) => entry !== undefined);
  const pass = report.status === "ok" && report.complete !== false && checks.every((entry) => entry.pass);

  const gain = loudness.measured === null ? null : aim.limit - loudness.measured;
  const headroom = truePeak ? truePeak.margin : Infinity;
  const gainAllowed = gain === null || headroom === null ? null : gain <= headroom + ROUNDING;
  const { breaches, omitted, notes: breachNotes } = findBreaches(report, resolved);
  const notes = [...resolved.notes ?? [], ...noteOnAim(report, resolved), ...notesOn(report, checks)];
  if (gainAllowed === false) notes.push("The gain that reaches the target would leave the true peak over its ceiling.");
  notes.push(...breachNotes);
  const measuredOn = aim.rule === "dialogue" ? "dialogue" : "programme";
  return { pass, target: resolved, measuredOn, checks, breaches, omittedBreaches: omitted, gain, gainAllowed, notes };
}
