/** The audio tracks that a moov box lists (ISO/IEC 14496-12, sections 8.3.2, 8.4.2, 8.4.3 and 8.5.2). */

import { has, isSet } from "../../bytes/fields.ts";
import { corrupt, noAudio } from "../../bytes/refusals.ts";
import { type AudioStream, checkStreamCount } from "../container.ts";
import {
  afterFields,
  type Box,
  box,
  boxes,
  childBoxes,
  fieldAfterTimes,
  FULL_BOX_BYTES,
  fullBox,
  openFullBox,
  requiredBox,
} from "./boxes.ts";
import { parseSampleEntry, type SampleEntry } from "./sample_entry.ts";

const TRACK_ENABLED = 0x000001;
/** After the version, the flags and pre_defined. */
const HANDLER_TYPE_AT = 8;
const ENTRY_COUNT_BYTES = 4;

export interface Mp4Track {
  stream: AudioStream;
  trak: Box;
  stbl: Box | undefined;
  trackId: number;
  timescale: number;
  /** Its sample descriptions. There is at least one. */
  entries: SampleEntry[];
}

function isAudio(trak: Box): boolean {
  const hdlr = box(trak, "mdia/hdlr");
  return hdlr !== undefined && has(hdlr.body, "soun", HANDLER_TYPE_AT);
}

function sampleEntries(stbl: Box | undefined, timescale: number): SampleEntry[] {
  const stsd = requiredBox(stbl, "stsd");
  const entryCount = openFullBox(stsd).fields.u32();
  const entries = childBoxes(afterFields(stsd, FULL_BOX_BYTES + ENTRY_COUNT_BYTES)).slice(0, Math.max(1, entryCount));
  if (entries.length === 0) throw corrupt("its stsd box is cut short");
  return entries.map((entry) => parseSampleEntry(entry, timescale));
}

function parseTrack(trak: Box, number: number): Mp4Track {
  const tkhd = fullBox(trak, "tkhd");
  const trackId = fieldAfterTimes(tkhd);
  const timescale = fieldAfterTimes(fullBox(trak, "mdia/mdhd"));
  if (timescale === 0) throw corrupt("its audio track has no time scale");
  const stbl = box(trak, "mdia/minf/stbl");
  const entries = sampleEntries(stbl, timescale);
  const [{ codec, sampleRate, channelCount }] = entries;
  const stream = { number, codec, sampleRate, channelCount, isDefault: isSet(tkhd.flags, TRACK_ENABLED) };
  return { stream, trak, stbl, trackId, timescale, entries };
}

export function audioTracks(moov: Box): Mp4Track[] {
  const traks = boxes(moov, "trak").filter(isAudio);
  if (traks.length === 0) throw noAudio("MP4");
  checkStreamCount(traks.length);
  return traks.map((trak, index) => parseTrack(trak, index + 1));
}
