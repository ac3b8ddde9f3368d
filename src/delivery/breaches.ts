/** Where audio is over a target's ceilings. */

import { type Ceilings, OverLog, type Overs, ROUNDING, stepAt, STEPS_PER_SECOND } from "../loudness/overs.ts";
import type { Levels, Report } from "../loudness/report.ts";

/** A stretch that is over a ceiling. For short-term loudness, it is all the audio of the 3 s windows that are. */
export interface Breach {
  /** The ceiling that is broken. */
  rule: "truePeak" | "maxShortTerm";
  /** Seconds from the start of the file, to a tenth. */
  start: number;
  /** Seconds from the start of the file, to a tenth. */
  end: number;
  /** The highest level in it, in dBTP or LUFS. */
  worst: number;
}

const SHORT_TERM_STEPS = 3 * STEPS_PER_SECOND;

/** The highest peak may lie after the timeline's last whole step. */
function peaksOver({ timeline, truePeak, truePeakTime, duration, gaps }: Report, limit: number): Overs {
  const log = new OverLog(limit);
  const peaks = [...timeline?.truePeak ?? []];
  const top = stepAt(truePeakTime ?? 0, gaps ? Infinity : duration);
  if (!peaks.includes(truePeak)) peaks[top] = truePeak;
  peaks.forEach((peak, step) => log.add(step, step + 1, peak));
  return log.overs();
}

/** The highest short-term loudness may lie between two of the timeline's points. */
function shortTermOver({ timeline, maxShortTerm }: Report, limit: number): Overs {
  const log = new OverLog(limit);
  const levels = timeline?.shortTerm ?? [];
  const top = levels.reduce<number>((highest, level) => Math.max(highest, level ?? -Infinity), -Infinity);
  levels.forEach((level, step) => log.add(step + 1 - SHORT_TERM_STEPS, step + 1, level === top ? maxShortTerm : level));
  return log.overs();
}

/** What a verdict says of where its ceilings are broken. An album's levels have no times. */
export function findBreaches(
  levels: Levels,
  ceilings: Ceilings,
): { breaches: Breach[]; omitted: number; notes: string[] } {
  const found = { breaches: [] as Breach[], omitted: 0, notes: [] as string[] };
  if (!("truePeakTime" in levels)) return found;
  const report = levels as Report;
  const inFile = (seconds: number): number =>
    Math.round((seconds + (report.start ?? 0)) * STEPS_PER_SECOND) / STEPS_PER_SECOND;
  let isPartial = false;
  for (const rule of ["truePeak", "maxShortTerm"] as const) {
    const limit = ceilings[rule];
    if (limit === undefined || (report[rule] ?? -Infinity) <= limit + ROUNDING) continue;
    const logged = report.overs?.[rule]?.limit === limit ? report.overs[rule] : undefined;
    const { stretches, omitted } = logged ?? (rule === "truePeak" ? peaksOver : shortTermOver)(report, limit);
    for (const { start, end, worst } of stretches) {
      found.breaches.push({ rule, start: inFile(start), end: inFile(end), worst });
    }
    found.omitted += omitted;
    isPartial ||= !logged && !report.timeline;
  }
  found.breaches.sort((one, other) => one.start - other.start);
  if (isPartial) found.notes.push("To list every breach, measure with the option target or timeline.");
  if (found.omitted > 0) found.notes.push(`Only the worst breaches are listed; ${found.omitted} more are left out.`);
  return found;
}
