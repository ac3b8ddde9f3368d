import { OpusDecoder } from "opus-decoder";
import { dbToLinear } from "../../../standard/units.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { Fields } from "../../bytes/fields.ts";
import { corrupt, noDecoder } from "../../bytes/refusals.ts";
import { type Block, checkFormat } from "../audio.ts";
import { type Codec, type CodecConfig, planarBlock } from "../codec.ts";
import { vorbisOrder } from "../layouts.ts";
import { quietly, startDecoder } from "../library.ts";

const RATE = 48000;
/** The size of the library's input buffer, a channel. */
const MAX_PACKET = 3840;

export function startOpus(options?: ConstructorParameters<typeof OpusDecoder<undefined>>[0]): Promise<OpusDecoder> {
  return startDecoder("Opus", () => new OpusDecoder(options));
}

/** The description is an OpusHead (RFC 7845, section 5.1). */
export async function openOpus({ description }: CodecConfig, decoding: Decoding): Promise<Codec> {
  const fields = new Fields(description ?? new Uint8Array(0), "Opus header", "le").skip(9);
  const channels = fields.u8();
  const preSkip = fields.u16() / RATE;
  const gain = dbToLinear(fields.skip(4).i16() / 256);
  const family = fields.u8();
  checkFormat({ sampleRate: RATE, channelCount: channels });
  if (family === 3) throw noDecoder("Opus with an ambisonic projection");
  const streamCount = family === 0 ? 1 : fields.u8();
  const coupledStreamCount = family === 0 ? channels - 1 : fields.u8();
  const channelMappingTable = family === 0 ? [0, 1].slice(0, channels) : [...fields.bytes(channels)];
  const decoded = streamCount + coupledStreamCount;
  if (
    streamCount === 0 || coupledStreamCount > streamCount || decoded > 2 * channels ||
    channelMappingTable.some((index) => index >= decoded && index !== 255)
  ) throw corrupt("its Opus channel mapping is not valid");
  const positions = family <= 1 ? vorbisOrder(channels) : undefined;
  const decoder = await startOpus({ channels, streamCount, coupledStreamCount, channelMappingTable });
  return {
    preSkip,
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      const usable = packets.filter((packet) => packet.length > 0 && packet.length <= MAX_PACKET * channels);
      const { channelData, errors } = quietly(() => decoder.decodeFrames(usable));
      if (errors.length > 0 || usable.length < packets.length) decoding.damaged("a bad Opus packet");
      if (gain !== 1) { for (const plane of channelData) for (let n = 0; n < plane.length; n++) plane[n] *= gain; }
      yield planarBlock(channelData, RATE, positions);
    },
  };
}
