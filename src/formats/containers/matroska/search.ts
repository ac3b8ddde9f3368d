/** Finds a cluster by its time. That needs no cues, which a recording that was broken off does not have. */

import type { ByteReader } from "../../../io/reader.ts";
import { Decoding } from "../../bytes/decoding.ts";
import { seekTime, type TimedPlace } from "../time_search.ts";
import { BLOCK_HEAD_BYTES, parseBlockTimestamp, parseTrackNumber } from "./block.ts";
import type { Clock } from "./clock.ts";
import { type EbmlElement, ELEMENT, findCluster, walkElements } from "./elements.ts";

/** A track that has been read as far as `time`, and is wanted from `target`. */
interface TrackToSeek {
  trackNumber: number;
  time: number;
  target: number;
}

/** The next cluster that has a whole block of the track, and the time of that block. */
async function findPlace(
  reader: ByteReader,
  clock: Clock,
  trackNumber: number,
  limit: number,
): Promise<TimedPlace | undefined> {
  if (!await findCluster(reader)) return undefined;
  let offset = reader.position;
  let hasTimestamp = false;
  for await (const element of walkElements(new Decoding(reader))) {
    if (element.offset >= limit) break;
    if (element.id === ELEMENT.Cluster) {
      offset = element.offset;
      hasTimestamp = false;
    } else if (element.id === ELEMENT.Timestamp) {
      await clock.follow(element, reader);
      hasTimestamp = true;
    } else if (hasTimestamp && (element.id === ELEMENT.SimpleBlock || element.id === ELEMENT.Block)) {
      if (reader.position + element.size > reader.size!) break;
      const head = await reader.peek(BLOCK_HEAD_BYTES);
      const timestamp = parseTrackNumber(head) === trackNumber ? parseBlockTimestamp(head) : undefined;
      if (timestamp !== undefined) return { offset, time: clock.secondsOf(timestamp) };
    }
  }
  return undefined;
}

/**
 * Moves from the body of `cluster` to a later cluster, if one serves. A segment that states no size is not searched,
 * since another with other tracks may follow it anywhere.
 */
export async function seekCluster(
  reader: ByteReader,
  cluster: EbmlElement,
  clock: Clock,
  { trackNumber, time, target }: TrackToSeek,
): Promise<void> {
  if (cluster.segmentEnd === Infinity) return;
  await seekTime(reader, {
    start: 0,
    end: cluster.segmentEnd,
    from: { offset: cluster.offset, time },
    target,
    findPlace: (limit) => findPlace(reader, clock, trackNumber, limit),
  });
}
