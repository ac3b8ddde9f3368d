/**
 * The memory that a kernel works in. This file is both TypeScript and AssemblyScript, so the two kernels and their
 * driver share one map. One kernel serves every meter: a meter's state is copied in before a push and out after it.
 */

// Encodings of the staged samples.
export const S16 = 0;
export const S24 = 1;
export const S32 = 2;
export const F32 = 3;
export const F64 = 4;

// The state, as indices of f64 values from address 0. First what all channels share:
export const SAMPLE_RATE = 0;
export const CHANNEL_COUNT = 1;
/** Frames so far. */
export const FRAME = 2;
/** Whole cells so far. */
export const CELL = 3;
/** 1 if the true peak is wanted. */
export const WANTS_TRUE_PEAK = 4;
/** Interpolated points count from this frame on. It is Infinity in a pause, when no peak counts. */
export const PEAKS_FROM = 5;
/** The highest true peak in the current step. */
export const STEP_PEAK = 6;
export const HIGH_PASS_A1 = 7;
export const HIGH_PASS_A2 = 8;
/** The shelf's numerator is divided by b0, whose square is part of each channel's weight. */
export const SHELF_B1 = 9;
export const SHELF_B2 = 10;
export const SHELF_A1 = 11;
export const SHELF_A2 = 12;
/** Each step's true peak is exact if it is above this: 0 for a timeline, or a ceiling, or Infinity. */
export const STEP_FLOOR = 13;
export const SHARED_SLOTS = 14;

// Then, for each channel:
export const WEIGHT = 0;
/** The last two outputs of the high-pass, then of the shelf. */
export const W1 = 1;
export const W2 = 2;
export const Y1 = 3;
export const Y2 = 4;
/** The sum of squares in the current cell. */
export const SUM = 5;
export const SAMPLE_PEAK = 6;
export const TRUE_PEAK = 7;
export const TRUE_PEAK_FRAME = 8;
/** The last 12 samples, as f32. */
export const HISTORY = 10;
export const CHANNEL_SLOTS = 16;

/** Filter state below this is set to zero at the end of a cell, long before it could become denormal. */
export const FLUSH_BELOW = 1e-30;

// Byte addresses.
/** Vectors of four equal f32: the middle, even and odd taps, six of each, and then the three below. */
export const TAPS_AT = 9216;
export const LEVEL_BOUND_AT = TAPS_AT + 18 * 16;
export const CURVATURE_BOUND_AT = TAPS_AT + 19 * 16;
export const MAX_SAMPLE_AT = TAPS_AT + 20 * 16;
/** 256 KiB for the kernel's own use. */
export const SCRATCH_AT = 10240;
/** The output: an f64 energy and an f64 peak for each cell that ended. */
export const CELLS_AT = SCRATCH_AT + 262144;
/** The input, where it is copied to. Full of 16-bit mono at the lowest rate, it fills four fifths of the output. */
export const STAGE_AT = CELLS_AT + 262144;
export const STAGE_BYTES = 2097152;
/** Room that a file can be read into, whose samples are then measured where they lie. The kernel never writes here. */
export const READ_BUFFER_AT = STAGE_AT + STAGE_BYTES;
export const READ_BUFFER_BYTES = STAGE_BYTES;
/** Vector loads may read a little past the samples. */
export const MEMORY_BYTES = 73 * 65536;

/**
 * What both kernels do with this memory. They advance the state over the frames at `address`, and give the number of
 * cells that ended, or -1 for an invalid sample.
 */
export type MeasureFunction = (encoding: number, frames: number, planar: boolean, address: number) => number;
