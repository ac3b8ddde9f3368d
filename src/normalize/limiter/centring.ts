/** Takes the offset out of the passages where it costs headroom, and leaves every other sample as it is. */

import type { Offset, Passage } from "./offset.ts";

/** The offset goes and comes back over this long, inside the passage, which is too slow to be heard as a thump. */
const FADE_SECONDS = 0.1;

export class Centring {
  /** The share of the time, from 0 to 1, in which anything is taken out. */
  readonly share: number;
  readonly #offset: Offset;
  readonly #fadeSteps: number;
  readonly #passages: Passage[];
  #planes: Float32Array[] = [];

  /** `threshold` is the highest sample that is under the ceiling. */
  constructor(offset: Offset, threshold: number) {
    this.#offset = offset;
    this.#fadeSteps = Math.ceil(FADE_SECONDS / offset.stepSeconds);
    this.#passages = offset.passagesOver(threshold).filter(({ start, end }) => end - start >= 2 * this.#fadeSteps);
    this.share = this.#passages.reduce((sum, { start, end }) => sum + end - start, 0) / offset.steps;
  }

  /** Centres the audio that starts at `firstFrame`. The result is valid until the next call. */
  apply(planes: readonly Float32Array[], firstFrame: number): readonly Float32Array[] {
    const frames = planes[0].length;
    const firstStep = Math.floor(firstFrame / this.#offset.stepFrames);
    const endStep = Math.ceil((firstFrame + frames) / this.#offset.stepFrames);
    const passages = this.#passages.filter(({ start, end }) => start < endStep && end > firstStep);
    if (passages.length === 0) return planes;
    if (!(this.#planes[0]?.length >= frames)) this.#planes = planes.map(() => new Float32Array(frames));
    return planes.map((plane, channel) => {
      const output = this.#planes[channel].subarray(0, frames);
      output.set(plane);
      for (const passage of passages) {
        const steps = { start: Math.max(passage.start, firstStep), end: Math.min(passage.end, endStep) };
        this.#subtract(output, firstFrame, steps, (step) => this.#fade(passage, step) * this.#offset.at(channel, step));
      }
      return output;
    });
  }

  /** From 0 at a passage's ends to 1. */
  #fade({ start, end }: Passage, step: number): number {
    const inside = Math.min(step - start, end - step, this.#fadeSteps);
    return Math.sin(Math.PI / 2 * inside / this.#fadeSteps) ** 2;
  }

  /** What is subtracted goes in a straight line from the start of one step to the next. */
  #subtract(samples: Float32Array, firstFrame: number, steps: Passage, shiftAt: (step: number) => number): void {
    const { stepFrames } = this.#offset;
    let shift = shiftAt(steps.start);
    for (let step = steps.start; step < steps.end; step++) {
      const next = shiftAt(step + 1);
      const slope = (next - shift) / stepFrames;
      const origin = step * stepFrames - firstFrame;
      const end = Math.min(origin + stepFrames, samples.length);
      for (let n = Math.max(origin, 0); n < end; n++) samples[n] -= shift + slope * (n - origin);
      shift = next;
    }
  }
}
