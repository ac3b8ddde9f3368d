/** A movie's start, from its timecode track (QuickTime File Format, "Timecode Media"). */

import { type ByteReader, CHUNK_BYTES } from "../../../io/reader.ts";
import { checkedTimecode, type Timecode } from "../../../timecode.ts";
import { Fields, isSet } from "../../bytes/fields.ts";
import { unlessDamaged } from "../../bytes/refusals.ts";
import { type Box, box, boxes, fieldAfterTimes, fullBox, openFullBox } from "./boxes.ts";
import { descriptionsOf, hasHandler } from "./movie.ts";
import { tableSpans } from "./sample_table.ts";

const DROP_FRAME = 0x0001;
/** The track counts something other than time. */
const COUNTER = 0x0008;
const FRAME_NUMBER_BYTES = 4;

interface TimecodeTrack {
  /** Where its first frame's number is. */
  offset: number;
  /** What an edit has cut from its start. */
  skippedSeconds: number;
  frameRate: number;
  dropFrame: boolean;
}

function skippedSecondsOf(trak: Box): number {
  const elst = box(trak, "edts/elst");
  if (!elst) return 0;
  const { version, fields } = openFullBox(elst);
  fields.skip({ entry_count: 4, segment_duration: version === 1 ? 8 : 4 });
  const mediaTime = version === 1 ? fields.i64() : fields.i32();
  return Math.max(0, mediaTime) / fieldAfterTimes(fullBox(trak, "mdia/mdhd"));
}

function findTrack(moov: Box): TimecodeTrack | undefined {
  const trak = boxes(moov, "trak").find((trak) => hasHandler(trak, "tmcd"));
  if (!trak) return undefined;
  const stbl = box(trak, "mdia/minf/stbl");
  const fields = new Fields(descriptionsOf(stbl)[0].body, "timecode description");
  fields.skip({ reserved: 6, data_reference_index: 2, reserved_again: 4 });
  const flags = fields.u32();
  const timeScale = fields.u32();
  const frameDuration = fields.u32();
  const first = tableSpans(stbl).next().value;
  if (!first || isSet(flags, COUNTER)) return undefined;
  const frameRate = timeScale / frameDuration;
  return {
    offset: first.start,
    skippedSeconds: skippedSecondsOf(trak),
    frameRate,
    dropFrame: isSet(flags, DROP_FRAME),
  };
}

/** The reader stays where it is, so of a stream it gives only what is a short way ahead. */
async function peekAt(reader: ByteReader, offset: number, length: number): Promise<Uint8Array | undefined> {
  const { position } = reader;
  if (reader.size === undefined) {
    const distance = offset - position;
    if (distance < 0 || distance > CHUNK_BYTES) return undefined;
    return (await reader.peek(distance + length)).subarray(distance);
  }
  await reader.seek(offset);
  const bytes = (await reader.peek(length)).slice();
  await reader.seek(position);
  return bytes;
}

export async function readTimecode(moov: Box, reader: ByteReader): Promise<Timecode | undefined> {
  const track = unlessDamaged(() => findTrack(moov));
  if (!track) return undefined;
  const sample = await peekAt(reader, track.offset, FRAME_NUMBER_BYTES);
  if (sample?.length !== FRAME_NUMBER_BYTES) return undefined;
  const frameNumber = new Fields(sample, "timecode").i32();
  return checkedTimecode(frameNumber / track.frameRate + track.skippedSeconds, track.frameRate, track.dropFrame);
}
