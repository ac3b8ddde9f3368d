/** Bare AAC, as in `.aac` files and radio streams (ISO/IEC 14496-3, section 1.A.2.2). */

import type { Decoding } from "../bytes/decoding.ts";
import { noDecoder } from "../bytes/refusals.ts";
import { type AdtsHeader, MAX_ADTS_FRAME_BYTES, parseAdtsHeader } from "../codecs/aac/adts_header.ts";
import { AAC_RATES, writeAacConfig } from "../codecs/aac/config.ts";
import type { CodecConfig } from "../codecs/codec.ts";
import { type Container, ONLY_STREAM, type Pieces, singleStream } from "./container.ts";
import { type Frames, type Framing, peekFirst, readFrames, uncountedMishaps } from "./framed.ts";

const FRAMING: Framing = {
  name: "AAC",
  maxFrameBytes: MAX_ADTS_FRAME_BYTES,
  frameBytes: (bytes, at) => parseAdtsHeader(bytes, at)?.bytes ?? 0,
};

function configOf(header: AdtsHeader): CodecConfig {
  return {
    codec: "aac",
    sampleRate: AAC_RATES[header.samplingFrequencyIndex],
    channelCount: header.channelConfiguration,
    description: writeAacConfig(header),
  };
}

function isSameConfig(one: AdtsHeader, other: AdtsHeader): boolean {
  return one.objectType === other.objectType && one.samplingFrequencyIndex === other.samplingFrequencyIndex &&
    one.channelConfiguration === other.channelConfiguration;
}

async function* readPackets(frames: Frames): Pieces {
  const stream = ONLY_STREAM;
  let current: AdtsHeader | undefined;
  for await (const frame of frames) {
    const header = parseAdtsHeader(frame, 0)!;
    if (header.rawDataBlocks > 1) throw noDecoder("AAC with several blocks to an ADTS frame");
    if (!current || !isSameConfig(current, header)) {
      if (current) yield { kind: "end", stream };
      yield { kind: "start", stream, config: configOf(header) };
      current = header;
    }
    yield { kind: "packets", stream, packets: [frame.subarray(header.payloadAt)] };
  }
  yield { kind: "end", stream };
}

export async function openAdts(decoding: Decoding): Promise<Container> {
  const { first, all } = await peekFirst(readFrames(decoding, FRAMING, uncountedMishaps(decoding)));
  return singleStream("aac", configOf(parseAdtsHeader(first, 0)!), () => readPackets(all));
}
