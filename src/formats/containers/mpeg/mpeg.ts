/** MP3 and MP2 files. */

import type { Decoding } from "../../bytes/decoding.ts";
import { ascii, Fields, has } from "../../bytes/fields.ts";
import type { Blocks } from "../../codecs/audio.ts";
import { MAX_FRAME_BYTES, type MpegHeader, parseMpegHeader } from "../../codecs/mpeg/header.ts";
import { Track } from "../old_track.ts";
import { type Framing, readFrames } from "../framed.ts";

const FRAMING: Framing = {
  name: "MPEG audio",
  maxFrameBytes: MAX_FRAME_BYTES,
  frameBytes: (bytes, at) => parseMpegHeader(bytes, at)?.bytes ?? 0,
};
/** Frames by which a layer III decoder's output lags. */
const DECODER_DELAY = 529;
/** The padding may span this many frames, which wait until it is known whether they are the last. */
const HELD_FRAMES = 7;

/** What an encoder says of the file in a first frame that holds no audio. */
interface Info {
  packets?: number;
  delay: number;
  padding: number;
}

function parseInfo(frame: Uint8Array, header: MpegHeader): Info | undefined {
  if (header.layer !== 3) return undefined;
  if (has(frame, "VBRI", 36)) return { delay: 0, padding: 0 };
  if (!/^(Xing|Info)$/.test(ascii(frame, header.sideEnd, 4)) || frame.length < header.sideEnd + 12) return undefined;
  const fields = new Fields(frame, "Xing header").skip(header.sideEnd + 4);
  const flags = fields.u32();
  const packets = flags & 1 ? fields.u32() || undefined : undefined;
  const lame = fields.at + (flags & 2 && 4) + (flags & 4 && 100) + (flags & 8 && 4);
  if (!frame[lame] || lame + 24 > frame.length) return { packets, delay: 0, padding: 0 };
  const packed = frame[lame + 21] << 16 | frame[lame + 22] << 8 | frame[lame + 23];
  return { packets, delay: (packed >> 12) + DECODER_DELAY, padding: Math.max(0, (packed & 0xfff) - DECODER_DELAY) };
}

/** Each info frame starts a file of its own, as when files are joined, with its own delay and padding. */
export async function* decodeMpeg(decoding: Decoding, end?: number): Blocks {
  let part: { track: Track; info?: Info; header: MpegHeader; packets: number } | undefined;
  const held: Uint8Array[] = [];
  async function* finish(): Blocks {
    if (!part) return;
    const { track, info, header, packets } = part;
    if (packets < (info?.packets ?? 0)) decoding.truncated();
    else if (info) track.end = (packets * header.frames - info.padding) / header.sampleRate;
    yield* track.decode(held.splice(0));
    yield* track.finish();
  }
  try {
    for await (const frame of readFrames(decoding, FRAMING, end)) {
      const header = parseMpegHeader(frame, 0)!;
      const info = parseInfo(frame, header);
      if (!part || info) {
        yield* finish();
        part?.track.close();
        part = { track: await Track.open({ codec: "mp3", ...header }, decoding), info, header, packets: 0 };
        part.track.start = (info?.delay ?? 0) / header.sampleRate;
        if (info) continue;
      }
      part.packets++;
      if (held.push(frame) > HELD_FRAMES) yield* part.track.add(held.shift()!);
    }
    yield* finish();
  } finally {
    part?.track.close();
  }
}
