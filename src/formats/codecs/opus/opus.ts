import { dbToLinear } from "../../../standard/units.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import type { Block } from "../audio.ts";
import { type Codec, type CodecConfig, planarBlock } from "../codec.ts";
import { OPUS_RATE, parseOpusHead } from "./head.ts";
import { PacketDecoder } from "./packet_decoder.ts";

function amplify(planes: readonly Float32Array[], gain: number): void {
  for (const plane of planes) {
    for (let n = 0; n < plane.length; n++) plane[n] *= gain;
  }
}

/** `plane`, or a longer copy of it that holds `frames`. */
function withRoom(plane: Float32Array, frames: number): Float32Array {
  if (plane.length >= frames) return plane;
  const longer = new Float32Array(2 * frames);
  longer.set(plane);
  return longer;
}

/** The description is an OpusHead. */
export async function openOpus({ description }: CodecConfig, decoding: Decoding): Promise<Codec> {
  const head = parseOpusHead(description);
  const decoder = await PacketDecoder.start({
    channels: head.channelCount,
    streamCount: head.streamCount,
    coupledStreamCount: head.coupledCount,
    channelMappingTable: head.channelMapping,
  });
  const planes: Float32Array[] = Array.from({ length: head.channelCount }, () => new Float32Array(0));
  return {
    preSkip: head.preSkip / OPUS_RATE,
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      let filled = 0;
      let hasBadPacket = false;
      for (const packet of packets) {
        const frames = decoder.decode(packet);
        hasBadPacket ||= frames === undefined;
        if (frames === undefined) continue;
        for (let channel = 0; channel < planes.length; channel++) {
          planes[channel] = withRoom(planes[channel], filled + frames);
          planes[channel].set(decoder.samplesOf(channel, frames), filled);
        }
        filled += frames;
      }
      if (hasBadPacket) decoding.findings.damaged("a bad Opus packet");
      const decoded = planes.map((plane) => plane.subarray(0, filled));
      if (head.outputGain !== 0) amplify(decoded, dbToLinear(head.outputGain));
      yield planarBlock(decoded, OPUS_RATE, head.positions);
    },
  };
}
