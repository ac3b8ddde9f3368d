/**
 * The K-weighting filter of ITU-R BS.1770, designed for any sample rate.
 *
 * This folder holds what the standard itself defines: the filter, the channels' weights, the true-peak interpolator and
 * the units. It gives numbers and does no measuring, so the CPU's kernels and the GPU's shaders start from the same
 * ones.
 */

import { integerOption } from "../errors.ts";

/** The lowest sample rate that can be measured, in Hz. */
export const MIN_RATE = 8_000;
/** The highest sample rate that can be measured, in Hz. */
export const MAX_RATE = 768_000;

/** A second-order section: y = b0 x + b1 x' + b2 x'' - a1 y' - a2 y''. */
export interface Biquad {
  /** The numerator: b0, b1, b2. */
  b: [number, number, number];
  /** The denominator: 1, a1, a2. */
  a: [number, number, number];
}

/** The two stages of the K-weighting filter. */
export interface KWeighting {
  /** The high shelf that models the head. */
  shelf: Biquad;
  /** The RLB high-pass. */
  highPass: Biquad;
}

/** An analogue section (high s² + band k s + low) / (s² + k s + 1), with `g` its pre-warped corner. */
export interface Section {
  g: number;
  k: number;
  high: number;
  band: number;
  low: number;
}

/** The analogue filter from which both the CPU's biquads and the GPU's state-variable form are made. */
export function prototype(sampleRate: number): { shelf: Section; highPass: Section } {
  const corner = (hz: number): number => Math.tan(Math.PI * hz / sampleRate);
  const high = 10 ** (3.999843853973347 / 20);
  const g = corner(38.13547087602444);
  const k = 1 / 0.5003270373238773;
  return {
    shelf: { g: corner(1681.974450955533), k: 1 / 0.7071752369554196, high, band: high ** 0.4996667741545416, low: 1 },
    // The standard leaves this numerator at [1, -2, 1], which is a pass-band gain slightly above 1.
    highPass: { g, k, high: 1 + k * g + g * g, band: 0, low: 0 },
  };
}

function bilinear({ g, k, high, band, low }: Section): Biquad {
  const a0 = 1 + k * g + g * g;
  const middle = band * k * g;
  const bottom = low * g * g;
  return {
    b: [(high + middle + bottom) / a0, 2 * (bottom - high) / a0, (high - middle + bottom) / a0],
    a: [1, 2 * (g * g - 1) / a0, (1 - k * g + g * g) / a0],
  };
}

/**
 * Designs the K-weighting filter for a sample rate. At 48 kHz it gives the table in BS.1770.
 *
 * @example
 * ```ts
 * import { designKWeighting } from "@kweight/loudness";
 * import assert from "node:assert/strict";
 *
 * assert.equal(designKWeighting(48000).shelf.b[0].toFixed(8), "1.53512486");
 * ```
 */
export function designKWeighting(sampleRate: number): KWeighting {
  const { shelf, highPass } = prototype(integerOption("sampleRate", sampleRate, MIN_RATE, MAX_RATE));
  return { shelf: bilinear(shelf), highPass: bilinear(highPass) };
}
