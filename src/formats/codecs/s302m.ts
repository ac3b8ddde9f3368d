/** AES3 audio as an MPEG transport stream carries it (SMPTE ST 302). A packet is the payload of one PES packet. */

import { BitFields } from "../bytes/bits.ts";
import type { Decoding } from "../bytes/decoding.ts";
import type { AudioFormat, Block } from "./audio.ts";
import type { Codec, CodecConfig } from "./codec.ts";

const HEADER_BYTES = 4;
const SAMPLE_RATE = 48000;
/** By bits_per_sample. */
const DEPTHS = [16, 20, 24];
/** The bits V, U, C and F follow each sample. */
const FLAG_BITS = 4;
/** The standard states no layout. Eight channels are most often 5.1 and its downmix, and ffmpeg takes them so too. */
const EIGHT_CHANNELS = ["L", "R", "C", "LFE", "Ls", "Rs", "Lt", "Rt"];
const GUESSED = `The channel layout is not stated, so it was guessed: ${EIGHT_CHANNELS.join(" ")}.`;

/** Each half of a byte with its four bits in the opposite order. */
const REVERSED_NIBBLES = Uint8Array.of(0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15);

export interface S302mHeader {
  format: AudioFormat & { bitDepth: number };
  frames: number;
}

/** Gives `undefined` unless the header states the length that `packet` has. */
export function parseS302mHeader(packet: Uint8Array): S302mHeader | undefined {
  const bits = new BitFields(packet);
  const audioPacketSize = bits.read(16);
  const numberChannels = bits.read(2);
  bits.skip({ channel_identification: 8 });
  const bitDepth = DEPTHS[bits.read(2)];
  const channelCount = 2 * (numberChannels + 1);
  const frames = 8 * audioPacketSize / (bitDepth + FLAG_BITS) / channelCount;
  if (HEADER_BYTES + audioPacketSize !== packet.length || !Number.isInteger(frames)) return undefined;
  const positions = channelCount === EIGHT_CHANNELS.length ? EIGHT_CHANNELS : undefined;
  return { format: { sampleRate: SAMPLE_RATE, channelCount, positions, bitDepth }, frames };
}

/** A sample is sent lowest bit first, and takes a whole number of half bytes. */
function unpack(packet: Uint8Array, bitDepth: number, samples: Int32Array): void {
  let nibble = 2 * HEADER_BYTES;
  for (let index = 0; index < samples.length; index++) {
    let sample = 0;
    for (let bit = 32 - bitDepth; bit < 32; bit += 4) {
      const byte = packet[nibble >> 1];
      sample |= REVERSED_NIBBLES[nibble & 1 ? byte & 0xf : byte >> 4] << bit;
      nibble++;
    }
    samples[index] = sample;
    nibble += FLAG_BITS / 4;
  }
}

export function openS302m(_config: CodecConfig, decoding: Decoding): Codec {
  let output = new Int32Array(0);
  return {
    *decode(packets: readonly Uint8Array[]): Generator<Block> {
      for (const packet of packets) {
        const header = parseS302mHeader(packet);
        if (!header) {
          decoding.findings.damaged("a bad SMPTE 302M packet");
          continue;
        }
        const { format, frames } = header;
        if (format.positions && !decoding.request.hasOwnLayout) decoding.findings.warn(GUESSED);
        const count = frames * format.channelCount;
        if (output.length < count) output = new Int32Array(count);
        const samples = output.subarray(0, count);
        unpack(packet, format.bitDepth, samples);
        yield { format, samples: { packing: "s32", bytes: new Uint8Array(samples.buffer, 0, samples.byteLength) } };
      }
    },
  };
}
