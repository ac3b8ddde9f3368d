/** The ALAC decoder's memory, shared by its AssemblyScript and its driver. */

import { INPUT_END } from "../input_memory.ts";

export const MAX_FRAME_LENGTH = 65536;
export const MAX_CHANNELS = 8;

/** Each of an element's two channels has 32 coefficients as i32, the newest sample's last. */
export const COEFFICIENTS_AT = 1024;
export const COEFFICIENT_BYTES = 32 * 4;
/** Two channels as i32, each between room for vector loads. */
export const WORK_AT = INPUT_END + 64;
export const WORK_BYTES = 4 * MAX_FRAME_LENGTH + 64;
/** A plane of f32 for each channel, in the order of the packet. */
export const OUTPUT_AT = WORK_AT + 2 * WORK_BYTES;
export const PLANE_FRAMES = MAX_FRAME_LENGTH + 16;
export const MEMORY_BYTES = OUTPUT_AT + 4 * MAX_CHANNELS * PLANE_FRAMES;

/** What `decodePacket` gives in place of a number of frames. */
export const DAMAGED = -1;
