/** The CRC of an AC-3 or E-AC-3 frame (ATSC A/52, section 7.10.1). */

/** x^16 + x^15 + x^2 + 1. */
const POLYNOMIAL = 0x8005;
const TOP_BIT = 0x8000;
const SYNCWORD_BYTES = 2;

const TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let remainder = byte << 8;
  for (let bit = 0; bit < 8; bit++) remainder = remainder << 1 ^ (remainder & TOP_BIT ? POLYNOMIAL : 0);
  return remainder;
});

/** The remainder of all that follows the sync word. It is 0 for a sound frame. */
export function ac3Remainder(frame: Uint8Array): number {
  let remainder = 0;
  for (let at = SYNCWORD_BYTES; at < frame.length; at++) {
    remainder = (remainder & 0xff) << 8 ^ TABLE[remainder >> 8 ^ frame[at]];
  }
  return remainder;
}
