/** The triplets of key, length and value that an MXF file is made of (SMPTE ST 336, and ST 377-1, section 6.3). */

import type { ByteReader } from "../../../io/reader.ts";
import { bigEndianValue, has } from "../../bytes/fields.ts";

/** Every key is a universal label, and starts so. */
export const LABEL_PREFIX = "\x06\x0e\x2b\x34";
export const LABEL_BYTES = 16;
/** This byte of a label gives the version of the register that it came from, and is no part of its meaning. */
const VERSION_AT = 7;
const LONG_FORM = 0x80;
const MAX_LENGTH_BYTES = 8;
const MAX_HEAD_BYTES = LABEL_BYTES + 1 + MAX_LENGTH_BYTES;

const HEX_BYTES = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

export function toHex(bytes: Uint8Array): string {
  let text = "";
  for (const byte of bytes) text += HEX_BYTES[byte];
  return text;
}

/**
 * A label as hexadecimal text, without its prefix and its version: three bytes of category, a dot, and the eight bytes
 * that name the item. All labels in this folder are written so.
 */
export function labelOf(bytes: Uint8Array): string {
  const category = bytes.subarray(LABEL_PREFIX.length, VERSION_AT);
  return `${toHex(category)}.${toHex(bytes.subarray(VERSION_AT + 1, LABEL_BYTES))}`;
}

export interface Klv {
  key: string;
  /** Where its key starts, and where its value starts and ends. */
  offset: number;
  start: number;
  end: number;
}

/** Moves past the key and the length at the reader's position, if they are whole and valid. */
export async function readKlv(reader: ByteReader): Promise<Klv | undefined> {
  const head = await reader.peek(MAX_HEAD_BYTES);
  const first = head[LABEL_BYTES];
  const lengthBytes = first >= LONG_FORM ? first - LONG_FORM : 0;
  const headBytes = LABEL_BYTES + 1 + lengthBytes;
  if (!has(head, LABEL_PREFIX) || headBytes > head.length) return undefined;
  const longLength = bigEndianValue(head.subarray(LABEL_BYTES + 1, headBytes));
  const offset = reader.position;
  const start = offset + headBytes;
  const klv = { key: labelOf(head), offset, start, end: start + (first < LONG_FORM ? first : longLength) };
  reader.advance(headBytes);
  return klv;
}

/** Moves from damage to the next key, and tells whether there is one. */
export async function findKey(reader: ByteReader): Promise<boolean> {
  await reader.skip(1);
  return reader.find(MAX_HEAD_BYTES, (bytes, at) => has(bytes, LABEL_PREFIX, at));
}
