/** The signals of EBU Tech 3341 and 3342, with what they must read. */

import assert from "node:assert/strict";
import type { Report } from "../../mod.ts";
import { tone } from "./signals.ts";

export interface Case {
  name: string;
  planes(): Float32Array[];
  /** Pairs of a reading and what it should be. The report has a timeline. */
  readings(report: Report): [number | null, number][];
  /** How far below and above. */
  tolerance: [number, number];
}

const OFF = -Infinity;
const twenty = Array.from({ length: 20 }, (_, i) => i);
const stereo = (samples: Float32Array) => [samples, samples];
const repeat = (count: number, steps: number[][]) => Array.from({ length: count }, () => steps).flat();
const from = (values: (number | null)[], seconds: number, level: number) =>
  values.slice(10 * seconds - 1).map((value): [number | null, number] => [value, level]);

function loudness(name: string, steps: number[][], readings: Case["readings"]): Case {
  return { name: `3341 case ${name}`, planes: () => stereo(tone(steps)), readings, tolerance: [0.1, 0.1] };
}

function peak(number: number, level: number, samples: () => Float32Array): Case {
  const planes = () => stereo(samples());
  return {
    name: `3341 case ${number}`,
    planes,
    readings: (report) => [[report.truePeak, level]],
    tolerance: [0.4, 0.2],
  };
}

const fade = (n: number, length: number, ramp: number) => Math.min(1, n / ramp, (length - 1 - n) / ramp);

function faded(amplitude: number, period: number, degrees: number) {
  return Float32Array.from(
    { length: 48000 },
    (_, n) => amplitude * fade(n, 48000, 480) * Math.sin(2 * Math.PI * (n / period + degrees / 360)),
  );
}

/** fs/6 holding one period of fs/4, made at 4 fs, low-passed, and decimated from `offset`. */
function burst(offset: number) {
  const [length, start] = [38400, 19200];
  const fine = Float64Array.from({ length }, (_, n) => {
    if (n >= start && n < start + 16) return Math.sin(2 * Math.PI * (n - start) / 16);
    return 0.5 * fade(n, length, 1920) * Math.sin(2 * Math.PI * (n < start ? n : n - 16) / 24);
  });
  const taps = Array.from({ length: 513 }, (_, k) => {
    const t = k - 256;
    const window = 0.42 + 0.5 * Math.cos(Math.PI * t / 256) + 0.08 * Math.cos(2 * Math.PI * t / 256);
    return window * (t === 0 ? 0.24 : Math.sin(Math.PI * 0.24 * t) / (Math.PI * t));
  });
  return Float32Array.from(
    { length: length / 4 },
    (_, n) => taps.reduce((sum, tap, k) => sum + tap * (fine[4 * n + offset + k - 256] ?? 0), 0),
  );
}

/** Cases 11 and 14 are read as the running maximum after each of their 20 parts. */
function rising(number: number, seconds: number, shift: number, field: "maxShortTerm" | "maxMomentary"): Case[] {
  const part = (i: number) => [[shift * i, OFF], [seconds, -38 + i], [seconds - shift * i, OFF]];
  return twenty.map((i) =>
    loudness(`${number}, to part ${i}`, twenty.slice(0, i + 1).flatMap(part), (r) => [[r[field], -38 + i]])
  );
}

export const CASES: Case[] = [
  ...[-23, -33].map((level, n) =>
    loudness(
      `${n + 1}`,
      [[20, level]],
      (
        r,
      ) => [[r.integrated, level], ...from(r.timeline!.momentary, 1, level), ...from(r.timeline!.shortTerm, 3, level)],
    )
  ),
  loudness("3", [[10, -36], [60, -23], [10, -36]], (r) => [[r.integrated, -23]]),
  loudness("4", [[10, -72], [10, -36], [60, -23], [10, -36], [10, -72]], (r) => [[r.integrated, -23]]),
  loudness("5", [[20, -26], [20.1, -20], [20, -26]], (r) => [[r.integrated, -23]]),
  {
    ...loudness("6", [], (r) => [[r.integrated, -23]]),
    planes: () => [-28, -28, -24, -30, -30].map((db) => tone([[20, db]])),
  },
  loudness("9", repeat(5, [[1.34, -20], [1.66, -30]]), (r) => from(r.timeline!.shortTerm, 3, -23)),
  ...twenty.map((i) =>
    loudness(`10, offset ${i}`, [[0.15 * i, OFF], [3, -23], [1, OFF]], (r) => [[r.maxShortTerm, -23]])
  ),
  ...rising(11, 3, 0.15, "maxShortTerm"),
  loudness("12", repeat(25, [[0.18, -20], [0.22, -30]]), (r) => from(r.timeline!.momentary, 1, -23)),
  ...twenty.map((i) =>
    loudness(`13, offset ${i}`, [[0.02 * i, OFF], [0.4, -23], [1, OFF]], (r) => [[r.maxMomentary, -23]])
  ),
  ...rising(14, 0.4, 0.02, "maxMomentary"),
  ...[[4, 0], [4, 45], [6, 60], [8, 67.5]].map(([period, degrees], n) =>
    peak(15 + n, -6, () => faded(0.5, period, degrees))
  ),
  peak(19, 3, () => faded(1.41, 4, 45)),
  ...[0, 1, 2, 3].map((offset) => peak(20 + offset, 0, () => burst(offset))),
  ...[[10, -20, -30], [5, -20, -15], [20, -40, -20], [15, -50, -35, -20, -35, -50]].map((
    [range, ...levels],
    n,
  ): Case => ({
    name: `3342 case ${n + 1}`,
    planes: () => stereo(tone(levels.map((db) => [20, db]))),
    readings: (report) => [[report.range, range]],
    tolerance: [1, 1],
  })),
];

export function assertConforms({ name, readings, tolerance: [below, above] }: Case, report: Report) {
  assert.ok(readings(report).length > 0);
  for (const [actual, expected] of readings(report)) {
    assert.ok(
      actual !== null && actual >= expected - below && actual <= expected + above,
      `${name}: ${actual}, not ${expected}`,
    );
  }
}
