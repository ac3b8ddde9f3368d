/** Where a movie fragment says that a track's packets lie (ISO/IEC 14496-12, sections 8.8.3, 8.8.7 and 8.8.8). */

import { isSet } from "../../bytes/fields.ts";
import { type Box, box, boxes, fullBox, openFullBox } from "./boxes.ts";
import type { Spans } from "./sample_table.ts";

export const TFHD_FLAG = {
  baseDataOffsetPresent: 0x000001,
  sampleDescriptionIndexPresent: 0x000002,
  defaultSampleDurationPresent: 0x000008,
  defaultSampleSizePresent: 0x000010,
  defaultBaseIsMoof: 0x020000,
};
const TRUN_FLAG = {
  dataOffsetPresent: 0x000001,
  firstSampleFlagsPresent: 0x000004,
  sampleDurationPresent: 0x000100,
  sampleSizePresent: 0x000200,
  sampleFlagsPresent: 0x000400,
  sampleCompositionTimeOffsetsPresent: 0x000800,
};
/** The flags that give a run a table, with a row for each sample. */
const TRUN_TABLE_FLAGS = TRUN_FLAG.sampleDurationPresent | TRUN_FLAG.sampleSizePresent | TRUN_FLAG.sampleFlagsPresent |
  TRUN_FLAG.sampleCompositionTimeOffsetsPresent;

export interface SampleDefaults {
  duration: number;
  size: number;
}

/** What the fragments after a moov box depend on. */
export interface FragmentedMovie {
  defaults: ReadonlyMap<number, SampleDefaults>;
  /** Where the file starts that offsets count from. It is not 0 in a file that was joined to another. */
  origin: number;
}

interface TrackFragmentHeader extends SampleDefaults {
  trackId: number;
  baseDataOffset: number;
  entry?: number;
}

/** Each track's defaults for its fragments, by track_ID. */
export function trackDefaults(moov: Box): Map<number, SampleDefaults> {
  const defaults = new Map<number, SampleDefaults>();
  for (const trex of boxes(box(moov, "mvex"), "trex")) {
    const { fields } = openFullBox(trex);
    const trackId = fields.u32();
    fields.skip({ default_sample_description_index: 4 });
    const duration = fields.u32();
    const size = fields.u32();
    defaults.set(trackId, { duration, size });
  }
  return defaults;
}

/** `previousEnd` is where the data of the track fragment before this one ends. */
function parseTfhd(
  traf: Box,
  moof: Box,
  previousEnd: number,
  { defaults, origin }: FragmentedMovie,
): TrackFragmentHeader {
  const { flags, fields } = fullBox(traf, "tfhd");
  const trackId = fields.u32();
  const header: TrackFragmentHeader = {
    trackId,
    baseDataOffset: previousEnd,
    duration: 0,
    size: 0,
    ...defaults.get(trackId),
  };
  if (isSet(flags, TFHD_FLAG.defaultBaseIsMoof)) header.baseDataOffset = moof.offset;
  if (isSet(flags, TFHD_FLAG.baseDataOffsetPresent)) header.baseDataOffset = origin + fields.i64();
  if (isSet(flags, TFHD_FLAG.sampleDescriptionIndexPresent)) header.entry = fields.u32();
  if (isSet(flags, TFHD_FLAG.defaultSampleDurationPresent)) header.duration = fields.u32();
  if (isSet(flags, TFHD_FLAG.defaultSampleSizePresent)) header.size = fields.u32();
  return header;
}

/**
 * The spans of a run that follows on from `previousEnd`. A run with no table may claim any count, so it is given as one
 * span unless its packets are needed `oneByOne`.
 */
function* runSpans(trun: Box, header: TrackFragmentHeader, previousEnd: number, oneByOne: boolean): Spans {
  const { flags, fields } = openFullBox(trun);
  const sampleCount = fields.u32();
  let start = isSet(flags, TRUN_FLAG.dataOffsetPresent) ? header.baseDataOffset + fields.i32() : previousEnd;
  if (isSet(flags, TRUN_FLAG.firstSampleFlagsPresent)) fields.skip({ first_sample_flags: 4 });
  if (!isSet(flags, TRUN_TABLE_FLAGS)) {
    if (header.size === 0) return;
    if (!oneByOne) {
      yield { start, bytes: sampleCount * header.size, duration: sampleCount * header.duration };
      return;
    }
  }
  for (let sample = 0; sample < sampleCount; sample++) {
    const duration = isSet(flags, TRUN_FLAG.sampleDurationPresent) ? fields.u32() : header.duration;
    const bytes = isSet(flags, TRUN_FLAG.sampleSizePresent) ? fields.u32() : header.size;
    if (isSet(flags, TRUN_FLAG.sampleFlagsPresent)) fields.skip({ sample_flags: 4 });
    if (isSet(flags, TRUN_FLAG.sampleCompositionTimeOffsetsPresent)) fields.skip({ sample_composition_time_offset: 4 });
    yield { start, bytes, duration };
    start += bytes;
  }
}

/** The baseMediaDecodeTime of section 8.8.12. */
function decodeTimeOf(traf: Box): number | undefined {
  const tfdt = box(traf, "tfdt");
  if (!tfdt) return undefined;
  const { version, fields } = openFullBox(tfdt);
  return version === 1 ? fields.i64() : fields.u32();
}

/** The decode time at which each track's part of `moof` starts, by track_ID, where that is stated. */
export function fragmentTimes(moof: Box): Map<number, number> {
  return new Map(
    boxes(moof, "traf").reverse().flatMap((traf) => {
      const decodeTime = decodeTimeOf(traf);
      return decodeTime === undefined ? [] : [[fullBox(traf, "tfhd").fields.u32(), decodeTime]];
    }),
  );
}

/** The spans of one track in `moof`. The other tracks' runs are walked too, since each may start where the last ends. */
export function* fragmentSpans(
  moof: Box,
  movie: FragmentedMovie,
  trackId: number,
  isPcm: boolean,
): Spans {
  let end = moof.offset;
  for (const traf of boxes(moof, "traf")) {
    const header = parseTfhd(traf, moof, end, movie);
    const isWanted = header.trackId === trackId;
    let decodeTime = decodeTimeOf(traf);
    end = header.baseDataOffset;
    for (const trun of boxes(traf, "trun")) {
      for (const span of runSpans(trun, header, end, isWanted && !isPcm)) {
        end = span.start + span.bytes;
        if (isWanted) yield { ...span, decodeTime, entry: header.entry ?? 1 };
        decodeTime = decodeTime === undefined || isPcm ? undefined : decodeTime + span.duration!;
      }
    }
  }
}
