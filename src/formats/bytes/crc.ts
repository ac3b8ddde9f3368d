/** Cyclic redundancy checks, which formats define by a width and a polynomial. */

type Crc = (bytes: Uint8Array, start?: number, end?: number) => number;

/** A CRC that takes the highest bit of each byte first. It works in the top `width` bits of 32. */
export function highBitFirstCrc(width: number, polynomial: number, initial = 0): Crc {
  const unusedBits = 32 - width;
  const table = Int32Array.from({ length: 256 }, (_, byte) => {
    let crc = byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? crc << 1 ^ polynomial << unusedBits : crc << 1;
    return crc;
  });
  return (bytes, start = 0, end = bytes.length) => {
    let crc = initial << unusedBits;
    for (let at = start; at < end; at++) crc = crc << 8 ^ table[crc >>> 24 ^ bytes[at]];
    return crc >>> unusedBits;
  };
}

/**
 * A CRC that takes the lowest bit first, and goes on from `initial`. Its polynomial is given with its bits reversed.
 */
export function lowBitFirstCrc(bytes: Uint8Array, polynomial: number, initial: number): number {
  let crc = initial;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc >>> 1 ^ -(crc & 1) & polynomial;
  }
  return crc;
}

/** The CRC-32 of ISO 3309. */
export function crc32(bytes: Uint8Array): number {
  return ~lowBitFirstCrc(bytes, 0xedb88320, ~0) >>> 0;
}
