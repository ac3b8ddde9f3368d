/** Bare AAC, as in `.aac` files and radio streams (ISO/IEC 14496-3, section 1.A.2.2). */

import type { Decoding } from "../bytes/decoding.ts";
import type { AdtsChecker } from "../codecs/aac/adts_crc.ts";
import { type AdtsHeader, CRC_BYTES, MAX_ADTS_FRAME_BYTES, parseAdtsHeader } from "../codecs/aac/adts_header.ts";
import { AAC_RATES, writeAacConfig } from "../codecs/aac/config.ts";
import { channelsInBlock, configuredPositions } from "../codecs/aac/layout.ts";
import type { CodecConfig } from "../codecs/codec.ts";
import { type Container, ONLY_STREAM, type Pieces, singleStream } from "./container.ts";
import { type Frames, type Framing, peekFirst, readFrames, uncountedMishaps } from "./framed.ts";

const FRAMING: Framing = {
  name: "AAC",
  maxFrameBytes: MAX_ADTS_FRAME_BYTES,
  frameBytes: (bytes, at) => parseAdtsHeader(bytes, at)?.bytes ?? 0,
  kindOf: (bytes, at) => parseAdtsHeader(bytes, at)!.samplingFrequencyIndex,
};

export function adtsConfigOf(frame: Uint8Array): CodecConfig {
  const header = parseAdtsHeader(frame, 0)!;
  const { objectType, samplingFrequencyIndex, channelConfiguration, rawDataBlocks, isProtected } = header;
  const config: CodecConfig = {
    codec: "aac",
    sampleRate: AAC_RATES[samplingFrequencyIndex],
    channelCount: configuredPositions(channelConfiguration)?.length ??
      channelsInBlock(frame.subarray(header.payloadAt)),
    description: writeAacConfig(objectType, samplingFrequencyIndex, channelConfiguration),
  };
  if (rawDataBlocks > 1) config.blockGap = isProtected ? CRC_BYTES : 0;
  return config;
}

/** Whether the decoder that was started for `first` can go on with `next`. */
export function continuesAdts(first: AdtsHeader, next: AdtsHeader): boolean {
  const fitsBlocks = next.rawDataBlocks === 1 || (first.rawDataBlocks > 1 && first.isProtected === next.isProtected);
  return first.objectType === next.objectType && first.samplingFrequencyIndex === next.samplingFrequencyIndex &&
    first.channelConfiguration === next.channelConfiguration && fitsBlocks;
}

async function* readPackets(frames: Frames, decoding: Decoding): Pieces {
  const stream = ONLY_STREAM;
  let current: AdtsHeader | undefined;
  let checker: AdtsChecker | undefined;
  try {
    for await (const frame of frames) {
      const header = parseAdtsHeader(frame, 0)!;
      if (header.isProtected) {
        checker ??= new (await import("../codecs/aac/adts_crc.ts")).AdtsChecker(decoding);
        if (!checker.passes(frame)) continue;
      }
      if (!current || !continuesAdts(current, header)) {
        if (current) yield { kind: "end", stream };
        yield { kind: "start", stream, config: adtsConfigOf(frame) };
        current = header;
      }
      yield { kind: "packets", stream, packets: [frame.subarray(header.payloadAt)] };
    }
  } finally {
    checker?.close();
  }
  yield { kind: "end", stream };
}

export async function openAdts(decoding: Decoding): Promise<Container> {
  const { first, all } = await peekFirst(readFrames(decoding, FRAMING, uncountedMishaps(decoding)));
  return singleStream("aac", adtsConfigOf(first), () => readPackets(all, decoding));
}
