/** Bare AC-3 and E-AC-3: one frame after another. */

import type { Decoding } from "../bytes/decoding.ts";
import { ac3Positions, MAX_AC3_FRAME_BYTES, parseAc3Header } from "../codecs/ac3/header.ts";
import type { CodecConfig } from "../codecs/codec.ts";
import { type Container, ONLY_STREAM, type Pieces, singleStream } from "./container.ts";
import { type Frames, type Framing, peekFirst, readFrames, uncountedMishaps } from "./framed.ts";

const FRAMING: Framing = {
  name: "AC-3",
  maxFrameBytes: MAX_AC3_FRAME_BYTES,
  frameBytes: (bytes, at) => parseAc3Header(bytes, at)?.bytes ?? 0,
  kindOf: (bytes, at) => parseAc3Header(bytes, at)!.sampleRate,
};

async function* readPackets(config: CodecConfig, frames: Frames): Pieces {
  const stream = ONLY_STREAM;
  yield { kind: "start", stream, config };
  for await (const frame of frames) yield { kind: "packets", stream, packets: [frame] };
  yield { kind: "end", stream };
}

export async function openBareAc3(decoding: Decoding): Promise<Container> {
  const { first, all } = await peekFirst(readFrames(decoding, FRAMING, uncountedMishaps(decoding)));
  const header = parseAc3Header(first, 0)!;
  const positions = ac3Positions(header);
  const config = { codec: header.codec, sampleRate: header.sampleRate, channelCount: positions.length };
  return singleStream(header.codec, { ...config, positions }, () => readPackets(config, all));
}
