import { OpusDecoder } from "opus-decoder";
import { dbToLinear } from "../../../standard/units.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import type { Block } from "../audio.ts";
import { type Codec, type CodecConfig, planarBlock } from "../codec.ts";
import { quietly, startDecoder } from "../library.ts";
import { OPUS_RATE, parseOpusHead } from "./head.ts";

/** The size of the library's input buffer, a channel. */
const MAX_PACKET = 3840;

export function startOpus(options?: ConstructorParameters<typeof OpusDecoder<undefined>>[0]): Promise<OpusDecoder> {
  return startDecoder("Opus", () => new OpusDecoder(options));
}

function amplify(planes: readonly Float32Array[], gain: number): void {
  for (const plane of planes) {
    for (let n = 0; n < plane.length; n++) plane[n] *= gain;
  }
}

/** The description is an OpusHead. */
export async function openOpus({ description }: CodecConfig, decoding: Decoding): Promise<Codec> {
  const head = parseOpusHead(description);
  const decoder = await startOpus({
    channels: head.channelCount,
    streamCount: head.streamCount,
    coupledStreamCount: head.coupledCount,
    channelMappingTable: head.channelMapping,
  });
  return {
    preSkip: head.preSkip / OPUS_RATE,
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      const usable = packets.filter((packet) => packet.length > 0 && packet.length <= MAX_PACKET * head.channelCount);
      const { channelData, errors } = quietly(() => decoder.decodeFrames(usable));
      if (errors.length > 0 || usable.length < packets.length) decoding.damaged("a bad Opus packet");
      if (head.outputGain !== 0) amplify(channelData, dbToLinear(head.outputGain));
      yield planarBlock(channelData, OPUS_RATE, head.positions);
    },
  };
}
