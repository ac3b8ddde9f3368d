/**
 * Finds a time in a file whose timestamps rise with its bytes.
 *
 * In files that were joined the timestamps start again, and a plain bisection could land in the wrong file. So no step
 * is longer than half of the audio that has been passed. A step into a later file then meets an earlier timestamp than
 * the last one, and the search stays before it.
 */

import type { ByteReader } from "../../io/reader.ts";
import { MIN_SKIPPED_SECONDS, SETTLING_SECONDS } from "./container.ts";

/** So much is read at each place that is tried. The search ends when it is this close. */
const PROBE_BYTES = 32768;

/** A place where reading can go on, and its timestamp in seconds. */
export interface TimedPlace {
  offset: number;
  time: number;
}

export interface TimeSearch<Place extends TimedPlace> {
  /** Where the audio starts, and an offset that it does not go beyond. */
  start: number;
  end: number;
  /** How far the stream has been read. */
  from: TimedPlace;
  /** The timestamp from which audio is wanted. */
  target: number;
  /** Reads on from anywhere to the first place before the offset `limit`, if there is one. */
  findPlace(limit: number): Promise<Place | undefined>;
}

/** Moves to a place that leaves a decoder time to settle before the target. If there is none, the reader stays. */
export async function seekTime<Place extends TimedPlace>(
  reader: ByteReader,
  { start, end, from, target, findPlace }: TimeSearch<Place>,
): Promise<Place | undefined> {
  const { position, chunkBytes, size } = reader;
  if (size === undefined) return undefined;
  reader.chunkBytes = PROBE_BYTES;
  let found: Place | undefined;
  let low = from;
  let limit = Math.min(end, size);
  while (limit - low.offset > PROBE_BYTES) {
    const step = Math.min(low.offset - start, limit - low.offset) / 2;
    const offset = low.offset + Math.floor(step) + 1;
    await reader.seek(offset);
    const place = await findPlace(limit);
    if (place && place.time >= low.time && place.time <= target - SETTLING_SECONDS) {
      found = place;
      low = place;
    } else {
      limit = offset;
    }
  }
  reader.chunkBytes = chunkBytes;
  if (low.time < from.time + MIN_SKIPPED_SECONDS) found = undefined;
  await reader.seek(found?.offset ?? position);
  return found;
}
