/** The driver of the WebAssembly that finds peaks more finely than the meter does. */

import { LoudnessError } from "../../errors.ts";
import { LIMITER_WASM } from "../../generated/limiter_wasm.ts";
import { besselI0, FOLDED_TAPS, TAPS } from "../../standard/true_peak.ts";
import { compileWasm, fillTwiddles } from "../../wasm.ts";
import * as at from "./memory.ts";

interface Exports {
  memory: WebAssembly.Memory;
  learnFilter(filter: number): void;
  raisePeaks(filter: number): void;
}

/** How the audio is reconstructed: as an ideal converter would, or as ffmpeg's meter does. */
export type Reconstruction = "ideal" | "ffmpeg";

/**
 * Kaiser-windowed sincs, by the samples that they reach on either side. Noise has as much near half the rate as anywhere,
 * and a filter must be thousands of samples long to get its peaks within 0.1 dB. The other is libswresample's default.
 */
const FILTERS: Record<Reconstruction, { index: number; reach: number; beta: number }> = {
  ideal: { index: 0, reach: at.MARGIN_FRAMES - TAPS, beta: 3 },
  ffmpeg: { index: 1, reach: 16, beta: 9 },
};

const module = compileWasm(LIMITER_WASM);
let shared: Exports | undefined;

function floatsAt(wasm: Exports, offset: number, length: number): Float32Array {
  return new Float32Array(wasm.memory.buffer, offset, length);
}

/** The taps that give the point half a sample later. Those before the first wrap round to the end. */
function writeHalfWayTaps(taps: Float32Array, reach: number, beta: number): void {
  taps.fill(0);
  for (let lag = -reach; lag < reach; lag++) {
    const time = lag + 0.5;
    const window = besselI0(beta * Math.sqrt(1 - (time / reach) ** 2)) / besselI0(beta);
    taps[(lag + taps.length) % taps.length] = window * Math.sin(Math.PI * time) / (Math.PI * time);
  }
}

function startKernel(): Exports {
  if (!module) {
    const message = "The limiter needs WebAssembly. On Cloudflare, import it at the top level.";
    throw new LoudnessError("unsupported-format", message);
  }
  const wasm = new WebAssembly.Instance(module).exports as unknown as Exports;
  const taps = [...FOLDED_TAPS.middle, ...FOLDED_TAPS.even, ...FOLDED_TAPS.odd];
  floatsAt(wasm, at.TAPS_AT, taps.length).set(taps);
  fillTwiddles(floatsAt(wasm, at.TWIDDLES_AT, 2 * at.FFT_SIZE));
  for (const { index, reach, beta } of Object.values(FILTERS)) {
    writeHalfWayTaps(floatsAt(wasm, at.INPUT_AT, at.FFT_SIZE), reach, beta);
    wasm.learnFilter(index);
  }
  return wasm;
}

/** Is given the peak of each block from `firstFrame` on, over all channels. The array is reused. */
type PeakSink = (peaks: Float32Array, firstFrame: number) => void;

/** Finds the peaks of one stream. Its blocks go from before its start to after its end, where it still rings. */
export class FinePeaks {
  readonly #wasm: Exports;
  readonly #reconstructions: readonly Reconstruction[];
  readonly #sink: PeakSink;
  readonly #inputs: Float32Array[];
  #filled = at.MARGIN_FRAMES + at.BLOCK_FRAMES;
  #firstFrame = -at.BLOCK_FRAMES;

  /** A peak is the highest by any of `reconstructions`. */
  constructor(channelCount: number, reconstructions: readonly Reconstruction[], sink: PeakSink) {
    shared ??= startKernel();
    this.#wasm = shared;
    this.#reconstructions = reconstructions;
    this.#sink = sink;
    this.#inputs = Array.from({ length: channelCount }, () => new Float32Array(at.INPUT_FRAMES));
  }

  push(planes: readonly Float32Array[]): void {
    for (let done = 0; done < planes[0].length;) {
      const count = Math.min(planes[0].length - done, at.INPUT_FRAMES - this.#filled);
      this.#inputs.forEach((input, channel) => input.set(planes[channel].subarray(done, done + count), this.#filled));
      this.#filled += count;
      done += count;
      if (this.#filled === at.INPUT_FRAMES) this.#takeChunk();
    }
  }

  finish(): void {
    while (this.#filled + at.BLOCK_FRAMES > at.MARGIN_FRAMES) {
      for (const input of this.#inputs) input.fill(0, this.#filled);
      this.#takeChunk();
    }
  }

  #takeChunk(): void {
    const wasm = this.#wasm;
    const peaks = floatsAt(wasm, at.PEAKS_AT, at.CHUNK_FRAMES / at.BLOCK_FRAMES).fill(0);
    for (const input of this.#inputs) {
      floatsAt(wasm, at.INPUT_AT, at.INPUT_FRAMES).set(input);
      for (const name of this.#reconstructions) wasm.raisePeaks(FILTERS[name].index);
      input.copyWithin(0, at.CHUNK_FRAMES);
    }
    this.#sink(peaks, this.#firstFrame);
    this.#firstFrame += at.CHUNK_FRAMES;
    this.#filled -= at.CHUNK_FRAMES;
  }
}
