/** Decodes a Huffman code by the tables of src/formats/codecs/huffman.ts. */

import { LINK_START_SHIFT, PAYLOAD_SHIFT, ROOT_BITS } from "../../src/formats/codecs/table_layout.ts";
import { position, skip, wordAt } from "./bits.ts";

export function lengthOf(entry: i32): i32 {
  return entry & 0xff;
}

/** The entry of the codeword at the top of `word`. */
export function entryOf(table: usize, word: u64): i32 {
  const entry = load<i32>(table + 4 * usize(word >> (64 - ROOT_BITS)));
  if (lengthOf(entry) !== 0) return entry;
  const width = (entry >> PAYLOAD_SHIFT) & 0xff;
  const index = (entry >>> LINK_START_SHIFT) + i32((word << ROOT_BITS) >> (64 - width));
  return load<i32>(table + 4 * index);
}

/** Reads a codeword, and gives its payload, with its sign. */
export function readPayload(table: usize): i32 {
  const entry = entryOf(table, wordAt(position));
  skip(lengthOf(entry));
  return entry >> PAYLOAD_SHIFT;
}
