/** The unit of work for the GPU. A slice needs nothing from the others, so they may run in any order and thread. */

import { LoudnessError } from "../errors.ts";
import type { Samples } from "../standard/pcm.ts";

/**
 * Each slice but the first starts with this many cells of the one before, which only bring the filter to its state.
 * What a start from rest gets wrong has decayed by more than 200 dB after them.
 */
export const LEAD_CELLS = 12;
/** +300 dBFS. Above it, a cell's energy could overflow f32. */
export const MAX_GPU_SAMPLE = 1e15;
/** The values of a `Measure` in shaders/slice.wgsl. */
export const MEASURE_VALUES = 4;

export interface Slice {
  /** Starts at the start of its buffer. Planes follow each other with no gap. */
  bytes: Uint8Array<ArrayBuffer>;
  packing: Samples["packing"];
  sampleRate: number;
  channelCount: number;
  frames: number;
  /** The slice's place on its stream's grid. */
  firstCell: number;
  /** May reach past the frames, into silence. */
  cells: number;
  truePeak: boolean;
}

export interface SliceResult {
  /** The slice's memory, given back. */
  bytes: Uint8Array<ArrayBuffer>;
  /** A `Measure` for each cell of each channel in turn; `null` if a sample was not finite or was too large. */
  measures: Float32Array<ArrayBuffer> | null;
}

export type SliceRunner = (slice: Slice) => Promise<SliceResult>;

/** The error for any failure of the GPU. */
export function gpuError(reason: string, cause?: unknown): LoudnessError {
  return new LoudnessError("gpu-unavailable", `The GPU cannot be used: ${reason.replace(/\.$/, "")}.`, { cause });
}
