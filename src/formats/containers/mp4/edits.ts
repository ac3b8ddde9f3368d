/** The parts of a track that are presented: by its edit list (ISO/IEC 14496-12, section 8.6.6), or iTunes' gapless tag. */

import { LoudnessError } from "../../../errors.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { ascii, has } from "../../bytes/fields.ts";
import type { Edit } from "../container.ts";
import { afterFields, type Box, box, boxes, fieldAfterTimes, FULL_BOX_BYTES, fullBox, openFullBox } from "./boxes.ts";
import type { Mp4Track } from "./movie.ts";
import { tableDuration } from "./sample_table.ts";

/** The type indicator and the locale, before the value in a data box. */
const DATA_HEADER_BYTES = 8;
/** Enough for the first four numbers of the tag. */
const GAPLESS_TAG_BYTES = 64;
/** A tag fits its track if their lengths differ by no more than this many frames, which is one packet of HE-AAC. */
const GAPLESS_SLACK = 2048;
/** An edit that ends within this many seconds of the index's own samples was written before there were fragments. */
const INDEX_END_SLACK = 0.25;
/** media_rate, as a fixed-point number. */
const NORMAL_RATE = 0x10000;
/** Each edit that goes back in the track has it decoded again. */
const MAX_PASSES = 64;

/** The edits that present audio. One of no duration runs to the end, and an empty one delays the next. */
function readEdits(elst: Box, movieTimescale: number, timescale: number, decoding: Decoding): Edit[] {
  const { version, fields } = openFullBox(elst);
  const entryCount = fields.u32();
  const edits: Edit[] = [];
  let delay = 0;
  for (let entry = 0; entry < entryCount; entry++) {
    const segmentDuration = version === 1 ? fields.i64() : fields.u32();
    const mediaTime = version === 1 ? fields.i64() : fields.i32();
    const mediaRate = fields.i32();
    const isEmpty = mediaTime < 0 || (segmentDuration <= 0 && entry < entryCount - 1);
    if (mediaTime < 0) delay += Math.max(0, segmentDuration) / movieTimescale;
    if (isEmpty) continue;
    // Some writers leave the rate at 0.
    if (mediaRate !== NORMAL_RATE && mediaRate !== 0) {
      decoding.findings.lost("An edit plays the audio at another speed, which was not applied.");
    }
    const start = mediaTime / timescale;
    edits.push({ start, end: segmentDuration > 0 ? start + segmentDuration / movieTimescale : Infinity, delay });
    delay = 0;
  }
  return edits;
}

/** The iTunSMPB tag is numbers in hexadecimal: zero, the delay, the padding and the length, and then others. */
function gaplessEdit(moov: Box, { stbl, timescale }: Mp4Track, decoding: Decoding): Edit | undefined {
  const meta = box(moov, "udta/meta");
  if (!meta) return undefined;
  const items = boxes(box(afterFields(meta, FULL_BOX_BYTES), "ilst"), "----");
  const item = items.find((candidate) => has((box(candidate, "name") ?? candidate).body, "iTunSMPB", FULL_BOX_BYTES));
  const data = box(item, "data");
  if (!data) return undefined;
  const numbers = ascii(data.body, DATA_HEADER_BYTES, GAPLESS_TAG_BYTES).trim().split(" ");
  const [_zero, delay, padding, length] = numbers.map((digits) => parseInt(digits, 16));
  if (!(length > 0 && delay >= 0)) return undefined;
  // The durations may or may not include the padding.
  const excess = tableDuration(stbl) - (delay + length);
  const fits = excess >= -GAPLESS_SLACK && excess <= Math.min(padding, 2 * GAPLESS_SLACK) + GAPLESS_SLACK;
  if (fits) return { start: delay / timescale, end: (delay + length) / timescale };
  decoding.findings.warn("The gapless tag (iTunSMPB) does not fit the audio, so it was ignored.");
}

/** Whether an edit that ends at `end` was meant to run to the end of the track. */
function endsWithTrack(end: number, moov: Box, { stbl, timescale }: Mp4Track, tick: number): boolean {
  const indexEnd = tableDuration(stbl) / timescale;
  // The movie's clock is often only milliseconds.
  if (!box(moov, "mvex")) return indexEnd - end < tick;
  return indexEnd > 0 && end < indexEnd + tick && indexEnd - end < INDEX_END_SLACK;
}

/** Splits edits where one goes back in the track. An overlap of less than a tick is rounding. */
function inPasses(edits: readonly Edit[], tick: number): Edit[][] {
  const passes: Edit[][] = [];
  for (const edit of edits) {
    const pass = passes.at(-1);
    const previousEnd = pass?.at(-1)?.end ?? Infinity;
    if (edit.start > previousEnd - tick) {
      pass!.push({ ...edit, start: Math.max(edit.start, previousEnd), end: Math.max(edit.end, previousEnd) });
    } else passes.push([edit]);
  }
  if (passes.length <= MAX_PASSES) return passes;
  throw new LoudnessError("limit-exceeded", `The edit list goes back too often: the limit is ${MAX_PASSES} times.`);
}

/** The edits of each pass through the track. There are none if the file says nothing of it. */
export function presentedParts(moov: Box, track: Mp4Track, decoding: Decoding): Edit[][] {
  const elst = box(track.trak, "edts/elst");
  const movieTimescale = elst ? fieldAfterTimes(fullBox(moov, "mvhd")) : 0;
  const tick = 1 / movieTimescale;
  const edits = elst ? readEdits(elst, movieTimescale, track.timescale, decoding) : [];
  for (const edit of edits) {
    if (endsWithTrack(edit.end, moov, track, tick)) edit.end = Infinity;
  }
  const isAll = edits.length === 1 && edits[0].start === 0 && edits[0].end === Infinity && !edits[0].delay;
  if (edits.length > 0 && !isAll) return inPasses(edits, tick);
  const gapless = gaplessEdit(moov, track, decoding);
  return gapless ? [[gapless]] : [];
}
