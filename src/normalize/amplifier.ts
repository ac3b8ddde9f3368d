/** Applies a gain to block after block, and goes on from one track of an album to the next. */

import { dbToLinear } from "../standard/units.ts";
import type { GainCurve, Limiter, Limiting } from "./limiter/limiter.ts";

/** dB, and dBTP. The ceiling counts only for a track that has a limiter. */
export interface Drive {
  gain: number;
  ceiling: number;
}

export class Amplifier {
  readonly #curve: GainCurve | undefined;
  readonly #cellFrames: number;
  /** The gain at the start of this cell and of the next, and the frames of this cell that have gone. */
  #from: number;
  #to: number;
  #inCell = 0;
  #gains = new Float32Array(0);
  #planes: Float32Array[] = [];

  constructor({ gain, ceiling }: Drive, limiter: Limiter | undefined) {
    this.#curve = limiter?.curve(gain, ceiling);
    this.#cellFrames = limiter?.cellFrames ?? Infinity;
    this.#from = this.#curve?.next() ?? dbToLinear(gain);
    this.#to = this.#curve?.next() ?? this.#from;
  }

  /** What the limiter has done since the last call, if there is one. */
  takeLimiting(): Limiting | undefined {
    return this.#curve?.takeLimiting();
  }

  /** The result is valid until the next call. */
  apply(planes: readonly Float32Array[]): Float32Array[] {
    const frames = planes[0].length;
    if (this.#gains.length < frames) {
      this.#gains = new Float32Array(frames);
      this.#planes = planes.map(() => new Float32Array(frames));
    }
    const gains = this.#nextGains(frames);
    return planes.map((plane, channel) => {
      const output = this.#planes[channel];
      for (let n = 0; n < frames; n++) output[n] = plane[n] * gains[n];
      return output.subarray(0, frames);
    });
  }

  #nextGains(frames: number): Float32Array {
    const gains = this.#gains;
    for (let done = 0; done < frames;) {
      const count = Math.min(frames - done, this.#cellFrames - this.#inCell);
      const slope = (this.#to - this.#from) / this.#cellFrames;
      const first = this.#from + slope * this.#inCell;
      for (let n = 0; n < count; n++) gains[done + n] = first + slope * n;
      done += count;
      this.#inCell += count;
      if (this.#inCell < this.#cellFrames) continue;
      this.#inCell = 0;
      this.#from = this.#to;
      this.#to = this.#curve!.next();
    }
    return gains;
  }
}
