/** MPEG audio frames have no numbers, so where each falls in time is found by counting them. */

import type { ByteReader } from "../../../io/reader.ts";
import type { Landmark } from "../../bytes/decoding.ts";
import { isInfoFrame, MAX_FRAME_BYTES, type MpegHeader, parseMpegHeader } from "../../codecs/mpeg/header.ts";

function isLike(header: MpegHeader, first: MpegHeader): boolean {
  return header.layer === first.layer && header.sampleRate === first.sampleRate &&
    header.channelCount === first.channelCount;
}

/**
 * A landmark every `step` frames of audio, from the reader's position for as long as plain frames like `first` follow
 * each other. `frame` is the time of the first of them. The last landmark has at least half a step after it. Counting
 * stops at `lastFrame`.
 */
export async function countLandmarks(
  reader: ByteReader,
  first: MpegHeader,
  frame: number,
  step: number,
  lastFrame = Infinity,
): Promise<Landmark[]> {
  const landmarks: Landmark[] = [];
  const withRoom = (): Landmark[] => landmarks.filter((landmark) => frame - landmark.frame > step / 2);
  for (;;) {
    const bytes = await reader.available(MAX_FRAME_BYTES);
    if (bytes.length < MAX_FRAME_BYTES) return withRoom();
    let at = 0;
    while (at + MAX_FRAME_BYTES <= bytes.length) {
      const header = parseMpegHeader(bytes, at);
      if (!header?.bytes || !isLike(header, first) || isInfoFrame(bytes, header, at)) return withRoom();
      if (frame > lastFrame) return withRoom();
      if (frame >= step * (landmarks.length + 1)) landmarks.push({ offset: reader.position + at, frame });
      at += header.bytes;
      frame += header.frames;
    }
    reader.advance(at);
  }
}
