import { addRuns, CELLS_PER_SECOND, type CellSink } from "../loudness/cells.ts";
import type { Outcome } from "../loudness/report.ts";
import type { Setup } from "../loudness/setup.ts";
import { designKWeighting } from "../standard/filter.ts";
import { findInvalidSample, frameCount, type Samples } from "../standard/pcm.ts";
import { TAPS } from "../standard/true_peak.ts";
import { dbToLinear } from "../standard/units.ts";
import type { Kernel } from "./kernel.ts";
import * as at from "./memory.ts";

/** Samples as a program holds them. Integers are scaled so that their lowest value is -1. */
export type SampleArray = Float32Array | Float64Array | Int16Array | Int32Array;

/** By encoding. */
const WIDTHS = [2, 3, 4, 4, 8];
const ENCODINGS = { s16: at.S16, s24: at.S24, s32: at.S32, f32: at.F32 };
/** Input that overflows the stage goes through it in pieces that fit the second-level cache. */
const PIECE_BYTES = 256 * 1024;
/** More than the kernel rounds a ceiling by. */
const FLOOR_MARGIN_DB = 0.001;

/** Drives a kernel for one stream: samples in, cells out. A push takes effect whole or not at all. */
export class Reducer {
  readonly kernel: Kernel;
  readonly setup: Setup;
  readonly #state: Float64Array;
  /** Where the state lies while the kernel works on it. */
  readonly #working: Float64Array;

  /** `startSecond` is where the audio starts, if it is a part of a longer stream. */
  constructor(setup: Setup, kernel: Kernel, startSecond = 0) {
    this.kernel = kernel;
    this.setup = setup;
    this.#working = kernel.states[setup.channels.length];
    this.#state = new Float64Array(this.#working.length);
    const state = this.#state;
    const { shelf: { a, b }, highPass } = designKWeighting(setup.sampleRate);
    state[at.SAMPLE_RATE] = setup.sampleRate;
    state[at.FRAME] = startSecond * setup.sampleRate;
    state[at.CELL] = startSecond * CELLS_PER_SECOND;
    state[at.CHANNEL_COUNT] = setup.channels.length;
    state[at.WANTS_TRUE_PEAK] = Number(setup.truePeak);
    state[at.STEP_FLOOR] = stepFloor(setup);
    state.set([highPass.a[1], highPass.a[2], b[1] / b[0], b[2] / b[0], a[1], a[2]], at.HIGH_PASS_A1);
    for (const [channel, weight] of setup.weights.entries()) state[slotOf(channel, at.WEIGHT)] = weight * b[0] * b[0];
  }

  /** Frames so far. */
  get frames(): number {
    return this.#state[at.FRAME];
  }

  /** Interpolated peaks count from this frame on; with Infinity no peak counts. */
  set peaksFrom(frame: number) {
    this.#state[at.PEAKS_FROM] = frame;
  }

  /** Measures interleaved samples, their bytes, or planes. The caller has checked their shape. */
  pushArrays(
    input: SampleArray | Uint8Array | readonly SampleArray[],
    encoding: number,
    frames: number,
    sink: CellSink,
  ): void {
    const { kernel } = this;
    const frameBytes = WIDTHS[encoding] * this.setup.channels.length;
    const piece = frames * frameBytes <= at.STAGE_BYTES ? frames : Math.floor(PIECE_BYTES / frameBytes);
    const planar = !ArrayBuffer.isView(input);
    // The read buffer is no larger than the stage, so what lies there is one piece.
    const isInReadBuffer = !planar && input.buffer === kernel.cells.buffer;
    /** The cells of earlier pieces wait until the whole push has proved valid. The last piece's stay in the kernel. */
    let earlier: Float64Array[] | undefined;
    let ended = 0;
    this.#working.set(this.#state);
    for (let first = 0; first < frames; first += piece) {
      if (ended > 0) {
        earlier ??= [];
        earlier.push(kernel.cells.slice(0, 2 * ended));
      }
      const count = Math.min(piece, frames - first);
      if (planar) {
        for (let n = 0; n < input.length; n++) this.#stage(input[n], encoding, n * count, first, count, frames);
      } else if (!isInReadBuffer) this.#stage(input, encoding, 0, first, count, frames);
      ended = kernel.measure(encoding, count, planar, isInReadBuffer ? input.byteOffset : at.STAGE_AT);
      if (ended < 0) throw this.#invalidSample(input, frames);
    }
    this.#state.set(this.#working);
    if (earlier) addRuns(earlier, sink);
    if (ended > 0) sink.addCells(kernel.cells, ended);
  }

