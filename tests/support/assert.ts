import assert from "node:assert/strict";
import type { Report } from "../../mod.ts";

export function near(
  actual: number | null | undefined,
  expected: number | null,
  tolerance: number,
  what = "the value",
) {
  const close = expected === null
    ? actual === null
    : typeof actual === "number" && Math.abs(actual - expected) <= tolerance;
  assert.ok(close, `${what} is ${actual}, not ${expected} ± ${tolerance}`);
}

const LEVELS = ["integrated", "range", "maxMomentary", "maxShortTerm", "truePeak", "samplePeak"] as const;

export function sameLevels(actual: Report, expected: Report, tolerance: number, what = "") {
  assert.equal(actual.frames, expected.frames, `${what} frames`);
  for (const level of LEVELS) near(actual[level], expected[level], tolerance, `${what} ${level}`);
  for (const level of ["channelTruePeaks", "channelSamplePeaks"] as const) {
    expected[level].forEach((peak, n) => near(actual[level][n], peak, tolerance, `${what} ${level}[${n}]`));
  }
}

/** For `assert.throws` and `assert.rejects`. */
export const failure = (code: string, message = /./) => ({ name: "LoudnessError", code, message });

/** Compares with an entry of expected.json or album.json, at the tolerances that those files give. */
export function matchesReference(report: Report, expected: Record<string, never>, what: string) {
  const { lossy } = expected;
  const level = lossy ? 0.15 : 0.02;
  const tolerances = {
    sampleRate: 0,
    frames: lossy ? Infinity : 0,
    integrated: level,
    maxMomentary: level,
    maxShortTerm: level,
    range: lossy ? 0.5 : 0.1,
    samplePeak: lossy ? 0.3 : 0.01,
    truePeak: 0.3,
  };
  for (const [field, tolerance] of Object.entries(tolerances)) {
    if (field in expected) near(report[field], expected[field], tolerance, `${what} ${field}`);
  }
  if ("channelCount" in expected) assert.equal(report.channels.length, expected.channelCount, what);
  if (expected.warns) assert.notDeepEqual(report.warnings, [], what);
}
