/**
 * Moves a report's times to the file's clock.
 *
 * The meter sees only audio, so its times leave out the gaps, in which a player's clock runs on. A `Clock` notes the
 * gaps while the audio is measured, and puts them back into the report at the end.
 */

import { type Overs, STEPS_PER_SECOND } from "../loudness/overs.ts";
import type { Timeline } from "../loudness/programme.ts";
import type { Gap, Report } from "../loudness/report.ts";

const MAX_LISTED_GAPS = 1000;
const MAX_NAMED_GAPS = 5;
/** This bounds the memory. Any further gaps are added to the last of these. */
const MAX_NOTED_GAPS = 100_000;
/** Seconds. Clocks that drift add up to shorter gaps than this, and get no warning. */
export const MIN_WARNED_GAP = 0.2;
/** Short gaps are warned of too once they are this share of the audio, which no clock drifts by. */
const MIN_WARNED_SHARE = 0.05;
/** A timestamp can claim any time, so a timeline gets no more points for gaps than these, which are six hours. */
const MAX_EMPTY_POINTS = 6 * 3600 * STEPS_PER_SECOND;

interface NotedGap extends Gap {
  /** The seconds of audio before it. */
  after: number;
}

/** Sums of times are rounded to this, so that they print well. */
export function toMicrosecond(seconds: number): number {
  return Math.round(seconds * 1e6) / 1e6;
}

function toTenth(seconds: number): number {
  return Math.round(seconds * STEPS_PER_SECOND) / STEPS_PER_SECOND;
}

export class Clock {
  readonly #gaps: NotedGap[] = [];
  #missing = 0;

  /** Notes a gap of `length` that comes `after` so many seconds of audio. */
  addGap(after: number, length: number): void {
    if (this.#gaps.length < MAX_NOTED_GAPS) this.#gaps.push({ after, at: after + this.#missing, length });
    else this.#gaps.at(-1)!.length += length;
    this.#missing += length;
  }

  /** The time of what comes after so many `seconds` of audio. With `isEnd`, that of what comes just before. */
  timeOf(seconds: number, isEnd = false): number {
    const gap = this.#gaps.findLast(({ after }) => isEnd ? after < seconds : after <= seconds);
    return gap ? gap.at + gap.length + seconds - gap.after : seconds;
  }

  /** Changes `report`, whose times are in seconds of audio. Its `start` must be set by now. */
  apply(report: Report): void {
    if (this.#gaps.length === 0) return;
    const { truePeakTime, overs, timeline, start = 0 } = report;
    const gaps = this.#gaps.map(({ at, length }) => ({ at: toMicrosecond(start + at), length: toMicrosecond(length) }));
    const longest = gaps.toSorted((one, other) => other.length - one.length).slice(0, MAX_LISTED_GAPS);
    report.gaps = longest.sort((one, other) => one.at - other.at);
    if (truePeakTime !== null) report.truePeakTime = this.timeOf(truePeakTime);
    for (const log of Object.values(overs ?? {})) this.#moveOvers(log);
    if (timeline) this.#spread(timeline);
    // Sound may well start after its picture.
    const dropouts = gaps.filter(({ at }) => at > 0);
    const missing = dropouts.reduce((sum, { length }) => sum + length, 0);
    const long = dropouts.filter(({ length }) => length >= MIN_WARNED_GAP);
    if (long.length === 0 && missing <= MIN_WARNED_SHARE * report.duration) return;
    const named = long.slice(0, MAX_NAMED_GAPS).map(({ at, length }) =>
      `${at.toFixed(1)} to ${(at + length).toFixed(1)} s`
    );
    if (long.length > MAX_NAMED_GAPS) named.push("and more");
    const where = named.length > 0 ? ` (${named.join(", ")})` : "";
    const cause = `The timestamps have gaps of ${missing.toFixed(1)} s in all${where}, where the file has no audio.`;
    report.warnings.push(`${cause} They count in no level.`);
  }

  #moveOvers({ stretches }: Overs): void {
    // An over starts on a step, which may be up to a step before the audio that is over.
    const halfStep = 0.5 / STEPS_PER_SECOND;
    for (const over of stretches) {
      over.start = toTenth(this.timeOf(over.start + halfStep) - halfStep);
      over.end = toTenth(this.timeOf(over.end - halfStep) + halfStep);
    }
  }

  /** Gives the gaps points of their own, which have no level. */
  #spread(timeline: Timeline): void {
    for (const level of ["momentary", "shortTerm", "truePeak"] as const) {
      const points: (number | null)[] = [];
      let taken = 0;
      for (const { after, at, length } of this.#gaps) {
        const before = Math.min(Math.round(after * STEPS_PER_SECOND), timeline[level].length);
        for (; taken < before; taken++) points.push(timeline[level][taken]);
        const resumesAt = Math.min(Math.round((at + length - after) * STEPS_PER_SECOND), MAX_EMPTY_POINTS) + taken;
        while (points.length < resumesAt) points.push(null);
      }
      timeline[level] = points.concat(timeline[level].slice(taken));
    }
    timeline.speech &&= timeline.speech.map(([from, to]) => [this.timeOf(from), this.timeOf(to, true)]);
  }
}
