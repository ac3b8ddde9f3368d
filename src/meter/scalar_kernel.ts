/**
 * The kernel in plain TypeScript, for where WebAssembly is barred. Its peaks round as the SIMD kernel's do but it skips
 * nothing, so it is also the reference that shows that kernel's short cuts change no result.
 */

import { MAX_SAMPLE } from "../standard/pcm.ts";
import { DELAY, FOLDED_TAPS, TAPS } from "../standard/true_peak.ts";
import { CELLS_PER_STEP, cellStart } from "../loudness/cells.ts";
import * as at from "./memory.ts";

const f32 = Math.fround;
const taps = Float32Array.from([...FOLDED_TAPS.middle, ...FOLDED_TAPS.even, ...FOLDED_TAPS.odd]);

/** A kernel's entry point over `memory`. */
export function scalarKernel(memory: ArrayBuffer): at.MeasureFunction {
  const state = new Float64Array(memory);
  const floats = new Float32Array(memory);
  const view = new DataView(memory);
  /** One channel of at most a cell, after its history. */
  const x = new Float32Array(memory, at.SCRATCH_AT, 8192);
  const folded = new Float32Array(TAPS);
  const phases = new Float32Array(3);

  function unpack(encoding: number, address: number, first: number, stride: number, frames: number): boolean {
    for (let n = TAPS; n < TAPS + frames; n++) {
      const index = first + (n - TAPS) * stride;
      if (encoding === at.S16) x[n] = view.getInt16(address + 2 * index, true) / 2 ** 15;
      else if (encoding === at.S24) x[n] = (view.getInt32(address + 3 * index, true) << 8) / 2 ** 31;
      else if (encoding === at.S32) x[n] = view.getInt32(address + 4 * index, true) / 2 ** 31;
      else if (encoding === at.F32) x[n] = view.getFloat32(address + 4 * index, true);
      else x[n] = view.getFloat64(address + 8 * index, true);
      if (!(Math.abs(x[n]) <= f32(MAX_SAMPLE))) return false;
    }
    return true;
  }

  function filter(own: number, frames: number): void {
    for (let n = TAPS; n < TAPS + frames; n++) {
      const w1 = state[own + at.W1], w2 = state[own + at.W2], y1 = state[own + at.Y1], y2 = state[own + at.Y2];
      const w = x[n] - x[n - 1] - (x[n - 1] - x[n - 2]) - state[at.HIGH_PASS_A2] * w2 - state[at.HIGH_PASS_A1] * w1;
      const zeros = w + (state[at.SHELF_B2] * w2 + state[at.SHELF_B1] * w1);
      const y = zeros - state[at.SHELF_A2] * y2 - state[at.SHELF_A1] * y1;
      state[own + at.SUM] += y * y;
      state[own + at.W2] = w1;
      state[own + at.W1] = w;
      state[own + at.Y2] = y1;
      state[own + at.Y1] = y;
    }
  }

  /** Leaves in `phases` the magnitudes of the middle, even and odd sums over the 12 samples up to `n`. */
  function interpolate(n: number): void {
    for (let j = 0; j < 6; j++) {
      folded[j] = x[n - 11 + j] + x[n - j];
      folded[6 + j] = x[n - 11 + j] - x[n - j];
    }
    for (let kind = 0; kind < 3; kind++) {
      let sum = 0;
      // The odd taps go with the differences, and the others with the sums.
      const foldedAt = kind === 2 ? 6 : 0;
      for (let pair = 0; pair < 6; pair += 2) {
        const t = 6 * kind + pair;
        const j = foldedAt + pair;
        sum = f32(sum + f32(f32(folded[j] * taps[t]) + f32(folded[j + 1] * taps[t + 1])));
      }
      phases[kind] = Math.abs(sum);
    }
  }

  function scanPeaks(own: number, frames: number): void {
    for (let n = TAPS; n < TAPS + frames; n++) {
      const sample = Math.abs(x[n]);
      if (sample > state[own + at.SAMPLE_PEAK]) state[own + at.SAMPLE_PEAK] = sample;
      if (state[at.WANTS_TRUE_PEAK] === 0) continue;
      interpolate(n);
      const frame = state[at.FRAME] + n - TAPS;
      const between = frame >= state[at.PEAKS_FROM] ? Math.max(phases[0], f32(phases[1] + phases[2])) : 0;
      const peak = Math.max(sample, between);
      if (peak > state[at.STEP_PEAK]) state[at.STEP_PEAK] = peak;
      if (peak <= state[own + at.TRUE_PEAK]) continue;
      state[own + at.TRUE_PEAK] = peak;
      state[own + at.TRUE_PEAK_FRAME] = sample > between ? frame : frame - DELAY;
    }
  }

  function endCell(output: number): void {
    state[output] = 0;
    for (let channel = 0; channel < state[at.CHANNEL_COUNT]; channel++) {
      const own = at.SHARED_SLOTS + channel * at.CHANNEL_SLOTS;
      state[output] += state[own + at.WEIGHT] * state[own + at.SUM];
      state[own + at.SUM] = 0;
      for (let slot = own + at.W1; slot <= own + at.Y2; slot++) {
        if (Math.abs(state[slot]) < at.FLUSH_BELOW) state[slot] = 0;
      }
    }
    state[output + 1] = state[at.STEP_PEAK];
    state[at.CELL]++;
    if (state[at.CELL] % CELLS_PER_STEP === 0) state[at.STEP_PEAK] = 0;
  }

  return (encoding, frames, planar, address) => {
    const channels = state[at.CHANNEL_COUNT] | 0;
    let cells = 0;
    for (let done = 0; done < frames;) {
      const cellEnd = cellStart(state[at.CELL] + 1, state[at.SAMPLE_RATE]);
      const count = Math.min(frames - done, cellEnd - state[at.FRAME]) | 0;
      for (let channel = 0; channel < channels; channel++) {
        const own = at.SHARED_SLOTS + channel * at.CHANNEL_SLOTS;
        const history = 2 * (own + at.HISTORY);
        const first = planar ? channel * frames + done : done * channels + channel;
        if (!unpack(encoding, address, first, planar ? 1 : channels, count)) return -1;
        for (let n = 0; n < TAPS; n++) x[n] = floats[history + n];
        for (let n = 0; n < TAPS; n++) floats[history + n] = x[count + n];
        filter(own, count);
        if (state[at.PEAKS_FROM] !== Infinity) scanPeaks(own, count);
      }
      done += count;
      state[at.FRAME] += count;
      if (state[at.FRAME] === cellEnd) {
        endCell(at.CELLS_AT / 8 + 2 * cells);
        cells++;
      }
    }
    return cells;
  };
}
