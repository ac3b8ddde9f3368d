/**
 * Turns cells into the figures of a report.
 *
 * A cell is the K-weighted energy of 10 ms of audio, with its peak. Every back end produces cells, and everything after
 * that exists only in this folder. A `Programme` adds the cells up into windows of 400 ms and of 3 s. It keeps the
 * loudest of each, and counts the windows in histograms, from which the gated loudness and the loudness range are
 * worked out. A summary is those histograms and maxima in a form that can be stored, and an album is the sum of its
 * summaries.
 */

import { loudnessOrNull, peakOrNull } from "../standard/units.ts";
import { CELLS_PER_SECOND, CELLS_PER_STEP, type CellSink } from "./cells.ts";
import { gate, type GatedLevels } from "./gating.ts";
import { Histogram } from "./histogram.ts";
import { OverLog, stepAt } from "./overs.ts";
import type { Setup } from "./setup.ts";
import { SlidingWindow } from "./window.ts";

/** Levels over time. Point `i` describes the audio up to `(i + 1) * step` seconds. */
export interface Timeline {
  /** Seconds between points: 0.1. */
  step: number;
  /** LUFS over the last 400 ms. */
  momentary: (number | null)[];
  /** LUFS over the last 3 s. */
  shortTerm: (number | null)[];
  /** The highest true peak since the point before, in dBTP. */
  truePeak: (number | null)[];
  /** If dialogue was measured: the start and end of each stretch with speech, in seconds. */
  speech?: [number, number][];
}

/** Turns a stream's cells into windows, maxima and gating histograms. Every back end feeds one of these. */
export class Programme implements CellSink {
  readonly momentary: SlidingWindow;
  readonly shortTerm: SlidingWindow;
  readonly blocks: Histogram = new Histogram();
  readonly windows: Histogram | null;
  readonly timeline: Timeline | null;
  readonly peakOvers: OverLog | undefined;
  readonly shortTermOvers: OverLog | undefined;
  /** Windows that start before this cell are shown but not counted: they hold audio from a pause. */
  firstCountedCell = 0;
  #cells = 0;
  /** In an array, because a bare number would be boxed. */
  readonly #stepPeak = new Float64Array(1);
  #gated: GatedLevels | null = null;

  constructor({ sampleRate, range, timeline, truePeak, ceilings }: Setup) {
    if (truePeak && ceilings?.truePeak !== undefined) this.peakOvers = new OverLog(ceilings.truePeak);
    if (ceilings?.maxShortTerm !== undefined) this.shortTermOvers = new OverLog(ceilings.maxShortTerm);
    this.windows = range ? new Histogram() : null;
    this.momentary = new SlidingWindow(0.4 * CELLS_PER_SECOND, sampleRate, this.blocks);
    this.shortTerm = new SlidingWindow(3 * CELLS_PER_SECOND, sampleRate, this.windows);
    const step = CELLS_PER_STEP / CELLS_PER_SECOND;
    this.timeline = timeline ? { step, momentary: [], shortTerm: [], truePeak: [] } : null;
  }

  addCells(cells: Float64Array, count: number): void {
    if (this.#cells % CELLS_PER_STEP + count >= CELLS_PER_STEP) this.#gated = null;
    const keepsLogs = this.timeline ?? this.peakOvers ?? this.shortTermOvers;
    if (!keepsLogs) return this.#slide(cells, 0, count);
    for (let index = 0; index < count; index++) {
      this.#slide(cells, index, index + 1);
      const isCounted = this.#cells - this.shortTerm.length >= this.firstCountedCell;
      if (isCounted && this.shortTermOvers) this.#logShortTerm(this.shortTermOvers);
      this.#stepPeak[0] = Math.max(this.#stepPeak[0], cells[2 * index + 1]);
      if (this.#cells % CELLS_PER_STEP === 0) this.#endStep();
    }
  }

  /** The gated levels so far, worked out at most once a step. */
  gated(): GatedLevels {
    this.#gated ??= gate(this.blocks.bins(), this.windows?.bins());
    return this.#gated;
  }

  /** Takes the peak of what follows the last whole step, once the stream has ended. */
  addTailPeak(peak: number, duration: number): void {
    const step = stepAt(duration, duration);
    this.peakOvers?.add(step, step + 1, peakOrNull(Math.max(peak, this.#stepPeak[0])));
  }

  #slide(cells: Float64Array, first: number, end: number): void {
    this.momentary.add(cells, first, end, this.firstCountedCell);
    this.shortTerm.add(cells, first, end, this.firstCountedCell);
    this.#cells += end - first;
  }

  #logShortTerm(log: OverLog): void {
    const start = Math.floor((this.#cells - this.shortTerm.length) / CELLS_PER_STEP);
    log.add(start, Math.ceil(this.#cells / CELLS_PER_STEP), loudnessOrNull(this.shortTerm.power));
  }

  #endStep(): void {
    const { timeline, peakOvers } = this;
    const steps = this.#cells / CELLS_PER_STEP;
    peakOvers?.add(steps - 1, steps, peakOrNull(this.#stepPeak[0]));
    timeline?.momentary.push(loudnessOrNull(this.momentary.power));
    timeline?.shortTerm.push(loudnessOrNull(this.shortTerm.power));
    timeline?.truePeak.push(peakOrNull(this.#stepPeak[0]));
    this.#stepPeak[0] = 0;
  }
}
