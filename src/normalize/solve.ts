/** Finds the gain at which limited audio has a given loudness. */

/** LU. */
const TOLERANCE = 0.02;
const MAX_STEPS = 12;
/** The LU that a dB of gain is taken to add, until there are two points to tell. */
const FIRST_SLOPE = 0.75;
const MIN_SLOPE = 0.02;

/** A gain in dB, and the loudness that it gives. */
export interface Point {
  gain: number;
  loudness: number;
}

/** The point that is nearest to a loudness. */
export interface Solution extends Point {
  /** Whether no gain that was tried is loud enough. More gain may only be limited away, and even lower the loudness. */
  isSpent: boolean;
}

/** By the secant method, from `firstGain` on. */
export async function solveGain(
  loudnessAt: (gain: number) => Promise<number>,
  wanted: number,
  firstGain: number,
  maxGain: number,
): Promise<Solution> {
  const points: Point[] = [];
  let gain = Math.min(firstGain, maxGain);
  while (points.length < MAX_STEPS) {
    const loudness = await loudnessAt(gain);
    const before = points.at(-1);
    points.push({ gain, loudness });
    const error = wanted - loudness;
    if (Math.abs(error) <= TOLERANCE || (gain === maxGain && error > 0)) break;
    const slope = before ? (loudness - before.loudness) / (gain - before.gain) : FIRST_SLOPE;
    gain = Math.min(gain + error / Math.min(Math.max(slope, MIN_SLOPE), 1), maxGain);
  }
  const distance = (point: Point): number => Math.abs(wanted - point.loudness);
  const [nearest] = points.sort((a, b) => distance(a) - distance(b));
  const isShort = points.every(({ loudness }) => loudness < wanted - TOLERANCE);
  return { ...nearest, isSpent: isShort || (nearest.gain === maxGain && nearest.loudness < wanted) };
}
