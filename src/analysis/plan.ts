/**
 * Plans a file as stretches. The plan depends on the file and the options alone, never on the number of threads, so
 * that the results do not depend on that either.
 */

import type { Landmark } from "../formats/bytes/decoding.ts";
import { registered } from "../formats/codecs/registered.ts";
import { type FileRequest, type OpenFile, withFile, withoutFallback } from "./open_file.ts";
import { needsEverySample } from "./options.ts";
import { PcmStream } from "./pcm_stream.ts";

/** Seconds of a file. The last stretch ends at Infinity. */
export interface Stretch {
  start: number;
  end: number;
  /**
   * Set if it is one part of a long file. Parts are whole seconds, are measured apart, and make one report together.
   */
  part?: {
    /** Set for FLAC and MP3. Uncompressed audio can be read from any frame, and needs no landmarks. */
    isCoded?: boolean;
    /** Where decoding starts, unless this is the first part. */
    from?: Landmark;
    /** Where decoding starts for the next part. */
    next?: Landmark;
  };
}

/** The plan of a file that is measured in one piece. */
export const WHOLE_FILE: readonly Stretch[] = [{ start: 0, end: Infinity }];

/** A shorter file is not worth opening to plan it. */
const MIN_SPLIT_BYTES = 8 * 2 ** 20;
const MIN_PCM_BYTES = 128 * 2 ** 20;
const MIN_CODED_SECONDS = 900;
const PART_SAMPLES = 2 ** 24;
/** From a landmark to its part: time for MP3's bit reservoir to fill, and then for the filters to settle. */
const LEAD_SECONDS = 2;

/** There is one stretch more than there are cuts. */
function stretchesAt(cuts: readonly number[]): Stretch[] {
  return [0, ...cuts].map((start, n) => ({ start, end: cuts[n] ?? Infinity }));
}

function partSeconds({ sampleRate, channelCount }: { sampleRate: number; channelCount: number }): number {
  return Math.max(10, Math.round(PART_SAMPLES / sampleRate / channelCount));
}

async function partsOfPcm(file: OpenFile): Promise<Stretch[]> {
  const { format: { seekableFrames = 0, channelCount }, setup: { sampleRate } } = await PcmStream.open(file);
  const seconds = partSeconds({ sampleRate, channelCount });
  const cutCount = Math.ceil(seekableFrames / sampleRate / seconds) - 1;
  const cuts = Array.from({ length: cutCount }, (_, n) => (n + 1) * seconds);
  return stretchesAt(cuts).map((stretch) => ({ ...stretch, part: {} }));
}

async function partsOf(file: OpenFile): Promise<Stretch[]> {
  const { streams: [stream], landmarks } = await file.container();
  const isLongPcm = stream.codec.startsWith("pcm_") && file.request.input.length! >= MIN_PCM_BYTES;
  if (isLongPcm) return partsOfPcm(file);
  if (!landmarks || registered.size > 0) return [];
  const { sampleRate } = stream;
  const found = await landmarks(partSeconds(stream) * sampleRate, MIN_CODED_SECONDS * sampleRate);
  const stretches = stretchesAt(found.map(({ frame }) => Math.ceil(frame / sampleRate) + LEAD_SECONDS));
  if (stretches.some(({ start, end }) => start >= end)) return [];
  return stretches.map((stretch, n) => ({ ...stretch, part: { isCoded: true, from: found[n - 1], next: found[n] } }));
}

/** `mayBeSplit` is false where parts would be of no use, as when all is to be measured on the GPU. */
export async function planFile(request: FileRequest, mayBeSplit = true): Promise<readonly Stretch[]> {
  const { input: { cuts, length = 0, rereadable, isLocal }, options } = request;
  if (cuts) return stretchesAt(cuts);
  if (!mayBeSplit || !rereadable || isLocal || needsEverySample(options) || length < MIN_SPLIT_BYTES) return WHOLE_FILE;
  // Whatever is wrong with the file is reported when it is measured.
  const parts = await withFile(withoutFallback(request), partsOf).catch(() => []);
  return parts.length > 1 ? parts : WHOLE_FILE;
}
