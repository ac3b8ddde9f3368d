/**
 * Crossfeed for headphones.
 *
 * Each side is mixed with a low-passed copy of the other, and its own highs are lifted to make up for that. level.ts
 * turns a cut-off and a feed level into the filters' coefficients, and a kernel applies them in place. The adapters and
 * the Web Audio node wrap this one class.
 */

import { choiceOption, integerOption, LoudnessError, show } from "../errors.ts";
import { type CrossfeedSamples, Kernel, type Storage } from "./kernel.ts";
import { type CrossfeedLevel, designCrossfeed, type LevelOptions, resolveLevel } from "./level.ts";
import { LAST, SLOTS } from "./memory.ts";

/** Three little-endian bytes a sample, signed or unsigned. */
export type Packed24 = "s24" | "u24";

/** The settings of a {@linkcode Crossfeed}. */
export interface CrossfeedOptions extends LevelOptions {
  /** Hz, a whole number from 2,000 to 384,000. */
  sampleRate: number;
}

const PACKINGS: Packed24[] = ["s24", "u24"];
const oneFrame = new Float64Array(2);

function badSamples(reason: string): LoudnessError {
  return new LoudnessError("invalid-samples", `Cannot crossfeed: ${reason}.`);
}

/**
 * Bauer stereophonic-to-binaural crossfeed (bs2b), for listening on headphones. It works in place, and allocates
 * nothing for buffers of a steady size up to 192 KiB. A call that throws leaves the samples and the filter as they
 * were.
 *
 * @example
 * ```ts
 * import { Crossfeed } from "@kweight/loudness/crossfeed";
 * import assert from "node:assert/strict";
 *
 * const [left, right] = [new Float32Array(480).fill(0.5), new Float32Array(480)];
 * new Crossfeed({ sampleRate: 48000, preset: "chu-moy" }).processPlanar([left, right]);
 * assert.equal((20 * Math.log10(left[479] / right[479])).toFixed(1), "6.0");
 * ```
 */
export class Crossfeed {
  #level: CrossfeedLevel;
  #sampleRate = 0;
  readonly #kernel = Kernel.get();
  /** The coefficients and the filters' memory. */
  readonly #state = new Float64Array(SLOTS);

  /** Throws `invalid-option` for a rate or level out of range. */
  constructor(options: CrossfeedOptions) {
    this.#level = resolveLevel(options);
    this.sampleRate = options.sampleRate;
  }

  /** Hz. Changing it clears the filter. */
  get sampleRate(): number {
    return this.#sampleRate;
  }

  set sampleRate(rate: number) {
    if (integerOption("sampleRate", rate, 2000, 384000) === this.#sampleRate) return;
    this.#sampleRate = rate;
    this.setLevel(this.#level);
    this.clear();
  }

  /** Hz. */
  get cutoff(): number {
    return this.#level.cutoff;
  }

  /** dB. */
  get feed(): number {
    return this.#level.feed;
  }

  /** The delay of the crossed signal at low frequencies, in microseconds, in steps of 10 as libbs2b gives it. */
  get delay(): number {
    return Math.floor(18700 / this.#level.cutoff) * 10;
  }

  /** Changes the level. The filter keeps its state, so this can be done while audio plays. */
  setLevel(level: LevelOptions): void {
    this.#level = resolveLevel(level);
    this.#state.set(designCrossfeed(this.#level, this.#sampleRate));
  }

  /** Forgets the audio so far. */
  clear(): void {
    this.#state.fill(0, LAST);
  }

  /** Processes left and right samples that alternate. With `packed`, they are 24-bit in a Uint8Array. */
  processInterleaved(samples: CrossfeedSamples, packed?: Packed24): void {
    let storage = this.#storageOf(samples);
    if (packed !== undefined) {
      if (samples[Symbol.toStringTag] !== "Uint8Array") throw badSamples("packed samples must be in a Uint8Array");
      storage = this.#kernel.storages.get(choiceOption("packed", packed, PACKINGS))!;
    }
    if (samples.length % (packed ? 6 : 2) !== 0) {
      throw badSamples(`${samples.length} ${packed ? "bytes" : "samples"} are not whole stereo frames`);
    }
    const bad = this.#kernel.findInvalid(samples, storage);
    if (bad >= 0) throw badSamples(`the sample at frame ${bad >> 1}, channel ${bad & 1} is ${samples[bad]}`);
    this.#kernel.run(this.#state, storage, samples);
  }

  /** Processes a left and a right array of one type and length. */
  processPlanar(planes: readonly CrossfeedSamples[]): void {
    if (!Array.isArray(planes) || planes.length !== 2) {
      throw badSamples(`there must be two planes; received ${show(planes)}`);
    }
    const left = planes[0], right = planes[1];
    const storage = this.#storageOf(left);
    if (this.#storageOf(right) !== storage) throw badSamples("the planes differ in array type");
    if (left.length !== right.length) throw badSamples(`the planes have ${left.length} and ${right.length} frames`);
    if (left === right) throw badSamples("the planes are the same array");
    for (let channel = 0; channel < 2; channel++) {
      const bad = this.#kernel.findInvalid(planes[channel], storage);
      if (bad >= 0) throw badSamples(`the sample at frame ${bad}, channel ${channel} is ${planes[channel][bad]}`);
    }
    this.#kernel.run(this.#state, storage, left, right);
  }

  /** Processes one frame, `[left, right]`. A plain array is taken as floats. */
  processFrame(frame: CrossfeedSamples | number[]): void {
    if (frame?.length !== 2) throw badSamples(`a frame must be two samples; received ${show(frame)}`);
    if (!Array.isArray(frame)) return this.processInterleaved(frame);
    if (typeof frame[0] !== "number" || typeof frame[1] !== "number") throw badSamples("a frame must be two numbers");
    oneFrame.set(frame);
    this.processInterleaved(oneFrame);
    frame[0] = oneFrame[0];
    frame[1] = oneFrame[1];
  }

  #storageOf(samples: CrossfeedSamples): Storage {
    const storage = this.#kernel.storages.get(samples?.[Symbol.toStringTag]);
    if (storage) return storage;
    throw badSamples(
      `samples must be a typed array of floats or of 8, 16 or 32-bit integers; received ${show(samples)}`,
    );
  }
}
