import { invalidOption } from "../errors.ts";
import type { Levels } from "../loudness/report.ts";
import { resolveTarget, type Target, type TargetName } from "./targets.ts";

/** One rule of a target, applied. */
export interface RuleCheck {
  /** The report's field that it is about. */
  rule: "integrated" | "truePeak" | "maxShortTerm";
  /** False if the level breaks the rule or does not exist. */
  pass: boolean;
  /** The level. */
  measured: number | null;
  /** The target level, or the ceiling. */
  limit: number;
  /** How far from `limit` the level may be; only for `integrated`. */
  tolerance?: number;
  /** The room that is left, in LU or dB; negative if the rule is broken. */
  margin: number | null;
}

/** Whether audio meets a target, and what would make it. */
export interface Verdict {
  /** Whether every rule passed. Silent or too-short audio never does. */
  pass: boolean;
  /** The target that was applied. */
  target: Target;
  /** One entry a rule. */
  checks: RuleCheck[];
  /** The gain in dB that would reach the target's loudness. */
  gain: number | null;
  /** Whether the true peak would be within its ceiling after that gain. */
  gainAllowed: boolean | null;
  /** Sentences on how to read the verdict. */
  notes: string[];
}

/** Keeps a level that is exactly on its limit from failing by the rounding of a subtraction. */
const ROUNDING = 1e-9;

/**
 * Checks a track's report or an album's levels against a preset or a target of your own. Levels are not rounded first.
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
export function check(report: Levels, target: TargetName | Target | (string & Record<never, never>)): Verdict {
  const resolved = resolveTarget(target);
  if (!["ok", "silent", "too-short"].includes(report?.status)) {
    throw invalidOption("report", "a report or an album", report);
  }
  const notes = [...resolved.notes ?? []];
  if (report.status === "silent") notes.push("The audio is silent, so it cannot pass.");
  if (report.status === "too-short") notes.push("The audio is shorter than 400 ms, so it cannot pass.");
  if ("warnings" in report && Array.isArray(report.warnings)) notes.push(...report.warnings);

  const checks: RuleCheck[] = [];
  for (const rule of ["integrated", "truePeak", "maxShortTerm"] as const) {
    const limit = resolved[rule];
    if (limit === undefined) continue;
    const measured = Number.isFinite(report[rule]) ? report[rule] : null;
    const { tolerance } = resolved;
    const margin = measured === null
      ? null
      : rule === "integrated"
      ? tolerance - Math.abs(measured - limit)
      : limit - measured;
    const pass = margin !== null && margin >= -ROUNDING;
    checks.push({ rule, pass, measured, limit, ...rule === "integrated" && { tolerance }, margin });
    if (measured === null && report.status === "ok") notes.push(`There is no ${rule} to check, so that rule fails.`);
  }

  const [{ measured }] = checks;
  const gain = measured === null ? null : resolved.integrated - measured;
  const headroom = resolved.truePeak === undefined ? Infinity : checks[1].margin;
  const gainAllowed = gain === null || headroom === null ? null : gain <= headroom + ROUNDING;
  if (gainAllowed === false) notes.push("The gain that reaches the target would leave the true peak over its ceiling.");
  const pass = report.status === "ok" && checks.every((entry) => entry.pass);
  return { pass, target: resolved, checks, gain, gainAllowed, notes };
}
