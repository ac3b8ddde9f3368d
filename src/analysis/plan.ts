/** How a long file is cut into parts. They depend on the file alone, never on the number of threads. */

import type { Landmark } from "../formats/bytes/decoding.ts";
import { registered } from "../formats/codecs/registered.ts";
import type { Watch } from "../io/pacer.ts";
import type { Input } from "./input.ts";
import { Reading } from "./open_file.ts";
import { type FileOptions, needsOneReading } from "./options.ts";
import type { Part } from "./parts.ts";
import { PcmStream } from "./pcm_stream.ts";

/** A shorter file is not worth looking at. */
export const MIN_SPLIT_BYTES = 8 * 2 ** 20;
const MIN_PCM_BYTES = 128 * 2 ** 20;
const MIN_CODED_SECONDS = 900;
const PART_SAMPLES = 2 ** 24;
/** From a landmark to its part: time for MP3's bit reservoir to fill, and then for the filters to settle. */
const LEAD_SECONDS = 2;

function partSeconds({ sampleRate, channelCount }: { sampleRate: number; channelCount: number }): number {
  return Math.max(10, Math.round(PART_SAMPLES / sampleRate / channelCount));
}

async function planPcm(input: Input, options: FileOptions, watch: Watch): Promise<Part[]> {
  const stream = await PcmStream.open(input, options, watch);
  await stream.close();
  const { seekableFrames = 0, channelCount } = stream.format;
  const { sampleRate } = stream.setup;
  const seconds = partSeconds({ sampleRate, channelCount });
  const count = Math.ceil(seekableFrames / sampleRate / seconds);
  return Array.from(
    { length: count },
    (_, n) => ({ start: n * seconds, end: n < count - 1 ? (n + 1) * seconds : Infinity }),
  );
}

function partsAt(landmarks: readonly Landmark[], sampleRate: number, channelCount: number): Part[] {
  const starts = [0, ...landmarks.map(({ frame }) => Math.ceil(frame / sampleRate) + LEAD_SECONDS)];
  const isInOrder = starts.every((start, n) => n === 0 || start > starts[n - 1]);
  if (landmarks.length === 0 || !isInOrder) return [];
  return starts.map((start, n) => {
    const coded = { from: landmarks[n - 1], next: landmarks[n], channelCount };
    return { start, end: starts[n + 1] ?? Infinity, coded };
  });
}

async function plan(input: Input, options: FileOptions, watch: Watch): Promise<Part[]> {
  const reading = new Reading(input, options, watch);
  try {
    const { streams: [stream], landmarks } = await reading.container();
    if (!landmarks) return input.length! >= MIN_PCM_BYTES ? await planPcm(input, options, watch) : [];
    if (registered.size > 0) return [];
    const { sampleRate, channelCount } = stream;
    const found = await landmarks(partSeconds(stream) * sampleRate, MIN_CODED_SECONDS * sampleRate);
    return partsAt(found, sampleRate, channelCount);
  } finally {
    await reading.close();
  }
}

/** The parts of `input`, or none if it should be measured whole. */
export async function planParts(input: Input, options: FileOptions, signal?: AbortSignal): Promise<Part[]> {
  const isOnePiece = input.cuts !== undefined || needsOneReading(options);
  if (!input.rereadable || input.local || isOnePiece || (input.length ?? 0) < MIN_SPLIT_BYTES) return [];
  // Whatever is wrong with the file is reported when it is measured.
  return await plan(input, options, { signal }).catch(() => []);
}
