/** The table that the command and the page both show. */

import type { RuleCheck, Verdict } from "../delivery/check.ts";
import type { TrackName } from "../delivery/results.ts";
import type { Levels, Report } from "../loudness/report.ts";
import { formatLevel, formatTime } from "./text.ts";

export interface Column {
  title: string;
  unit: string;
  text(levels: Levels): string;
}

export const COLUMNS: readonly Column[] = [
  {
    title: "Loudness",
    unit: "LUFS",
    text: (levels) => levels.status === "ok" ? formatLevel(levels.integrated) : levels.status,
  },
  { title: "Range", unit: "LU", text: (levels) => formatLevel(levels.range) },
  { title: "True peak", unit: "dBTP", text: (levels) => formatLevel(levels.truePeak, true) },
  { title: "Max M", unit: "LUFS", text: (levels) => formatLevel(levels.maxMomentary) },
  { title: "Max S", unit: "LUFS", text: (levels) => formatLevel(levels.maxShortTerm) },
  { title: "Length", unit: "", text: (levels) => formatTime(levels.duration) },
];

const RULES = { integrated: "loudness", truePeak: "peak", maxShortTerm: "short-term" };

function fault({ rule, measured, limit }: RuleCheck): string {
  if (measured === null) return `no ${RULES[rule]}`;
  if (rule !== "integrated") return RULES[rule];
  return measured > limit ? "too loud" : "too quiet";
}

/** "pass", or "FAIL" and what is wrong with the levels that the verdict is on. */
export function formatVerdict({ pass, checks }: Verdict, { complete }: Levels): string {
  if (pass) return "pass";
  const faults = checks.filter((entry) => !entry.pass).map(fault);
  if (complete === false) faults.unshift("incomplete");
  return `FAIL ${faults.join(", ")}`;
}

/** The gain to the target, starred if the true-peak ceiling does not allow it. */
export function formatGain({ gain, gainAllowed }: Verdict): string {
  return formatLevel(gain, true) + (gainAllowed === false ? "*" : "");
}

/** Explains the star. */
export const GAIN_NOTE = "* This gain would leave the true peak over the ceiling.";

/** A result's file, and for a track of a disc image its number and title. */
export function nameOfTrack({ file, track, title }: TrackName): string {
  if (track === undefined) return file;
  return `${file} #${track}${title ? ` ${title}` : ""}`;
}

/** A sentence for each level that the file itself states. */
export function statedLevels({ dialnorm }: Pick<Report, "dialnorm">): string[] {
  return dialnorm === undefined ? [] : [`The stated dialnorm is ${dialnorm} LKFS.`];
}