  /** The peaks so far. `ended` adds what the interpolator would still give if the stream stopped here. */
  outcome(ended: boolean): Outcome {
    const { kernel } = this;
    const state = this.#working;
    state.set(this.#state);
    let tailPeak = 0;
    if (ended) {
      kernel.stages[at.S16].fill(0, 0, TAPS * this.setup.channels.length);
      const endedCells = kernel.measure(at.S16, TAPS - 1, false, at.STAGE_AT);
      tailPeak = Math.max(state[at.STEP_PEAK], endedCells > 0 ? kernel.cells[1] : 0);
    }
    const peaks = this.setup.channels.map((_, channel) => ({
      sample: state[slotOf(channel, at.SAMPLE_PEAK)],
      true: state[slotOf(channel, at.TRUE_PEAK)],
      frame: state[slotOf(channel, at.TRUE_PEAK_FRAME)],
    }));
    return { frames: this.frames, peaks, tailPeak, backend: kernel.name };
  }

  /** Forgets the peaks so far, and keeps the filters' state. */
  clearPeaks(): void {
    this.setup.channels.forEach((_, channel) => {
      this.#state.fill(0, slotOf(channel, at.SAMPLE_PEAK), slotOf(channel, at.TRUE_PEAK_FRAME) + 1);
    });
  }

  /** Copies `count` of the `frames` in `source` to the stage. Only a part needs a view, which is an allocation. */
  #stage(
    source: SampleArray | Uint8Array,
    encoding: number,
    to: number,
    first: number,
    count: number,
    frames: number,
  ): void {
    const stage = this.kernel.stages[source.BYTES_PER_ELEMENT === 1 ? at.S24 : encoding];
    const perFrame = source.length / frames;
    stage.set(count === frames ? source : source.subarray(first * perFrame, (first + count) * perFrame), to);
  }

  #invalidSample(input: SampleArray | Uint8Array | readonly SampleArray[], frames: number): Error {
    const { channels } = this.setup;
    const values = input instanceof Uint8Array ? new Float32Array(input.slice().buffer) : input;
    const sampleAt = (frame: number, channel: number): number =>
      ArrayBuffer.isView(values) ? values[frame * channels.length + channel] : values[channel][frame];
    return findInvalidSample(sampleAt, frames, channels, this.frames, values === input)!;
  }
}

/** Measures a block from a decoder. It is no method, so that a bundle of the meter alone leaves it out. */
export function pushSamples(reducer: Reducer, samples: Samples, sink: CellSink): void {
  const frames = frameCount(samples, reducer.setup.channels.length);
  if (samples.packing === "planar") reducer.pushArrays(samples.planes, at.F32, frames, sink);
  else reducer.pushArrays(samples.bytes, ENCODINGS[samples.packing], frames, sink);
}

/** See `STEP_FLOOR`. */
function stepFloor({ timeline, ceilings }: Setup): number {
  if (timeline) return 0;
  return ceilings?.truePeak === undefined ? Infinity : dbToLinear(ceilings.truePeak - FLOOR_MARGIN_DB);
}

function slotOf(channel: number, slot: number): number {
  return at.SHARED_SLOTS + channel * at.CHANNEL_SLOTS + slot;
}
