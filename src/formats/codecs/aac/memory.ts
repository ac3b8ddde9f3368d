/** The AAC decoder's memory, shared by its AssemblyScript and its driver. */

import { INPUT_END } from "../input_memory.ts";

export const FRAME_LENGTH = 1024;
export const SHORT_LENGTH = 128;
export const MAX_CHANNELS = 8;
/** Far more than eight channels may take. A damaged packet is read a few kilobytes past its end, which there is room for. */
export const MAX_PACKET_BYTES = 65536;
/** The largest magnitude of a quantised line, with four pulses on it. */
export const MAX_QUANTISED = 8191 + 4 * 15;
/** Gains are kept for this many quarter-octaves either side of 1. */
export const MAX_GAIN_STEPS = 256;

// What a block held. Each audio element has a byte: its id_syn_ele times 16, plus its element_instance_tag.
export const ELEMENTS_AT = 1024;
// The stretches of it that a CRC of ADTS covers. Each has three i32: its start, its end and the length that is covered.
export const PROTECTED_AT = ELEMENTS_AT + 64;
export const PROTECTED_FIELDS = 3;
export const MAX_PROTECTED = 64;
// The first line of each scalefactor band and the end of the last, as i32. The driver writes them for each stream.
export const LONG_BANDS_AT = 2048;
export const SHORT_BANDS_AT = LONG_BANDS_AT + 4 * 64;

// Tables that are the same for every stream.
export const TABLES_AT = INPUT_END;
/** The address of each Huffman table: the scalefactors', and then those of codebooks 1 to 11. */
export const CODEBOOKS_AT = TABLES_AT;
export const HUFFMAN_AT = CODEBOOKS_AT + 64;
export const HUFFMAN_BYTES = 65536;
/** A quantised value to the power of 4/3, with its sign. The address is that of 0. */
export const POWERS_AT = HUFFMAN_AT + HUFFMAN_BYTES + 4 * (MAX_QUANTISED + 1);
/** Two to the power of a quarter of the index. The address is that of 0. */
export const GAINS_AT = POWERS_AT + 4 * (MAX_QUANTISED + 1) + 4 * MAX_GAIN_STEPS;
/** The reflection coefficient of each TNS code from -8 to 7, for 3 bits of resolution and then for 4. */
export const REFLECTIONS_AT = GAINS_AT + 4 * MAX_GAIN_STEPS;
/** For the sine shape and then Kaiser-Bessel, three rising halves: long, after short windows, and short. */
export const WINDOWS_AT = REFLECTIONS_AT + 4 * 32;
export const WINDOW_BYTES = 4 * FRAME_LENGTH;
export const LONG_TRANSFORM_AT = WINDOWS_AT + 6 * WINDOW_BYTES;
export const SHORT_TRANSFORM_AT = LONG_TRANSFORM_AT + 20 * FRAME_LENGTH;
export const TABLES_END = SHORT_TRANSFORM_AT + 20 * SHORT_LENGTH;

/** See assembly/aac/channel.ts. */
export const CHANNELS_AT = TABLES_END;
export const CHANNEL_BYTES = 12288;
export const SCRATCH_AT = CHANNELS_AT + MAX_CHANNELS * CHANNEL_BYTES;
/** A plane of f32 for each channel, in the order of the block. */
export const OUTPUT_AT = SCRATCH_AT + 4 * 4 * FRAME_LENGTH;
export const MEMORY_BYTES = OUTPUT_AT + 4 * MAX_CHANNELS * FRAME_LENGTH;

// What `readBlock` gives in place of a number of audio elements.
export const DAMAGED = -1;
/** It uses a tool that is not decoded here: coupling, prediction, gain control, or too many channels. */
export const UNSUPPORTED = -2;
