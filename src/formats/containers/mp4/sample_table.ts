/**
 * Where the index says that a track's packets lie (ISO/IEC 14496-12, sections 8.6.1.2 and 8.7.3 to 8.7.5). The tables
 * are never expanded.
 */

import { BitFields } from "../../bytes/bits.ts";
import { corrupt } from "../../bytes/refusals.ts";
import type { UnitCodec } from "../../codecs/pcm.ts";
import { type Box, box, fullBox, openFullBox } from "./boxes.ts";

/** Bytes of the file that hold one packet, or any number of PCM frames. */
export interface Span {
  start: number;
  bytes: number;
  /** In the track's time scale. Only fragments give it. */
  duration?: number;
  /** When it is to be decoded, in the track's time scale. Of uncompressed audio, only a fragment gives it. */
  decodeTime?: number;
  /** Which of the track's sample entries describes it, from 1. */
  entry?: number;
  /** The share of the index's samples that have been given, with this span. Only the index gives it. */
  progress?: number;
}

export type Spans = Generator<Span, undefined, undefined>;

/** The sum of the packets' durations, in the track's time scale. */
export function tableDuration(stbl: Box | undefined): number {
  const { fields } = fullBox(stbl, "stts");
  const entryCount = fields.u32();
  let total = 0;
  for (let entry = 0; entry < entryCount; entry++) {
    const sampleCount = fields.u32();
    const sampleDelta = fields.u32();
    total += sampleCount * sampleDelta;
  }
  return total;
}

/** The decode time of each sample, without end. */
function* decodeTimes(stbl: Box | undefined): Generator<number, never> {
  const { fields } = fullBox(stbl, "stts");
  const entryCount = fields.u32();
  let time = 0;
  for (let entry = 0; entry < entryCount; entry++) {
    const sampleCount = fields.u32();
    const sampleDelta = fields.u32();
    for (let sample = 0; sample < sampleCount; sample++) {
      yield time;
      time += sampleDelta;
    }
  }
  for (;;) yield time;
}

function* chunkOffsets(stbl: Box | undefined): Generator<number> {
  const isWide = box(stbl, "co64") !== undefined;
  const { fields } = fullBox(stbl, isWide ? "co64" : "stco");
  const entryCount = fields.u32();
  for (let entry = 0; entry < entryCount; entry++) yield isWide ? fields.i64() : fields.u32();
}

/** The number of samples in each chunk, and their sample entry, without end. */
function* chunkContents(stbl: Box | undefined): Generator<{ samples: number; entry: number }, never> {
  const { fields } = fullBox(stbl, "stsc");
  const entryCount = fields.u32();
  let chunk = 1;
  let contents = { samples: 0, entry: 1 };
  for (let entry = 0; entry < entryCount; entry++) {
    const firstChunk = fields.u32();
    for (; chunk < firstChunk; chunk++) yield contents;
    const samplesPerChunk = fields.u32();
    const sampleDescriptionIndex = fields.u32();
    contents = { samples: samplesPerChunk, entry: sampleDescriptionIndex };
  }
  for (;;) yield contents;
}

interface SampleSizes {
  count: number;
  /** The size of every sample, or 0 if each has its own. */
  common: number;
  next(): number;
}

function compactSizes(stz2: Box): SampleSizes {
  const { fields } = openFullBox(stz2);
  fields.skip({ reserved: 3 });
  const fieldSize = fields.u8();
  const sampleCount = fields.u32();
  if (![4, 8, 16].includes(fieldSize)) throw corrupt(`its stz2 box has fields of ${fieldSize} bits`);
  const bits = new BitFields(fields.bytes(Math.ceil(sampleCount * fieldSize / 8)));
  return { count: sampleCount, common: 0, next: () => bits.read(fieldSize) };
}

export function sampleSizes(stbl: Box | undefined): SampleSizes {
  const stz2 = box(stbl, "stz2");
  if (stz2) return compactSizes(stz2);
  const { fields } = fullBox(stbl, "stsz");
  const sampleSize = fields.u32();
  const sampleCount = fields.u32();
  return { count: sampleCount, common: sampleSize, next: () => sampleSize || fields.u32() };
}

/** Old QuickTime files count frames as samples, whatever their codec, and give each the size 1. */
function chunkBytes(count: number, sampleSize: number, { unitBytes, unitFrames }: UnitCodec): number {
  if (sampleSize === 1) return Math.ceil(count / unitFrames) * unitBytes;
  return count * Math.max(unitBytes, sampleSize);
}

/** `units` is given for PCM and ADPCM, which are taken a chunk at a time. */
export function* tableSpans(stbl: Box | undefined, units?: UnitCodec): Spans {
  const sizes = sampleSizes(stbl);
  const chunks = chunkContents(stbl);
  const times = decodeTimes(stbl);
  let samplesLeft = sizes.count;
  for (const chunkOffset of chunkOffsets(stbl)) {
    const { samples, entry } = chunks.next().value;
    const count = Math.min(samples, samplesLeft);
    samplesLeft -= count;
    if (units && sizes.common > 0) {
      yield {
        start: chunkOffset,
        bytes: chunkBytes(count, sizes.common, units),
        progress: 1 - samplesLeft / sizes.count,
      };
      continue;
    }
    let start = chunkOffset;
    for (let sample = 0; sample < count; sample++) {
      const bytes = sizes.next();
      const progress = 1 - (samplesLeft + count - sample - 1) / sizes.count;
      yield { start, bytes, decodeTime: units ? undefined : times.next().value, entry, progress };
      start += bytes;
    }
  }
  if (samplesLeft > 0) throw corrupt("its MP4 index lists packets that are in no chunk");
}
