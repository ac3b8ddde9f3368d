/** The part of a track that is presented: by its edit list (ISO/IEC 14496-12, section 8.6.6), or iTunes' gapless tag. */

import type { Decoding } from "../../bytes/decoding.ts";
import { ascii, has } from "../../bytes/fields.ts";
import { afterFields, type Box, box, boxes, fieldAfterTimes, FULL_BOX_BYTES, fullBox, openFullBox } from "./boxes.ts";
import type { Mp4Track } from "./movie.ts";
import { tableDuration } from "./sample_table.ts";

/** The type indicator and the locale, before the value in a data box. */
const DATA_HEADER_BYTES = 8;
/** Enough for the first four numbers of the tag. */
const GAPLESS_TAG_BYTES = 64;

/** In seconds of decoded audio. */
export interface Edit {
  start: number;
  end: number;
}

/** The edits that present audio. One of no duration runs to the end. */
function readEdits(elst: Box, movieTimescale: number, timescale: number): Edit[] {
  const { version, fields } = openFullBox(elst);
  const entryCount = fields.u32();
  const edits: Edit[] = [];
  for (let entry = 0; entry < entryCount; entry++) {
    const segmentDuration = version === 1 ? fields.i64() : fields.u32();
    const mediaTime = version === 1 ? fields.i64() : fields.i32();
    fields.skip({ media_rate_integer: 2, media_rate_fraction: 2 });
    const isEmpty = mediaTime < 0;
    if (isEmpty) continue;
    const start = mediaTime / timescale;
    edits.push({ start, end: segmentDuration === 0 ? Infinity : start + segmentDuration / movieTimescale });
  }
  return edits;
}

/** The iTunSMPB tag is numbers in hexadecimal: zero, the delay, the padding and the length, and then others. */
function gaplessEdit(moov: Box, timescale: number): Edit | undefined {
  const meta = box(moov, "udta/meta");
  if (!meta) return undefined;
  const items = boxes(box(afterFields(meta, FULL_BOX_BYTES), "ilst"), "----");
  const item = items.find((candidate) => has((box(candidate, "name") ?? candidate).body, "iTunSMPB", FULL_BOX_BYTES));
  const data = box(item, "data");
  if (!data) return undefined;
  const numbers = ascii(data.body, DATA_HEADER_BYTES, GAPLESS_TAG_BYTES).trim().split(" ");
  const [_zero, delay, _padding, length] = numbers.map((digits) => parseInt(digits, 16));
  if (!(length > 0 && delay >= 0)) return undefined;
  return { start: delay / timescale, end: (delay + length) / timescale };
}

function trackEdits(moov: Box, { trak, stbl, timescale }: Mp4Track): Edit[] {
  const elst = box(trak, "edts/elst");
  if (!elst) return [];
  const movieTimescale = fieldAfterTimes(fullBox(moov, "mvhd"));
  const edits = readEdits(elst, movieTimescale, timescale);
  // The movie's clock is often only milliseconds, so an edit that ends within a tick of the track ends with it.
  if (edits.length === 1 && tableDuration(stbl) / timescale - edits[0].end < 1 / movieTimescale) {
    edits[0].end = Infinity;
  }
  return edits;
}

/** Gives `undefined` if the file says nothing of it. */
export function presentedPart(moov: Box, track: Mp4Track, decoding: Decoding): Edit | undefined {
  const edits = trackEdits(moov, track);
  if (edits.length > 1) {
    decoding.warn("The track has several edits, which were ignored; all of its audio was measured.");
  }
  if (edits.length === 1 && (edits[0].start > 0 || edits[0].end !== Infinity)) return edits[0];
  return gaplessEdit(moov, track.timescale);
}
