import { choiceOption, integerOption, LoudnessError, show } from "../errors.ts";
import { type CrossfeedLevel, designCrossfeed, type LevelOptions, resolveLevel } from "./level.ts";

/** Samples of any width. Each is clipped to its own range, and floats to ±1. */
export type CrossfeedSamples =
  | Float32Array
  | Float64Array
  | Int8Array
  | Uint8Array
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array;

/** Three little-endian bytes a sample, signed or unsigned. */
export type Packed24 = "s24" | "u24";

/** The settings of a {@linkcode Crossfeed}. */
export interface CrossfeedOptions extends LevelOptions {
  /** Hz, a whole number from 2,000 to 384,000. */
  sampleRate: number;
}

/** The values that samples of one type can have, once `zero` is taken from them. */
interface Range {
  min: number;
  max: number;
  zero: number;
  whole: boolean;
}

const integers = (bits: number, signed: boolean): Range => {
  const half = 2 ** (bits - 1);
  return { min: -half, max: half - 1, zero: signed ? 0 : half, whole: true };
};
const FLOATS: Range = { min: -1, max: 1, zero: 0, whole: false };
const RANGES = new Map<string, Range>([["Float32Array", FLOATS], ["Float64Array", FLOATS]]);
for (const bits of [8, 16, 32]) {
  RANGES.set(`Int${bits}Array`, integers(bits, true)).set(`Uint${bits}Array`, integers(bits, false));
}
const PACKED: Record<Packed24, Range> = { s24: integers(24, true), u24: integers(24, false) };
const PACKINGS = Object.keys(PACKED) as Packed24[];

/** State below this is set to zero in silence, long before it could become denormal and slow. */
const TINY = 1e-200;
/** Beyond this the state could overflow. */
const HUGE = 1e300;

/** Packed samples are widened into this, a piece at a time. */
const widened = new Int32Array(2048);
const oneFrame = new Float64Array(2);

function badSamples(reason: string): LoudnessError {
  return new LoudnessError("invalid-samples", `Cannot crossfeed: ${reason}.`);
}

function rangeOf(samples: CrossfeedSamples): Range {
  const range = RANGES.get(samples?.[Symbol.toStringTag]);
  if (!range) {
    throw badSamples(
      `samples must be a typed array of floats or of 8, 16 or 32-bit integers; received ${show(samples)}`,
    );
  }
  return range;
}

/** `channel` is -1 for interleaved samples. */
function checkFinite(samples: CrossfeedSamples, channel: number): void {
  for (let n = 0; n < samples.length; n++) {
    if (Math.abs(samples[n]) <= HUGE) continue;
    const place = channel < 0 ? `frame ${n >> 1}, channel ${n & 1}` : `frame ${n}, channel ${channel}`;
    throw badSamples(`the sample at ${place} is ${samples[n]}`);
  }
}

/**
 * Bauer stereophonic-to-binaural crossfeed (bs2b), for listening on headphones. It works in place and allocates
 * nothing. A call that throws leaves the samples and the filter as they were.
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
  readonly #coefficients = new Float64Array(5);
  /** For the left and then the right: the last input, the low-pass and the high-boost. */
  readonly #state = new Float64Array(6);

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
    this.#coefficients.set(designCrossfeed(this.#level, this.#sampleRate));
  }

  /** Forgets the audio so far. */
  clear(): void {
    this.#state.fill(0);
  }

  /** Processes left and right samples that alternate. With `packed`, they are 24-bit in a Uint8Array. */
  processInterleaved(samples: CrossfeedSamples, packed?: Packed24): void {
    const range = rangeOf(samples);
    if (packed !== undefined) return this.#runPacked(samples, PACKED[choiceOption("packed", packed, PACKINGS)]);
    if (samples.length % 2 !== 0) throw badSamples(`${samples.length} samples are not whole stereo frames`);
    if (!range.whole) checkFinite(samples, -1);
    this.#run(samples, samples, samples.length, 2, range);
  }

  /** Processes a left and a right array of one type and length. */
  processPlanar(planes: readonly CrossfeedSamples[]): void {
    if (!Array.isArray(planes) || planes.length !== 2) {
      throw badSamples(`there must be two planes; received ${show(planes)}`);
    }
    const left = planes[0], right = planes[1];
    const range = rangeOf(left);
    if (rangeOf(right) !== range) throw badSamples("the planes differ in array type");
    if (left.length !== right.length) throw badSamples(`the planes have ${left.length} and ${right.length} frames`);
    if (left === right) throw badSamples("the planes are the same array");
    if (!range.whole) {
      checkFinite(left, 0);
      checkFinite(right, 1);
    }
    this.#run(left, right, left.length, 1, range);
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

  #runPacked(bytes: CrossfeedSamples, range: Range): void {
    if (bytes[Symbol.toStringTag] !== "Uint8Array" || bytes.length % 6 !== 0) {
      throw badSamples(`packed samples must be a Uint8Array of six bytes a frame; received ${bytes.length} elements`);
    }
    const unused = range.zero === 0 ? 8 : 0;
    for (let start = 0; start < bytes.length; start += 3 * widened.length) {
      const count = Math.min(widened.length, (bytes.length - start) / 3);
      for (let n = 0, at = start; n < count; n++, at += 3) {
        widened[n] = (bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16) << unused >> unused;
      }
      this.#run(widened, widened, count, 2, range);
      for (let n = 0, at = start; n < count; n++, at += 3) {
        bytes[at] = widened[n];
        bytes[at + 1] = widened[n] >> 8;
        bytes[at + 2] = widened[n] >> 16;
      }
    }
  }

  /** With a `stride` of 2, `left` and `right` are one interleaved array. */
  #run(left: CrossfeedSamples, right: CrossfeedSamples, length: number, stride: number, range: Range): void {
    const { min, max, zero, whole } = range;
    const k = this.#coefficients, state = this.#state;
    const lowGain = k[0], lowPole = k[1], highGain = k[2], highPole = k[3], gain = k[4];
    let lastL = state[0], lowL = state[1], highL = state[2], lastR = state[3], lowR = state[4], highR = state[5];
    for (let l = 0, r = stride - 1; l < length; l += stride, r += stride) {
      const inL = left[l] - zero, inR = right[r] - zero;
      lowL = lowGain * inL + lowPole * lowL;
      lowR = lowGain * inR + lowPole * lowR;
      highL = highGain * inL - highPole * lastL + highPole * highL;
      highR = highGain * inR - highPole * lastR + highPole * highR;
      lastL = inL;
      lastR = inR;
      if (Math.abs(lowL) < TINY) lowL = 0;
      if (Math.abs(lowR) < TINY) lowR = 0;
      if (Math.abs(highL) < TINY) highL = 0;
      if (Math.abs(highR) < TINY) highR = 0;
      let outL = (highL + lowR) * gain, outR = (highR + lowL) * gain;
      outL = outL > max ? max : outL < min ? min : outL;
      outR = outR > max ? max : outR < min ? min : outR;
      left[l] = whole ? (outL | 0) + zero : outL;
      right[r] = whole ? (outR | 0) + zero : outR;
    }
    state[0] = lastL, state[1] = lowL, state[2] = highL, state[3] = lastR, state[4] = lowR, state[5] = highR;
  }
}
