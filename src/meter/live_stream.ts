import { cellAt, type CellSink } from "../loudness/cells.ts";
import type { GatedLevels } from "../loudness/gating.ts";
import { Programme } from "../loudness/programme.ts";
import { type Outcome, type Peaks, peaksOf } from "../loudness/report.ts";
import type { Setup } from "../loudness/setup.ts";
import { TAPS } from "../standard/true_peak.ts";
import { loudnessOrNull } from "../standard/units.ts";
import { getKernel, type KernelChoice } from "./kernel.ts";
import { Reducer, type SampleArray } from "./reducer.ts";

/** A meter's readings at one moment. A level that does not exist yet, or is silence, is `null`. */
export interface Snapshot extends GatedLevels, Peaks {
  /** Seconds of audio pushed, pauses included. */
  time: number;
  /** Seconds of audio measured, pauses left out. */
  duration: number;
  /** Whether the meter is paused. */
  paused: boolean;
  /** LUFS over the last 400 ms. */
  momentary: number | null;
  /** LUFS over the last 3 s. */
  shortTerm: number | null;
  /** The highest momentary loudness, in LUFS. */
  maxMomentary: number | null;
  /** The highest short-term loudness, in LUFS. */
  maxShortTerm: number | null;
}

/** A programme and the stream that feeds it, from one reset to the next. */
export class LiveStream implements CellSink {
  readonly setup: Setup;
  readonly reducer: Reducer;
  /** It may be replaced by that of earlier audio, to go on from there. */
  programme: Programme;
  paused = false;
  /** The frame after the last one that was pushed in a pause. */
  #pauseEnd = 0;
  #pausedFrames = 0;

  constructor(setup: Setup, kernel?: KernelChoice) {
    this.setup = setup;
    this.reducer = new Reducer(setup, getKernel(kernel));
    this.programme = new Programme(setup);
  }

  push(input: SampleArray | readonly SampleArray[], encoding: number, frames: number): void {
    if (!this.paused) return this.reducer.pushArrays(input, encoding, frames, this.programme);
    if (frames === 0) return;
    this.reducer.peaksFrom = Infinity;
    try {
      this.reducer.pushArrays(input, encoding, frames, this);
      this.#pausedFrames += frames;
      this.#pauseEnd = this.reducer.frames;
      this.programme.firstCountedCell = cellAt(this.#pauseEnd - 1, this.setup.sampleRate) + 1;
    } finally {
      // The interpolator holds audio from the pause for as long as its taps are.
      this.reducer.peaksFrom = this.#pauseEnd === 0 ? 0 : this.#pauseEnd + TAPS - 1;
    }
  }

  /** Takes the cells of a pause, which move the windows but do not count. */
  addCells(cells: Float64Array, count: number): void {
    this.programme.firstCountedCell = cellAt(this.reducer.frames, this.setup.sampleRate);
    this.programme.addCells(cells, count);
  }

  snapshot(): Snapshot {
    const { programme, reducer, setup: { sampleRate } } = this;
    return {
      time: reducer.frames / sampleRate,
      duration: (reducer.frames - this.#pausedFrames) / sampleRate,
      paused: this.paused,
      momentary: loudnessOrNull(programme.momentary.power),
      shortTerm: loudnessOrNull(programme.shortTerm.power),
      maxMomentary: loudnessOrNull(programme.momentary.maxPower),
      maxShortTerm: loudnessOrNull(programme.shortTerm.maxPower),
      ...programme.gated(),
      ...peaksOf(reducer.outcome(false).peaks, sampleRate),
    };
  }

  /** What a report needs beside the programme, as if the stream ended here. */
  outcome(): Outcome {
    const { reducer } = this;
    return { ...reducer.outcome(true), frames: reducer.frames - this.#pausedFrames };
  }
}
