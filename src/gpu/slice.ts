/**
 * The GPU's unit of work.
 *
 * A stream is cut into slices (slicer.ts). A slice needs nothing from the others, so slices may run in any order and
 * come from any thread. The engine gathers the slices of many files into batches and runs the shaders on them
 * (engine.ts). Each slice comes back as 10 ms cells and peaks, which a collector hands on in order (collector.ts), just
 * as the CPU's kernel would have.
 */

import { LoudnessError, messageOf } from "../errors.ts";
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
/** 65,536 invocations a pass. Only the largest formats need more, to fit their lead: up to 48 MiB. */
export const SLICE_SAMPLES: number = 2 ** 21;

export interface Slice {
  /** Its bytes, end to end. Planes follow each other with no gap. They are valid until the slice is accepted. */
  pieces: readonly Uint8Array[];
  /** Set if the bytes are FLAC frames. */
  flac?: FlacFrames;
  packing: Samples["packing"];
  sampleRate: number;
  channelCount: number;
  frames: number;
  /** The slice's place on its stream's grid. */
  firstCell: number;
  /** May reach past the frames, into silence. */
  cells: number;
  truePeak: boolean;
  /** Whether its stream now waits for results. */
  isLast: boolean;
}

/** Where one FLAC frame lies in a slice's bytes, and what its header says. */
export interface FlacFrame {
  /** The byte after its header. */
  body: number;
  end: number;
  blockSize: number;
  channelsBits: number;
}

export interface FlacFrames {
  list: readonly FlacFrame[];
  bitDepth: number;
  /** The samples of each channel in all of them. */
  length: number;
  /** So many of those come before the slice's first cell. */
  skip: number;
}

export interface SliceResult {
  /** A `Measure` for each cell of each channel in turn. */
  measures: Float32Array;
  /** False if a FLAC frame was not decoded. */
  isDecoded: boolean;
  /** False if a sample was beyond `MAX_GPU_SAMPLE`. */
  isInRange: boolean;
  /** The first sample that no back end can measure. */
  invalid?: { frame: number; channel: number; value: number };
}

/** Settles when the slice has been accepted, which may wait for room. Every failure is `gpu-unavailable`. */
export type SliceRunner = (slice: Slice) => Promise<{ result: Promise<SliceResult> }>;

export function byteLength({ pieces }: Slice): number {
  return pieces.reduce((sum, piece) => sum + piece.length, 0);
}

/** The error for any failure of the GPU. */
export function gpuError(reason: string, cause?: unknown): LoudnessError {
  return new LoudnessError("gpu-unavailable", `The GPU cannot be used: ${reason.replace(/\.$/, "")}.`, { cause });
}

export function asGpuError(error: unknown): LoudnessError {
  return error instanceof LoudnessError ? error : gpuError(messageOf(error), error);
}
