/** Mono audio of any rate, as chunks at the network's. They do not depend on how the audio is cut. */

import { besselI0 } from "../standard/true_peak.ts";
import type { Kernel } from "./kernel.ts";
import * as at from "./memory.ts";

/** The filter's length, and the steps in which it can be placed, in samples of the lower of the two rates. */
const LENGTH = 32;
const STEPS = 128;
const KAISER_BETA = 6;
const LANES = 4;

/** A Kaiser-windowed sinc for each phase. It is half-way down at half of the lower rate. */
function designFilter(ratio: number, taps: number, phases: number): Float32Array {
  return Float32Array.from({ length: phases * taps }, (_, index) => {
    const phase = Math.floor(index / taps);
    const time = index % taps - (taps / 2 - 1) - phase / phases;
    const angle = Math.PI * time / ratio;
    const window = besselI0(KAISER_BETA * Math.sqrt(1 - (2 * time / taps) ** 2)) / besselI0(KAISER_BETA);
    return window * (angle === 0 ? 1 : Math.sin(angle) / angle) / ratio;
  });
}

export class Resampler {
  readonly #kernel: Kernel;
  readonly #sourceRate: number;
  readonly #onChunk: (chunk: Float32Array) => void;
  readonly #taps: number;
  readonly #phases: number;
  readonly #filter: Float32Array;
  /** All that the next chunk is made of. */
  readonly #source: Float32Array;
  #filled: number;
  #offset = 0;

  /** Each chunk is valid only during the call that it is given to. */
  constructor(kernel: Kernel, sourceRate: number, onChunk: (chunk: Float32Array) => void) {
    const ratio = Math.max(1, sourceRate / at.RATE);
    this.#kernel = kernel;
    this.#sourceRate = sourceRate;
    this.#onChunk = onChunk;
    this.#taps = LANES * Math.ceil(LENGTH * ratio / LANES);
    this.#phases = Math.ceil(STEPS / ratio);
    this.#filter = designFilter(ratio, this.#taps, this.#phases);
    this.#source = new Float32Array(Math.ceil(at.CHUNK * sourceRate / at.RATE) + this.#taps);
    this.#filled = this.#taps / 2 - 1;
  }

  push(samples: Float32Array): void {
    for (let done = 0; done < samples.length;) {
      const piece = samples.subarray(done, done + this.#source.length - this.#filled);
      this.#source.set(piece, this.#filled);
      this.#filled += piece.length;
      done += piece.length;
      if (this.#filled === this.#source.length) this.#makeChunk();
    }
  }

  /** Gives the chunks that hold the end of the audio. */
  finish(): void {
    this.push(new Float32Array(this.#source.length));
  }

  #makeChunk(): void {
    const { floats, resample } = this.#kernel;
    floats.set(this.#filter, at.FILTER_AT / 4);
    floats.set(this.#source, at.SOURCE_AT / 4);
    resample(this.#offset, this.#sourceRate, this.#taps, this.#phases);
    const next = this.#offset + at.CHUNK * this.#sourceRate;
    const used = Math.floor(next / at.RATE);
    this.#offset = next % at.RATE;
    this.#source.copyWithin(0, used);
    this.#filled -= used;
    const first = at.SAMPLES_AT / 4 + at.CONTEXT;
    this.#onChunk(floats.subarray(first, first + at.CHUNK));
  }
}
