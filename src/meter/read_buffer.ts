/** The part of the meter's memory that uncompressed audio is read into, so that it need not be copied there. */

import { getKernel } from "./kernel.ts";
import { INLET_AT, INLET_BYTES } from "./memory.ts";

export { INLET_BYTES };

let isLent = false;

/** A thread has one inlet, so it gives nothing while that is lent. */
export function borrowInlet(): Uint8Array | undefined {
  if (isLent) return undefined;
  isLent = true;
  return new Uint8Array(getKernel().cells.buffer, INLET_AT, INLET_BYTES);
}

/** Takes `buffer` back if it is the inlet, and tells whether it is. */
export function returnInlet(buffer: Uint8Array): boolean {
  const isInlet = isLent && buffer.buffer === getKernel().cells.buffer;
  if (isInlet) isLent = false;
  return isInlet;
}
