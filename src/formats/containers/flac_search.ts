/** Finds places in a native FLAC file by the numbers in its frame headers. */

import { type ByteReader, CHUNK_BYTES } from "../../io/reader.ts";
import type { Landmark } from "../bytes/decoding.ts";
import { type FrameHeader, MAX_HEADER_BYTES, parseFrameHeader } from "../codecs/flac/frame_header.ts";
import type { StreamInfo } from "../codecs/flac/metadata.ts";

/** A search looks at this many places at most, and at one for every few reads that the file would take. */
const MAX_PROBES = 64;
const MIN_PROBE_SPACING = 4 * CHUNK_BYTES;

/** Moves to the next frame header, if there is one. */
async function findFrame(reader: ByteReader, info: StreamInfo): Promise<FrameHeader | undefined> {
  function isFrame(bytes: Uint8Array, at: number): boolean {
    const header = parseFrameHeader(bytes, at, info);
    return header?.sampleRate === info.sampleRate && header.channelCount === info.channelCount;
  }
  if (!await reader.find(MAX_HEADER_BYTES, isFrame)) return undefined;
  return parseFrameHeader(await reader.peek(MAX_HEADER_BYTES), 0, info);
}

/** The first frame header after each of some evenly spaced bytes. Decoding from there shows whether it is real. */
export async function findLandmarks(reader: ByteReader, info: StreamInfo, count: number): Promise<Landmark[]> {
  const start = reader.position;
  const landmarks: Landmark[] = [];
  for (let n = 1; n < count; n++) {
    await reader.seek(Math.max(reader.position, start + Math.floor((reader.size! - start) * n / count)));
    const header = await findFrame(reader, info);
    if (!header) break;
    landmarks.push({ offset: reader.position, frame: header.firstSample });
  }
  return landmarks;
}

/** Whether the last frames are those that end the stated length. A short last frame does not tell its place. */
async function endsAsStated(reader: ByteReader, info: StreamInfo): Promise<boolean> {
  await reader.seek(Math.max(reader.position, reader.size! - CHUNK_BYTES));
  for (let header = await findFrame(reader, info); header; header = await findFrame(reader, info)) {
    const framesAfter = info.frames - header.firstSample - header.blockSize;
    if (framesAfter >= 0 && framesAfter <= header.blockSize) return true;
    await reader.skip(1);
  }
  return false;
}

/**
 * Moves from the first frame to a landmark at or before `frame`, if one is found. In files that were joined the numbers
 * start again, so they must rise throughout and end with the stated length.
 */
export async function seekFrame(reader: ByteReader, info: StreamInfo, frame: number): Promise<Landmark | undefined> {
  const start = reader.position;
  const count = Math.min(MAX_PROBES, Math.floor((reader.size! - start) / MIN_PROBE_SPACING));
  const landmarks = await findLandmarks(reader, info, count);
  const rises = landmarks.every((landmark, n) => landmark.frame < (landmarks[n + 1]?.frame ?? info.frames));
  const nearest = landmarks.findLast((landmark) => landmark.frame <= frame);
  const found = nearest && rises && await endsAsStated(reader, info) ? nearest : undefined;
  await reader.seek(found?.offset ?? start);
  return found;
}
