/** The crossfeed kernel's memory, shared by its AssemblyScript and its driver. */

// The state, as indices of f64 values from address 0. First the coefficients:
export const LOW_GAIN = 0;
export const LOW_POLE = 1;
export const HIGH_GAIN = 2;
export const HIGH_POLE = 3;
export const GAIN = 4;
// Then pairs, left and right:
export const LAST = 6;
export const LOW = 8;
export const HIGH = 10;
export const SLOTS = 12;

// Kinds of sample.
export const FLOAT = 0;
export const SIGNED = 1;
export const UNSIGNED = 2;

/** Beyond this a sample could overflow the state. */
export const MAX_SAMPLE = 1e300;

export const STAGE_AT = 1024;
/** A multiple of every frame's size. */
export const STAGE_BYTES = 3 * 65536;
export const MEMORY_BYTES = 4 * 65536;
