/** The audio tracks that a moov box lists (ISO/IEC 14496-12, sections 8.3.2, 8.4.2, 8.4.3 and 8.5.2). */

import { has, isSet } from "../../bytes/fields.ts";
import { corrupt, noAudio, unlessDamaged } from "../../bytes/refusals.ts";
import { type AudioStream, checkStreamCount, statedLanguage } from "../container.ts";
import {
  afterFields,
  type Box,
  box,
  boxes,
  childBoxes,
  fieldAfterTimes,
  FULL_BOX_BYTES,
  type FullBox,
  fullBox,
  openFullBox,
  requiredBox,
} from "./boxes.ts";
import { parseSampleEntry, type SampleEntry } from "./sample_entry.ts";
import { tableDuration } from "./sample_table.ts";

const TRACK_ENABLED = 0x000001;
/** After the version, the flags and pre_defined. */
const HANDLER_TYPE_AT = 8;
const ENTRY_COUNT_BYTES = 4;
const FIRST_ISO_LANGUAGE = 0x400;
const UNSPECIFIED_LANGUAGE = 0x7fff;
const LETTER_BIAS = 0x60;
/** The first of QuickTime's own language codes. */
const MACINTOSH_LANGUAGES = "eng fra deu ita nld swe spa dan por nor heb jpn ara fin ell isl mlt tur hrv zho".split(
  " ",
);

export interface Mp4Track {
  stream: AudioStream;
  trak: Box;
  stbl: Box | undefined;
  trackId: number;
  timescale: number;
  /** Its sample descriptions. There is at least one. */
  entries: SampleEntry[];
}

export function hasHandler(trak: Box, type: string): boolean {
  const hdlr = box(trak, "mdia/hdlr");
  return hdlr !== undefined && has(hdlr.body, type, HANDLER_TYPE_AT);
}

/** The entries of its stsd box. There is at least one. */
export function descriptionsOf(stbl: Box | undefined): Box[] {
  const stsd = requiredBox(stbl, "stsd");
  const entryCount = openFullBox(stsd).fields.u32();
  const entries = childBoxes(afterFields(stsd, FULL_BOX_BYTES + ENTRY_COUNT_BYTES)).slice(0, Math.max(1, entryCount));
  if (entries.length === 0) throw corrupt("its stsd box is cut short");
  return entries;
}

/** Three letters of five bits each, or in QuickTime a Macintosh language code. */
function languageOf(mdhd: FullBox): string | undefined {
  mdhd.fields.skip({ duration: mdhd.version === 1 ? 8 : 4 });
  const code = mdhd.fields.u16();
  if (code === UNSPECIFIED_LANGUAGE) return undefined;
  if (code < FIRST_ISO_LANGUAGE) return MACINTOSH_LANGUAGES[code] ?? `Macintosh language ${code}`;
  const letters = [10, 5, 0].map((shift) => LETTER_BIAS + (code >> shift & 0b11111));
  return statedLanguage(String.fromCharCode(...letters));
}

function nameOf(trak: Box): string | undefined {
  const name = unlessDamaged(() => box(trak, "udta/name"));
  return new TextDecoder().decode(name?.body).replaceAll("\0", "") || undefined;
}

function parseTrack(trak: Box, number: number, isFragmented: boolean): Mp4Track {
  const tkhd = fullBox(trak, "tkhd");
  const trackId = fieldAfterTimes(tkhd);
  const mdhd = fullBox(trak, "mdia/mdhd");
  const timescale = fieldAfterTimes(mdhd);
  if (timescale === 0) throw corrupt("its audio track has no time scale");
  const stbl = box(trak, "mdia/minf/stbl");
  const entries = descriptionsOf(stbl).map((entry) => parseSampleEntry(entry, timescale));
  const [{ codec, sampleRate, channelCount, positions }] = entries;
  const stream = {
    number,
    codec,
    sampleRate,
    channelCount,
    positions,
    language: unlessDamaged(() => languageOf(mdhd)),
    name: nameOf(trak),
    seconds: isFragmented ? undefined : tableDuration(stbl) / timescale,
    isDefault: isSet(tkhd.flags, TRACK_ENABLED),
  };
  return { stream, trak, stbl, trackId, timescale, entries };
}

export function audioTracks(moov: Box): Mp4Track[] {
  const traks = boxes(moov, "trak").filter((trak) => hasHandler(trak, "soun"));
  if (traks.length === 0) throw noAudio("MP4");
  checkStreamCount(traks.length);
  const isFragmented = box(moov, "mvex") !== undefined;
  return traks.map((trak, index) => parseTrack(trak, index + 1, isFragmented));
}

/** The time scale of each track that has sound or a picture, by track_ID. */
export function timescalesOf(moov: Box): Map<number, number> {
  const traks = boxes(moov, "trak").filter((trak) => hasHandler(trak, "soun") || hasHandler(trak, "vide"));
  const entryOf = (
    trak: Box,
  ): [number, number][] => [[fieldAfterTimes(fullBox(trak, "tkhd")), fieldAfterTimes(fullBox(trak, "mdia/mdhd"))]];
  return new Map(traks.flatMap((trak) => unlessDamaged(() => entryOf(trak)) ?? []));
}
