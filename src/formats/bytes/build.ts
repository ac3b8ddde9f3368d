/** The fields of a header, as bytes to write. */

import type { ByteOrder } from "./fields.ts";

/** Latin-1 text, for magic numbers and four-character codes. */
export function latin1(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

export function utf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** A whole number in `length` bytes. One below zero is written in two's complement. */
export function integer(value: number, length: number, order: ByteOrder = "be"): Uint8Array {
  const bytes = Uint8Array.from({ length }, (_, place) => Math.floor(value / 256 ** place) % 256);
  return order === "le" ? bytes : bytes.reverse();
}
