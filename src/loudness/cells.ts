/** The grid that every back end reduces audio to: K-weighted energy per 10 ms cell, plus peaks. */

export const CELLS_PER_SECOND = 100;
/** Gating blocks, range windows and timeline points are taken at every tenth cell. */
export const CELLS_PER_STEP = 10;

/** The frame at which cell `index` starts. Rounding each border by itself keeps 11,025 Hz from drifting. */
export function cellStart(index: number, sampleRate: number): number {
  return Math.floor((index * sampleRate + 50) / CELLS_PER_SECOND);
}

/** The cell that holds `frame`, which is also the number of whole cells in that many frames. */
export function cellAt(frame: number, sampleRate: number): number {
  return Math.floor((frame * CELLS_PER_SECOND + 49) / sampleRate);
}

/** What takes the cells of a stream, in order. */
export interface CellSink {
  /** `cells` holds `count` pairs: the weighted sum of squares, and a true peak that was seen in the cell's step. */
  addCells(cells: Float64Array, count: number): void;
}

/** Gives `sink` each of `runs`, which hold nothing but pairs. */
export function addRuns(runs: readonly Float64Array[], sink: CellSink): void {
  for (const cells of runs) sink.addCells(cells, cells.length / 2);
}

/** The peaks of one channel, as amplitudes. */
export interface ChannelPeaks {
  sample: number;
  true: number;
  /** Where the true peak first occurred. */
  frame: number;
}

/** Raises `peaks` to those of a later stretch of the same channel. */
export function raisePeaks(peaks: ChannelPeaks, later: ChannelPeaks): void {
  peaks.sample = Math.max(peaks.sample, later.sample);
  if (later.true > peaks.true) {
    peaks.true = later.true;
    peaks.frame = later.frame;
  }
}

/** Gives the same cells to each of `sinks` that exists. */
export function toAll(...sinks: (CellSink | undefined)[]): CellSink {
  return {
    addCells(cells, count): void {
      for (const sink of sinks) sink?.addCells(cells, count);
    },
  };
}
