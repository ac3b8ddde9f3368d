/** The 4x true-peak interpolator: a 49-tap Kaiser-windowed sinc, centred on a sample so that phase 0 is free. */

import { total } from "../total.ts";

/** Input samples under each phase. */
export const TAPS = 12;
/** The interpolated points lie around this many frames before the newest sample under the taps. */
export const DELAY = 5.5;

const BETA = 5;

/** The modified Bessel function that Kaiser windows are made of. */
export function besselI0(x: number): number {
  let sum = 1;
  let term = 1;
  for (let k = 1; k < 30; k++) {
    term *= (x / (2 * k)) ** 2;
    sum += term;
  }
  return sum;
}

const runningSums = (values: readonly number[]): number[] => values.map((_, n) => total(values.slice(0, n + 1)));

/** The taps for the point `fraction` of the way from sample 5 to sample 6, with unity gain at DC. */
function phase(fraction: number): number[] {
  const taps = Array.from({ length: TAPS }, (_, index) => {
    const t = index - 5 - fraction;
    return Math.sin(Math.PI * t) / (Math.PI * t) * besselI0(BETA * Math.sqrt(1 - (t / 6) ** 2));
  });
  const gain = total(taps);
  return taps.map((tap) => tap / gain);
}

const quarter = phase(0.25);
const half = phase(0.5);

/**
 * The taps folded about their centre, six of each kind. With s = x[j] + x[11 - j] and d = x[j] - x[11 - j], the
 * half-way point is middle·s, and the larger of the two quarter points has the magnitude |even·s| + |odd·d|.
 */
export const FOLDED_TAPS: { middle: number[]; even: number[]; odd: number[] } = {
  middle: half.slice(0, 6),
  even: quarter.slice(0, 6).map((tap, j) => (tap + quarter[11 - j]) / 2),
  odd: quarter.slice(0, 6).map((tap, j) => (tap - quarter[11 - j]) / 2),
};

/** No interpolated point exceeds this multiple of the largest sample under the taps (the triangle inequality). */
export const LEVEL_BOUND: number = Math.max(...[quarter, half].map((taps) => total(taps.map(Math.abs))));

/**
 * No interpolated point exceeds the largest sample under the taps by more than this multiple of their largest second
 * difference.
 *
 * Take from a phase the linear interpolation between samples 5 and 6 that has the same centroid; that part cannot
 * exceed the larger of the two. The rest has zero sum and zero first moment, so summing by parts twice turns it into
 * weights on second differences, and the triangle inequality applies to those.
 */
export const CURVATURE_BOUND: number = Math.max(...[quarter, half].map((taps) => {
  const centroid = total(taps.map((tap, index) => tap * (index - 5)));
  const rest = [...taps];
  rest[5] -= 1 - centroid;
  rest[6] -= centroid;
  return total(runningSums(runningSums(rest)).map(Math.abs));
}));
