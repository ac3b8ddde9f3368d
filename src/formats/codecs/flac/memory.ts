/** The FLAC decoder's memory, shared by its AssemblyScript and its driver. */

import { INPUT_END } from "../input_memory.ts";

export const MAX_BLOCK = 65536;

export const CRC_TABLES_AT = 1024;
export const COEFFICIENTS_AT = CRC_TABLES_AT + 4096;
/** Two channels of a block as i64, each after room for a predictor's history. */
export const WORK_AT = INPUT_END;
export const WORK_BYTES = MAX_BLOCK * 8 + 320;
/** Eight planes of f32. */
export const OUTPUT_AT = WORK_AT + 2 * WORK_BYTES;
export const PLANE_FRAMES = MAX_BLOCK + 80;
export const MEMORY_BYTES = OUTPUT_AT + 8 * 4 * PLANE_FRAMES;

// What `decodeFrame` gives in place of the frame's end.
export const DAMAGED = -1;
export const INCOMPLETE = -2;
