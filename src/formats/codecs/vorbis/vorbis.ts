// This import must come before the library's.
import { takeBackRequire } from "../lent_require.ts";
import { OggVorbisDecoder } from "@wasm-audio-decoders/ogg-vorbis";
import type { Decoding } from "../../bytes/decoding.ts";
import { corrupt } from "../../bytes/refusals.ts";
import { type Block, checkFormat } from "../audio.ts";
import type { Codec, CodecConfig } from "../codec.ts";
import { startDecoder } from "../library.ts";
import { PlaneGatherer } from "../planes.ts";
import { nominalBitrateOf, parseIdentification, splitVorbisDescription } from "./headers.ts";

takeBackRequire();

/** A view of the library's memory. */
interface Shared<View> {
  buf: View;
}

/**
 * The library's packet decoder, under its Ogg layer. It is not public, so the library's version is pinned. Its own
 * `decodePackets` is passed by too, since it makes new arrays for every packet.
 */
interface PacketDecoder {
  sendSetupHeader(header: Uint8Array): void;
  initDsp(): void;
  _common: { wasm: { HEAP: ArrayBuffer; decode_packets(decoder: number): void } };
  _decoder: number;
  _input: Shared<Uint8Array>;
  _inputLen: Shared<Uint32Array>;
  /** The address of the addresses of the planes. */
  _outputBufferPtr: Shared<Uint32Array>;
  _samplesDecoded: Shared<Uint32Array>;
  _errorsLength: Shared<Int32Array>;
}

/** The size of the library's input buffer. */
const MAX_PACKET = 128 * 1024;

export function startVorbis(): Promise<OggVorbisDecoder> {
  return startDecoder("Vorbis", () => new OggVorbisDecoder());
}

/** The description is the three headers, Xiph-laced. */
export async function openVorbis({ description }: CodecConfig, decoding: Decoding): Promise<Codec> {
  const { identification, setup } = splitVorbisDescription(description);
  if (setup.length > MAX_PACKET) throw corrupt("its Vorbis headers are not valid");
  const format = parseIdentification(identification);
  checkFormat(format);
  decoding.coded.nominalRate = nominalBitrateOf(identification) / format.channelCount || undefined;
  const library = await startVorbis();
  const decoder = (library as unknown as { _decoder: PacketDecoder })._decoder;
  decoder.sendSetupHeader(identification);
  decoder.sendSetupHeader(setup);
  decoder.initDsp();
  const { wasm } = decoder._common;
  const addresses = new Uint32Array(wasm.HEAP);
  const samples = new Float32Array(wasm.HEAP);
  const gatherer = new PlaneGatherer();
  const starts = new Array<number>(format.channelCount).fill(0);

  function decodePacket(packet: Uint8Array): void {
    decoder._input.buf.set(packet);
    decoder._inputLen.buf[0] = packet.length;
    decoder._errorsLength.buf[0] = 0;
    decoder._samplesDecoded.buf[0] = 0;
    wasm.decode_packets(decoder._decoder);
    const frames = decoder._samplesDecoded.buf[0];
    if (decoder._errorsLength.buf[0] > 0) decoding.findings.damaged("a bad Vorbis packet");
    if (frames === 0) return;
    const startsAt = decoder._outputBufferPtr.buf[0] / addresses.BYTES_PER_ELEMENT;
    for (let n = 0; n < starts.length; n++) starts[n] = addresses[startsAt + n] / samples.BYTES_PER_ELEMENT;
    gatherer.add(samples, starts, frames);
  }

  return {
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      for (const packet of packets) {
        if (packet.length > MAX_PACKET) decoding.findings.damaged("an oversized Vorbis packet");
        else if (packet.length > 0) decodePacket(packet);
      }
      yield gatherer.take(format);
    },
  };
}
