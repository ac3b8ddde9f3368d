/** How the tables of assembly/codec lie in memory, shared by that AssemblyScript and the code that builds them. */

// A Huffman table is entries of 32 bits. The low byte is a codeword's length, and the rest is its payload. With a length
// of 0 the entry is a link: its next byte is the number of bits that index another table, and the rest is where that starts.
export const ROOT_BITS = 10;
export const PAYLOAD_SHIFT = 8;
export const LINK_START_SHIFT = 16;

// The tables of a transform of `size` lines follow each other, each of size / 2 values. These are their places.
export const BEFORE_COS = 0;
export const BEFORE_SIN = 1;
/** For the four interleaved transforms of size / 8 points. */
export const FFT_COS = 2;
export const FFT_SIN = 3;
/** For joining those four. */
export const JOIN_COS = 4;
export const JOIN_SIN = 5;
export const AFTER_COS = 6;
export const AFTER_SIN = 7;
/** As i32: the byte offset of each vector, with the bits of its index reversed. */
export const REVERSAL = 8;
export const TRANSFORM_TABLES = 9;
