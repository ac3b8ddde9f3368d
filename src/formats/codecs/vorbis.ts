import { OggVorbisDecoder } from "@wasm-audio-decoders/ogg-vorbis";
import { type Block, checkFormat, type Decoding } from "../audio.ts";
import { corrupt, Fields, has, unlaceXiph } from "../fields.ts";
import { vorbisOrder } from "../layouts.ts";
import { type Codec, type CodecConfig, planarBlock } from "./codec.ts";
import { startDecoder } from "./library.ts";

/** The library's packet decoder, under its Ogg layer. It is not public, so the library's version is pinned. */
interface PacketDecoder {
  sendSetupHeader(header: Uint8Array): void;
  initDsp(): void;
  decodePackets(packets: readonly Uint8Array[]): { channelData: Float32Array[]; errors: unknown[] };
}

/** The size of the library's input buffer. */
const MAX_PACKET = 128 * 1024;

export function startVorbis(): Promise<OggVorbisDecoder> {
  return startDecoder("Vorbis", () => new OggVorbisDecoder());
}

/** The description is the three headers, Xiph-laced. */
export async function openVorbis({ description }: CodecConfig, decoding: Decoding): Promise<Codec> {
  const [identification, , setup] = unlaceXiph(new Fields(description ?? new Uint8Array(0), "Vorbis description"));
  if (!setup || !has(identification, "\x01vorbis") || !has(setup, "\x05vorbis") || setup.length > MAX_PACKET) {
    throw corrupt("its Vorbis headers are not valid");
  }
  const fields = new Fields(identification, "Vorbis header", "le").skip(11);
  const format = { channelCount: fields.u8(), sampleRate: fields.u32() };
  checkFormat(format);
  const positions = vorbisOrder(format.channelCount);
  const library = await startVorbis();
  const decoder = (library as unknown as { _decoder: PacketDecoder })._decoder;
  decoder.sendSetupHeader(identification.subarray(0, 30));
  decoder.sendSetupHeader(setup);
  decoder.initDsp();
  return {
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      const usable = packets.filter((packet) => packet.length > 0 && packet.length <= MAX_PACKET);
      const { channelData, errors } = decoder.decodePackets(usable);
      if (errors.length > 0 || packets.some(({ length }) => length > MAX_PACKET)) {
        decoding.damaged("a bad Vorbis packet");
      }
      if (channelData.length > 0) yield planarBlock(channelData, format.sampleRate, positions);
    },
  };
}
