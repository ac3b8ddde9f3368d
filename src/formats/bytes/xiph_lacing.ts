/** Xiph lacing (RFC 9559, section 10.3.2), which holds the packets of a Matroska block and the headers of Vorbis. */

import type { Fields } from "./fields.ts";

/** A size is the sum of its bytes, of which all but the last have this value. */
export const LACE_CONTINUES = 255;

function readSize(fields: Fields): number {
  let size = 0;
  for (;;) {
    const byte = fields.u8();
    size += byte;
    if (byte !== LACE_CONTINUES) return size;
  }
}

/** Splits a count less one, the sizes of all packets but the last, and the packets. */
export function unlaceXiph(fields: Fields): Uint8Array[] {
  const countLessOne = fields.u8();
  const sizes = Array.from({ length: countLessOne }, () => readSize(fields));
  const packets = sizes.map((size) => fields.bytes(size));
  return [...packets, fields.bytes()];
}
