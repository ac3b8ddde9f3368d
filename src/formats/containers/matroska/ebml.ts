/** EBML, the tree of elements that Matroska is written in (RFC 8794, sections 4 to 7). */

import { bigEndianValue, Fields } from "../../bytes/fields.ts";
import { corrupt } from "../../bytes/refusals.ts";

const MAX_ID_WIDTH = 4;
const MAX_VINT_WIDTH = 8;
/** No element's header is longer. */
export const MAX_ELEMENT_HEADER_BYTES = MAX_ID_WIDTH + MAX_VINT_WIDTH;

/** The length of a variable-size integer: one more than the zeros that its first byte starts with. */
function vintWidth(firstByte: number): number {
  return Math.clz32(firstByte << 24) + 1;
}

export interface Vint {
  value: number;
  width: number;
  /** In a size, every bit set means that it is not known. */
  isAllOnes: boolean;
}

export function readVint(fields: Fields): Vint {
  const first = fields.u8();
  const width = vintWidth(first);
  if (width > MAX_VINT_WIDTH) throw corrupt("a Matroska element has an invalid size");
  const dataMask = 0xff >> width;
  let value = first & dataMask;
  let isAllOnes = value === dataMask;
  for (const byte of fields.bytes(width - 1)) {
    value = value * 256 + byte;
    if (byte !== 0xff) isAllOnes = false;
  }
  return { value, width, isAllOnes };
}

export interface ElementHeader {
  id: number;
  /** Of its body. Infinity if it is not stated. */
  size: number;
  /** Its own length. */
  bytes: number;
}

/** The header at the start of `bytes`, if there is a whole and valid one. */
export function parseElementHeader(bytes: Uint8Array): ElementHeader | undefined {
  const idWidth = vintWidth(bytes[0]);
  const sizeWidth = vintWidth(bytes[idWidth]);
  if (idWidth > MAX_ID_WIDTH || sizeWidth > MAX_VINT_WIDTH || idWidth + sizeWidth > bytes.length) return undefined;
  const fields = new Fields(bytes, "element");
  const id = unsigned(fields.bytes(idWidth));
  const { value, isAllOnes } = readVint(fields);
  return { id, size: isAllOnes ? Infinity : value, bytes: fields.at };
}

/** The bodies of the children of `body` that have the given ID. */
export function children(body: Uint8Array | undefined, id: number): Uint8Array[] {
  const found: Uint8Array[] = [];
  let rest = body ?? new Uint8Array(0);
  while (rest.length > 0) {
    const header = parseElementHeader(rest);
    if (!header || header.bytes + header.size > rest.length) throw corrupt("its Matroska track list is damaged");
    const end = header.bytes + header.size;
    if (header.id === id) found.push(rest.subarray(header.bytes, end));
    rest = rest.subarray(end);
  }
  return found;
}

/** The body of the first element down a path of IDs. */
export function child(body: Uint8Array | undefined, ...path: number[]): Uint8Array | undefined {
  return path.reduce((parent, id) => children(parent, id)[0], body);
}

export function unsigned(body: Uint8Array | undefined, fallback = 0): number {
  if (!body) return fallback;
  return bigEndianValue(body.subarray(0, 8));
}

export function float(body: Uint8Array | undefined, fallback: number): number {
  if (!body) return fallback;
  const fields = new Fields(body, "Matroska track list");
  return body.length === 4 ? fields.f32() : fields.f64();
}

/** A string or UTF-8 element, which may be padded with zeros. */
export function text(body: Uint8Array | undefined): string {
  return new TextDecoder().decode(body).split("\0")[0];
}
