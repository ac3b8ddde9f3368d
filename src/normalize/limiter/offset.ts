/**
 * Finds a DC offset, steady or drifting, and where it costs headroom. Nobody hears it, but it pushes one side of the
 * wave over the ceiling, and a limiter that answered by gain alone would hold the whole passage down.
 */

import { smoothingWeights } from "./limiter.ts";

/** The offset is known at the start of each step. Long audio has longer ones, of so many of the limiter's cells. */
const STEP_SECONDS = 0.005;
const MIN_STEP_CELLS = 4;
/** It is the mean under a raised cosine of this length, which passes half of 5 Hz and under 0.5% from 20 Hz up. */
const MEAN_SECONDS = 0.2;
/** Peaks are kept for spans of this many steps, which hold both sides of a low tone's wave. */
const SPAN_STEPS = 8;
/** An offset counts where the peak without it is at most this much of the peak with it, which is about 1 dB less. */
const WORTHWHILE_RATIO = 0.9;
/** A passage goes on while its peaks are no further apart than this. */
const GAP_SECONDS = 0.25;

/** Steps, from `start` up to `end`. */
export interface Passage {
  start: number;
  end: number;
}

/** What is kept of one channel: the mean of each step, and the extremes of each span. */
interface Outline {
  means: Float32Array;
  highs: Float32Array;
  lows: Float32Array;
}

/** The offset of each of a track's channels. */
export class Offset {
  readonly stepFrames: number;
  readonly stepSeconds: number;
  readonly steps: number;
  readonly #outlines: Outline[];
  readonly #weights: number[];
  #framesAdded = 0;

  constructor(frames: number, sampleRate: number, channelCount: number, cellFrames: number) {
    this.stepFrames = Math.max(Math.round(STEP_SECONDS * sampleRate), MIN_STEP_CELLS * cellFrames);
    this.stepSeconds = this.stepFrames / sampleRate;
    this.steps = Math.ceil(frames / this.stepFrames);
    const spans = Math.ceil(this.steps / SPAN_STEPS);
    this.#outlines = Array.from({ length: channelCount }, () => ({
      means: new Float32Array(this.steps),
      highs: new Float32Array(spans).fill(-Infinity),
      lows: new Float32Array(spans).fill(Infinity),
    }));
    this.#weights = smoothingWeights(2 * Math.ceil(MEAN_SECONDS / 2 / this.stepSeconds));
  }

  /** Takes the next of the audio. */
  add(planes: readonly Float32Array[]): void {
    for (let done = 0; done < planes[0].length;) {
      const count = Math.min(planes[0].length - done, this.stepFrames - this.#framesAdded % this.stepFrames);
      const step = Math.floor(this.#framesAdded / this.stepFrames);
      planes.forEach((plane, channel) => this.#addToStep(this.#outlines[channel], step, plane, done, done + count));
      this.#framesAdded += count;
      done += count;
    }
  }

  /** A channel's offset at the start of a step. */
  at(channel: number, step: number): number {
    const { means } = this.#outlines[channel];
    const weights = this.#weights;
    const first = step - weights.length / 2;
    const end = Math.min(first + weights.length, means.length);
    let sum = 0;
    let weight = 0;
    for (let each = Math.max(first, 0); each < end; each++) {
      sum += weights[each - first] * means[each];
      weight += weights[each - first];
    }
    return sum / weight;
  }

  /** The passages in which samples keep passing `threshold`, and the offset makes that worse. */
  passagesOver(threshold: number): Passage[] {
    const passages: Passage[] = [];
    for (let start = 0; start < this.steps; start += SPAN_STEPS) {
      if (!this.#costsHeadroom(start / SPAN_STEPS, threshold)) continue;
      const end = Math.min(start + SPAN_STEPS, this.steps);
      const last = passages.at(-1);
      if (last && (start - last.end) * this.stepSeconds <= GAP_SECONDS) last.end = end;
      else passages.push({ start, end });
    }
    return passages;
  }

  #addToStep({ means, highs, lows }: Outline, step: number, plane: Float32Array, from: number, to: number): void {
    const span = Math.floor(step / SPAN_STEPS);
    let high = highs[span];
    let low = lows[span];
    let sum = 0;
    for (let n = from; n < to; n++) {
      const sample = plane[n];
      sum += sample;
      if (sample > high) high = sample;
      if (sample < low) low = sample;
    }
    means[step] += sum / this.stepFrames;
    highs[span] = high;
    lows[span] = low;
  }

  #costsHeadroom(span: number, threshold: number): boolean {
    let peak = 0;
    let centredPeak = 0;
    for (const [channel, { highs, lows }] of this.#outlines.entries()) {
      const offset = this.at(channel, span * SPAN_STEPS + SPAN_STEPS / 2);
      peak = Math.max(peak, highs[span], -lows[span]);
      centredPeak = Math.max(centredPeak, highs[span] - offset, offset - lows[span]);
    }
    return peak > threshold && centredPeak <= WORTHWHILE_RATIO * peak;
  }
}
