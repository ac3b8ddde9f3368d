/** Walks the boxes at the top of an MP4 file. */

import { MAX_ELEMENT_BYTES } from "../../formats/bytes/budget.ts";
import { type Box, type BoxPlace, loadBox, walkBoxes } from "../../formats/containers/mp4/boxes.ts";
import type { ByteReader } from "../../io/reader.ts";
import { type ByteRange, cannotSplice } from "../splice.ts";

const BOX_TYPE = /^[ -~]{4}$/;
export const FREE_BOX = "free";

/** What the top of the file holds. Fragments are walked again when they are needed, since there may be many. */
export interface Mp4Layout extends ByteRange {
  kind: "mp4";
  moov: Box;
  hasSecondMovie?: boolean;
  /** The free box right after the moov box. */
  free?: BoxPlace;
  /** Whether an index of segments, which counts from itself, has the moov box inside what it spans. */
  isInsideSegments?: boolean;
}

export function endOfBox({ bodyAt, size }: BoxPlace, reader: ByteReader): number {
  return Math.min(bodyAt + size, reader.size!);
}

export function loadTopBox(reader: ByteReader, place: BoxPlace): Promise<Box> {
  const size = place.size === Infinity ? reader.size! - place.bodyAt : place.size;
  return loadBox(reader, { ...place, size }, `${place.type} box`);
}

/** The boxes at the top, from byte `start` up to any tag or junk. Only the audio may be cut short. */
export async function* walkTop(reader: ByteReader, start: number): AsyncGenerator<BoxPlace> {
  await reader.seek(start);
  for await (const place of walkBoxes(reader)) {
    const fits = place.size === Infinity || place.bodyAt + place.size <= reader.size!;
    if (!BOX_TYPE.test(place.type) || place.size < 0 || !(fits || place.type === "mdat")) return;
    yield place;
  }
}

export async function readMp4Layout(reader: ByteReader): Promise<Mp4Layout> {
  let moov: Box | undefined;
  const found: Omit<Mp4Layout, "moov"> = { kind: "mp4", start: reader.position, end: 0 };
  for await (const place of walkTop(reader, found.start)) {
    if (place.type === "moov" && moov) found.hasSecondMovie = true;
    if (place.type === "moov") moov ??= await loadTopBox(reader, place);
    if (place.type === "sidx" && !moov) found.isInsideSegments = true;
    const followsMovie = moov !== undefined && place.offset === endOfBox(moov, reader);
    if (place.type === FREE_BOX && followsMovie && place.size <= MAX_ELEMENT_BYTES) found.free = place;
    found.end = endOfBox(place, reader);
  }
  if (!moov) throw cannotSplice("it has no whole MP4 index (moov box)");
  return { ...found, moov };
}
