/** The CRC of an AC-3 or E-AC-3 frame (ATSC A/52, section 7.10.1). */

import { highBitFirstCrc } from "../../bytes/crc.ts";

/** x^16 + x^15 + x^2 + 1. */
const crc16 = highBitFirstCrc(16, 0x8005);
const SYNCWORD_BYTES = 2;

/** The remainder of all that follows the sync word. It is 0 for a sound frame. */
export function ac3Remainder(frame: Uint8Array): number {
  return crc16(frame, SYNCWORD_BYTES);
}
