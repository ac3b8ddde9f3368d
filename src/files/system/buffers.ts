/**
 * Buffers that go from file to file. A collector is slow to free them, so a new one for each of thousands of small files
 * takes more memory than all else.
 */

import { CHUNK_BYTES } from "../../io/reader.ts";
import { READ_BUFFER_BYTES } from "../../meter/memory.ts";
import { borrowReadBuffer, returnReadBuffer } from "../../meter/read_buffer.ts";

/** The sizes that are kept, and how many of each. The largest is for the GPU's slices. */
const SIZES = [
  { bytes: CHUNK_BYTES, most: 16, spare: [] as Uint8Array[] },
  { bytes: READ_BUFFER_BYTES, most: 2, spare: [] as Uint8Array[] },
  { bytes: 8 * 2 ** 20, most: 2, spare: [] as Uint8Array[] },
];

/** At least `length` long, and not cleared. */
export function takeBuffer(length = CHUNK_BYTES): Uint8Array {
  const size = SIZES.find(({ bytes }) => bytes >= length);
  const readBuffer = size?.bytes === READ_BUFFER_BYTES ? borrowReadBuffer() : undefined;
  return readBuffer ?? size?.spare.pop() ?? new Uint8Array(size?.bytes ?? length);
}

export function giveBackBuffer(buffer: Uint8Array): void {
  if (returnReadBuffer(buffer)) return;
  const size = SIZES.find(({ bytes }) => bytes === buffer.length);
  if (size && size.spare.length < size.most) size.spare.push(buffer);
}
