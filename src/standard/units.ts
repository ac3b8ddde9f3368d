/** BS.1770 adds this to the level so that the filter's gain at 997 Hz cancels. */
const OFFSET_DB = -0.691;

/**
 * Converts a weighted mean square to LUFS.
 *
 * @example
 * ```ts
 * import { powerToLufs } from "@kweight/loudness";
 * import assert from "node:assert/strict";
 *
 * assert.equal(powerToLufs(1), -0.691);
 * ```
 */
export function powerToLufs(power: number): number {
  return OFFSET_DB + 10 * Math.log10(power);
}

/**
 * Converts LUFS to a weighted mean square.
 *
 * @example
 * ```ts
 * import { lufsToPower } from "@kweight/loudness";
 * import assert from "node:assert/strict";
 *
 * assert.equal(lufsToPower(-0.691), 1);
 * ```
 */
export function lufsToPower(lufs: number): number {
  return 10 ** ((lufs - OFFSET_DB) / 10);
}

/**
 * Converts an amplitude, where full scale is 1, to decibels.
 *
 * @example
 * ```ts
 * import { linearToDb } from "@kweight/loudness";
 * import assert from "node:assert/strict";
 *
 * assert.equal(linearToDb(0.1), -20);
 * ```
 */
export function linearToDb(amplitude: number): number {
  return 20 * Math.log10(amplitude);
}

/**
 * Converts decibels to an amplitude, where full scale is 1.
 *
 * @example
 * ```ts
 * import { dbToLinear } from "@kweight/loudness";
 * import assert from "node:assert/strict";
 *
 * assert.equal(dbToLinear(20), 10);
 * ```
 */
export function dbToLinear(db: number): number {
  return 10 ** (db / 20);
}

/** Below the smallest 24-bit signal. What lies under it is the filter ringing out, which never reaches zero. */
const SILENCE = lufsToPower(-150);

/** A power as it is reported: LUFS, or `null` for silence. */
export function loudnessOrNull(power: number): number | null {
  return power > SILENCE ? powerToLufs(power) : null;
}

/** A peak as it is reported: decibels, or `null` for silence. */
export function peakOrNull(amplitude: number): number | null {
  return amplitude > 0 ? linearToDb(amplitude) : null;
}

/** The level that ReplayGain 2.0 leads to. */
export const REPLAYGAIN_LUFS = -18;
