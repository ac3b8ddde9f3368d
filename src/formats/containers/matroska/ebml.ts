/** EBML, the tree of elements that Matroska is written in (RFC 8794). */

import { Fields } from "../../bytes/fields.ts";
import { corrupt } from "../../bytes/refusals.ts";

/** A variable-length number. `unknown` is the size with every bit set. */
export function readVint(fields: Fields): { value: number; width: number; unknown: boolean } {
  const first = fields.u8();
  const width = Math.clz32(first) - 23;
  if (width > 8) throw corrupt("a Matroska element has an invalid size");
  let value = first & 255 >> width;
  let unknown = value === 255 >> width;
  for (const byte of fields.bytes(width - 1)) {
    value = value * 256 + byte;
    unknown &&= byte === 255;
  }
  return { value, width, unknown };
}

export interface ElementHeader {
  id: number;
  /** Infinity if it is not stated. */
  size: number;
  bytes: number;
}

/** The header at the start of `bytes`, if there is a whole and valid one. */
export function parseElementHeader(bytes: Uint8Array): ElementHeader | undefined {
  const idWidth = Math.clz32(bytes[0]) - 23;
  if (idWidth > 4 || !bytes[idWidth] || idWidth + Math.clz32(bytes[idWidth]) - 23 > bytes.length) return undefined;
  const { value, width, unknown } = readVint(new Fields(bytes, "element").skip(idWidth));
  return { id: unsigned(bytes.subarray(0, idWidth)), size: unknown ? Infinity : value, bytes: idWidth + width };
}

/** The bodies of the children of `body` that have the given ID. */
export function children(body: Uint8Array | undefined, id: number): Uint8Array[] {
  const found: Uint8Array[] = [];
  while (body && body.length > 0) {
    const header = parseElementHeader(body);
    if (!header || header.bytes + header.size > body.length) throw corrupt("its Matroska track list is damaged");
    if (header.id === id) found.push(body.subarray(header.bytes, header.bytes + header.size));
    body = body.subarray(header.bytes + header.size);
  }
  return found;
}

/** The body of the first element down a path of IDs. */
export function child(body: Uint8Array | undefined, ...path: number[]): Uint8Array | undefined {
  return path.reduce((parent, id) => children(parent, id)[0], body);
}

export function unsigned(body: Uint8Array | undefined, fallback = 0): number {
  return body?.subarray(0, 8).reduce((value, byte) => value * 256 + byte, 0) ?? fallback;
}
