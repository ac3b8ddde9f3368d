/** The tree of boxes that MP4 and QuickTime files are written in (ISO/IEC 14496-12, section 4.2). */

import { type ByteReader, concat } from "../../../io/reader.ts";
import { readElement } from "../../bytes/budget.ts";
import { integer, latin1 } from "../../bytes/build.ts";
import { Fields, has } from "../../bytes/fields.ts";
import { corrupt } from "../../bytes/refusals.ts";

export const BOX_HEADER_BYTES = 8;
/** With a largesize. */
const LARGE_HEADER_BYTES = 16;
/** Values of the size field that are no size. */
const SIZE = { toEndOfFile: 0, inLargesize: 1 };
/** A full box's version and flags. */
export const FULL_BOX_BYTES = 4;

/** Where a box lies in its file. */
export interface BoxPlace {
  type: string;
  /** Where its header starts. */
  offset: number;
  bodyAt: number;
  /** Of its body. Infinity if it runs to the end of the file. */
  size: number;
}

/** A box that is held in memory. */
export interface Box extends BoxPlace {
  body: Uint8Array;
  /** Set if it states another size than its parent has left for it. */
  isCut?: boolean;
}

export interface FullBox {
  version: number;
  flags: number;
  /** What follows them. */
  fields: Fields;
}

function readBoxHeader(fields: Fields, offset: number): BoxPlace {
  let size = fields.u32();
  const type = fields.code();
  const headerBytes = size === SIZE.inLargesize ? LARGE_HEADER_BYTES : BOX_HEADER_BYTES;
  if (size === SIZE.inLargesize) size = fields.i64();
  else if (size === SIZE.toEndOfFile) size = Infinity;
  return { type, offset, bodyAt: offset + headerBytes, size: size - headerBytes };
}

function checkSize({ size }: BoxPlace): void {
  if (size < 0) throw corrupt("an MP4 box is smaller than its own header");
}

/**
 * Walks the boxes at the top of a file. While a box is out, the reader is at its body. The walk returns false if the
 * file ends inside a box.
 */
export async function* walkBoxes(reader: ByteReader): AsyncGenerator<BoxPlace, boolean, undefined> {
  for (;;) {
    const head = await reader.peek(LARGE_HEADER_BYTES);
    const isLarge = has(head, "\0\0\0\x01");
    if (head.length < (isLarge ? LARGE_HEADER_BYTES : BOX_HEADER_BYTES)) return true;
    const place = readBoxHeader(new Fields(head, "box header"), reader.position);
    reader.advance(place.bodyAt - place.offset);
    yield place;
    checkSize(place);
    if (!await reader.seek(place.bodyAt + place.size)) return place.size === Infinity;
  }
}

/** Reads the box that a walk has given. `name` is what an error calls it. */
export async function loadBox(reader: ByteReader, place: BoxPlace, name: string): Promise<Box> {
  checkSize(place);
  return { ...place, body: await readElement(reader, place.size, name) };
}

/** `parent`, without the `length` bytes of fields that come before its children. */
export function afterFields(parent: Box, length: number): Box {
  const body = parent.body.subarray(length);
  return { ...parent, bodyAt: parent.bodyAt + length, size: body.length, body };
}

export function childBoxes(parent: Box | undefined): Box[] {
  if (!parent) return [];
  const found: Box[] = [];
  const fields = new Fields(parent.body, "MP4 index");
  while (fields.left >= BOX_HEADER_BYTES) {
    const place = readBoxHeader(fields, parent.bodyAt + fields.at);
    checkSize(place);
    const body = fields.bytes(Math.min(place.size, fields.left));
    found.push({ ...place, size: body.length, body, isCut: body.length !== place.size });
  }
  return found;
}

/** The header of a box whose body has `size` bytes. */
export function buildBoxHeader(type: string, size: number, isLarge = false): Uint8Array {
  if (!isLarge) return concat([integer(BOX_HEADER_BYTES + size, 4), latin1(type)]);
  return concat([integer(SIZE.inLargesize, 4), latin1(type), integer(LARGE_HEADER_BYTES + size, 8)]);
}

/** The children of `parent` that are of `type`. */
export function boxes(parent: Box | undefined, type: string): Box[] {
  return childBoxes(parent).filter((child) => child.type === type);
}

/** The first box down a path such as `"mdia/minf/stbl"`. */
export function box(parent: Box | undefined, path: string): Box | undefined {
  return path.split("/").reduce((found, type) => boxes(found, type)[0], parent);
}

export function openFullBox({ type, body }: Box): FullBox {
  const fields = new Fields(body, `${type} box`);
  const version = fields.u8();
  const flags = fields.u24();
  return { version, flags, fields };
}

/** The box down `path`, which must be there. */
export function requiredBox(parent: Box | undefined, path: string): Box {
  const found = box(parent, path);
  if (!found) throw corrupt(`its MP4 index has no ${path.split("/").at(-1)} box`);
  return found;
}

/** The full box down `path`, which must be there. */
export function fullBox(parent: Box | undefined, path: string): FullBox {
  return openFullBox(requiredBox(parent, path));
}

/** The field after the two times in mvhd and mdhd, which is the timescale, and in tkhd, which is the track_ID. */
export function fieldAfterTimes({ version, fields }: FullBox): number {
  const timeBytes = version === 1 ? 8 : 4;
  fields.skip({ creation_time: timeBytes, modification_time: timeBytes });
  return fields.u32();
}
