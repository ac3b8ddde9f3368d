/** The part of the meter's memory that uncompressed audio is read into, so that it need not be copied there. */

import { getKernel } from "./kernel.ts";
import { READ_BUFFER_AT, READ_BUFFER_BYTES } from "./memory.ts";

let isLent = false;

/** A thread has one read buffer, so this gives `undefined` while another file has it. */
export function borrowReadBuffer(): Uint8Array | undefined {
  if (isLent) return undefined;
  isLent = true;
  return new Uint8Array(getKernel().cells.buffer, READ_BUFFER_AT, READ_BUFFER_BYTES);
}

/** Takes `buffer` back if it is the read buffer, and tells whether it is. */
export function returnReadBuffer(buffer: Uint8Array): boolean {
  const isReadBuffer = isLent && buffer.buffer === getKernel().cells.buffer;
  if (isReadBuffer) isLent = false;
  return isReadBuffer;
}
