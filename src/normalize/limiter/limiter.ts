/**
 * A look-ahead limiter, linked across channels. The peaks of all of the audio are found once, so the gain is worked out
 * ahead of the audio for any ceiling, and needs no delay.
 */

import { dbToLinear, linearToDb } from "../../standard/units.ts";
import { BLOCK_FRAMES } from "./memory.ts";

/** The gain takes this long to fall before a peak, and no less to rise after it. */
const ATTACK_SECONDS = 0.005;
const MIN_ATTACK_CELLS = 4;
/**
 * It does not rise between peaks that are no further apart than this, which is half a period of 20 Hz. So it does not
 * follow the waves of a low tone, and yet is not held down after a peak that stands alone.
 */
const BRIDGE_SECONDS = 0.025;
/** The reduction in dB decays with this time constant, and by so many dB a second, so that it comes to an end. */
const RELEASE_SECONDS = 0.02;
const RELEASE_DB_PER_SECOND = 20;
/** Cells are made longer until all the audio has no more than this, which bounds the memory. */
const MAX_CELLS = 2 ** 22;

/** What the limiter did. */
export interface Limiting {
  /** The deepest reduction of the gain, in dB. */
  deepestReduction: number;
  /** The share of the time, from 0 to 1, in which the gain was reduced at all. */
  limitedShare: number;
}

/** The length of a cell, for audio that has `totalFrames` in all of its tracks. */
export function cellFramesFor(totalFrames: number): number {
  return BLOCK_FRAMES * Math.ceil(totalFrames / BLOCK_FRAMES / MAX_CELLS);
}

/** Makes each value the largest of itself and the `reach` values after it. */
function raiseToLater(values: Float32Array, reach: number): void {
  for (let reached = 0; reached < reach;) {
    const step = Math.min(reached + 1, reach - reached);
    for (let n = 0; n + step < values.length; n++) values[n] = Math.max(values[n], values[n + step]);
    reached += step;
  }
}

/** Fills each dip that is at most `width` values wide, to the lower of its two sides. */
function fillDips(values: Float32Array, width: number): void {
  raiseToLater(values, width);
  for (let reached = 0; reached < width;) {
    const step = Math.min(reached + 1, width - reached);
    for (let n = values.length - 1; n >= step; n--) values[n] = Math.min(values[n], values[n - step]);
    reached += step;
  }
}

/** A raised cosine that sums to one. */
export function smoothingWeights(length: number): number[] {
  const weights = Array.from({ length }, (_, n) => Math.sin(Math.PI * (n + 1) / (length + 1)) ** 2);
  const sum = weights.reduce((total, weight) => total + weight);
  return weights.map((weight) => weight / sum);
}

/**
 * The limiter of tracks that are played one after another. Its gain is set where each cell starts, and goes in a
 * straight line from there.
 */
export class Limiter {
  readonly cellFrames: number;
  readonly #cellSeconds: number;
  readonly #attackCells: number;
  /** The peak of each cell, and after `prepare` the highest that the gain there must answer for. */
  readonly #peaks: Float32Array;

  constructor(frames: number, sampleRate: number, cellFrames: number) {
    this.cellFrames = cellFrames;
    this.#cellSeconds = cellFrames / sampleRate;
    this.#attackCells = Math.max(MIN_ATTACK_CELLS, Math.round(ATTACK_SECONDS / this.#cellSeconds));
    this.#peaks = new Float32Array(Math.ceil(frames / cellFrames) + 1);
  }

  /** Takes what `FinePeaks` gives. */
  addPeaks(blocks: Float32Array, firstFrame: number): void {
    const peaks = this.#peaks;
    const raise = (frame: number, peak: number): void => {
      const cell = Math.max(0, Math.min(Math.floor(frame / this.cellFrames), peaks.length - 1));
      peaks[cell] = Math.max(peaks[cell], peak);
    };
    for (let block = 0; block < blocks.length; block++) {
      // The blocks of a track that starts inside a cell may lie in two.
      const start = firstFrame + block * BLOCK_FRAMES;
      raise(start, blocks[block]);
      raise(start + BLOCK_FRAMES - 1, blocks[block]);
    }
  }

  /** Called once, after all the peaks. */
  prepare(): void {
    const peaks = this.#peaks;
    fillDips(peaks, Math.ceil(BRIDGE_SECONDS / this.#cellSeconds));
    // The gain at the start of a cell also ends the cell before it.
    peaks.copyWithin(1, 0);
    raiseToLater(peaks, this.#attackCells);
  }

  /** The gain where each cell starts, which is `gain` itself unless the audio would then pass `ceiling`. Both are in dB. */
  curve(gain: number, ceiling: number): GainCurve {
    const weights = smoothingWeights(this.#attackCells);
    return new GainCurve(this.#peaks, weights, this.#cellSeconds, gain, ceiling);
  }
}

/** Gives the gain at the start of one cell after another. */
export class GainCurve {
  #cell = 0;
  /** These count from the last call of `takeLimiting`. */
  #countedFrom = 0;
  #limitedCells = 0;
  #deepestReduction = 0;
  readonly #peaks: Float32Array;
  readonly #weights: number[];
  readonly #decay: number;
  readonly #fall: number;
  readonly #gain: number;
  /** The highest peak that needs no reduction. */
  readonly #threshold: number;
  /** The last reductions, newest first. Each is enough for this cell, so any mean of them is. */
  readonly #recent: Float64Array;

  constructor(peaks: Float32Array, weights: number[], cellSeconds: number, gain: number, ceiling: number) {
    this.#peaks = peaks;
    this.#weights = weights;
    this.#decay = Math.exp(-cellSeconds / RELEASE_SECONDS);
    this.#fall = RELEASE_DB_PER_SECOND * cellSeconds;
    this.#gain = dbToLinear(gain);
    this.#threshold = dbToLinear(ceiling - gain);
    this.#recent = new Float64Array(weights.length).fill(this.#neededAt(0));
  }

  next(): number {
    const recent = this.#recent;
    const released = recent[0] * this.#decay - this.#fall;
    let reduction = 0;
    for (let age = recent.length - 1; age > 0; age--) {
      recent[age] = recent[age - 1];
      reduction += this.#weights[age] * recent[age];
    }
    recent[0] = Math.max(this.#neededAt(this.#cell), released);
    reduction += this.#weights[0] * recent[0];
    this.#cell++;
    if (reduction === 0) return this.#gain;
    this.#limitedCells++;
    this.#deepestReduction = Math.max(this.#deepestReduction, reduction);
    return this.#gain * dbToLinear(-reduction);
  }

  /** What has been done since the last call. */
  takeLimiting(): Limiting {
    const limitedShare = this.#limitedCells / Math.max(1, this.#cell - this.#countedFrom);
    const limiting = { deepestReduction: this.#deepestReduction, limitedShare };
    this.#countedFrom = this.#cell;
    this.#limitedCells = 0;
    this.#deepestReduction = 0;
    return limiting;
  }

  #neededAt(cell: number): number {
    const peak = this.#peaks[cell];
    return peak > this.#threshold ? linearToDb(peak / this.#threshold) : 0;
  }
}
