/** Builds the look-up tables that assembly/codec/huffman.ts decodes by. */

import { LINK_START_SHIFT, PAYLOAD_SHIFT, ROOT_BITS } from "./table_layout.ts";

/** A canonical Huffman code: counting up through its codewords gives first the shortest, and last the longest. */
export interface Codebook {
  /** The number of codewords of each length, from one bit on. */
  counts: readonly number[];
  /** The index that each codeword stands for, in that order. */
  indices: readonly number[];
}

export interface Codeword {
  bits: number;
  length: number;
  /** Up to 24 bits, which the decoder is given for it. */
  payload: number;
}

export function codewordsOf({ counts, indices }: Codebook, payloadOf: (index: number) => number): Codeword[] {
  const codewords: Codeword[] = [];
  let bits = 0;
  for (const [lengthLessOne, count] of counts.entries()) {
    for (let n = 0; n < count; n++) {
      codewords.push({ bits: bits + n, length: lengthLessOne + 1, payload: payloadOf(indices[codewords.length]) });
    }
    bits = 2 * (bits + count);
  }
  return codewords;
}

/** Fills the entries of a table, indexed by `width` bits after the first `skipped`, that `codeword` starts. */
function fill(
  entries: number[],
  start: number,
  skipped: number,
  width: number,
  { bits, length, payload }: Codeword,
): void {
  const ownBits = length - skipped;
  const first = start + (bits % 2 ** ownBits << width - ownBits);
  entries.fill(payload << PAYLOAD_SHIFT | length, first, first + 2 ** (width - ownBits));
}

/** The entries of a complete prefix code's table. The first `ROOT_BITS` of a longer codeword lead to a table of their own. */
export function huffmanTable(codewords: readonly Codeword[]): number[] {
  const entries = new Array<number>(2 ** ROOT_BITS).fill(0);
  const longer = new Map<number, Codeword[]>();
  for (const codeword of codewords) {
    if (codeword.length <= ROOT_BITS) {
      fill(entries, 0, 0, ROOT_BITS, codeword);
      continue;
    }
    const root = codeword.bits >> codeword.length - ROOT_BITS;
    longer.set(root, [...longer.get(root) ?? [], codeword]);
  }
  for (const [root, group] of longer) {
    const width = Math.max(...group.map(({ length }) => length)) - ROOT_BITS;
    const start = entries.length;
    entries[root] = start << LINK_START_SHIFT | width << PAYLOAD_SHIFT;
    entries.length += 2 ** width;
    for (const codeword of group) fill(entries, start, ROOT_BITS, width, codeword);
  }
  return entries;
}
