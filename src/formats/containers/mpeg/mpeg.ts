/** MP3 and MP2 files: frames one after another (ISO/IEC 11172-3, section 2.4.1.1). */

import type { Decoding } from "../../bytes/decoding.ts";
import { MAX_FRAME_BYTES, type MpegHeader, parseMpegHeader } from "../../codecs/mpeg/header.ts";
import { type Container, ONLY_STREAM, type Piece, type Pieces, singleStream, type Start } from "../container.ts";
import { type Frames, type Framing, peekFirst, readFrames } from "../framed.ts";
import { type InfoFrame, parseInfoFrame } from "./info_frame.ts";

const FRAMING: Framing = {
  name: "MPEG audio",
  maxFrameBytes: MAX_FRAME_BYTES,
  frameBytes: (bytes, at) => parseMpegHeader(bytes, at)?.bytes ?? 0,
};
/** The padding may span this many frames, which wait until it is known whether they are the last. */
const HELD_FRAMES = 7;

/** Each info frame starts a file of its own, as when files are joined, with its own delay and padding. */
interface Part {
  header: MpegHeader;
  info?: InfoFrame;
  packets: number;
  held: Uint8Array[];
}

function startOf({ header: { sampleRate, channelCount }, info }: Part): Start {
  const config = { codec: "mp3", sampleRate, channelCount };
  return { kind: "start", stream: ONLY_STREAM, config, start: (info?.delay ?? 0) / sampleRate };
}

function* endOf({ header, info, packets, held }: Part, decoding: Decoding): Generator<Piece> {
  let end = Infinity;
  if (packets < (info?.packets ?? 0)) decoding.truncated();
  else if (info) end = (packets * header.frames - info.padding) / header.sampleRate;
  yield { kind: "packets", stream: ONLY_STREAM, packets: held };
  yield { kind: "end", stream: ONLY_STREAM, end };
}

async function* readPackets(frames: Frames, decoding: Decoding): Pieces {
  let part: Part | undefined;
  for await (const frame of frames) {
    const header = parseMpegHeader(frame, 0)!;
    const info = parseInfoFrame(frame, header);
    if (!part || info) {
      if (part) yield* endOf(part, decoding);
      part = { header, info, packets: 0, held: [] };
      yield startOf(part);
      if (info) continue;
    }
    part.packets++;
    part.held.push(frame);
    if (part.held.length > HELD_FRAMES) yield { kind: "packets", stream: ONLY_STREAM, packets: part.held.splice(0, 1) };
  }
  if (part) yield* endOf(part, decoding);
}

/** The frames from the reader's position up to byte `end`. */
export async function openMpeg(decoding: Decoding, end?: number): Promise<Container> {
  const { first, all } = await peekFirst(readFrames(decoding, FRAMING, end));
  const header = parseMpegHeader(first, 0)!;
  return singleStream(`mp${header.layer}`, header, () => readPackets(all, decoding));
}
