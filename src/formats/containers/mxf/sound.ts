/**
 * How a track's sound is stored, by its descriptor (SMPTE ST 377-1, annex F): Broadcast Wave and AES3 sound (ST 382),
 * or the eight channels of D-10 (ST 386, with the element of ST 331).
 */

import type { Samples } from "../../../standard/pcm.ts";
import { type AudioFormat, checkFormat } from "../../codecs/audio.ts";
import { pcmCodec, pcmName, type UnitCodec } from "../../codecs/pcm.ts";
import type { MetadataSet } from "./metadata.ts";

const KIND = { aes3: 0x47, wave: 0x48 };
const TAG = {
  essenceContainer: 0x3004,
  quantizationBits: 0x3d01,
  audioSamplingRate: 0x3d03,
  soundEssenceCoding: 0x3d06,
  channelCount: 0x3d07,
  blockAlign: 0x3d0a,
};
const CONTAINER = { d10: "040101.0d0103010201", wave: "040101.0d0103010206" };
const CODING = { compressed: "040101.04020202", bigEndian: "040101.040202017e" };
/** How the labels of other codings start, each with its name. */
const OTHER_CODINGS = Object.entries({
  "040101.04020202030101": "A-law",
  "040101.04020202030201": "AC-3",
  "040101.04020202030204": "MPEG audio",
  "040101.04020202030205": "MPEG audio",
  "040101.0402020203021c": "Dolby E",
  "040101.040202020303": "AAC",
  "040101.040202020403": "AAC",
});

const D10 = { channels: 8, wordBytes: 4, headerBytes: 4, bitsAboveSample: 4, maxDepth: 24 };
const MAX_SAMPLE_BYTES = 4;

export interface Sound {
  format: AudioFormat;
  /** Absent if it is not PCM. */
  units?: UnitCodec;
  /** As it is listed, and as a refusal names it. */
  codec: string;
  /** What comes before the samples in each essence element. */
  headerBytes: number;
}

/** Eight channels are always stored, of which the descriptor says how many are in use. */
function d10Units(channelCount: number, bitDepth: number): UnitCodec {
  const unitBytes = D10.channels * D10.wordBytes;
  const mask = ~0 << 32 - bitDepth;
  let output = new Int32Array(0);
  return {
    name: pcmName({ kind: "int", bytes: Math.ceil(bitDepth / 8) }),
    unitBytes,
    unitFrames: 1,
    decode(bytes: Uint8Array): Samples {
      const count = bytes.length / unitBytes * channelCount;
      if (output.length < count) output = new Int32Array(count);
      const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      for (let frame = 0; frame * unitBytes < bytes.length; frame++) {
        for (let channel = 0; channel < channelCount; channel++) {
          const word = view.getInt32(frame * unitBytes + channel * D10.wordBytes, true);
          output[frame * channelCount + channel] = word << D10.bitsAboveSample & mask;
        }
      }
      return { packing: "s32", bytes: new Uint8Array(output.buffer, 0, Int32Array.BYTES_PER_ELEMENT * count) };
    },
  };
}

/** Samples may lie in wider words than they need. A block alignment that cannot be right is ignored. */
function sampleBytesOf(descriptor: MetadataSet, channelCount: number, bitDepth: number): number {
  const needed = Math.ceil(bitDepth / 8);
  const aligned = (descriptor.number(TAG.blockAlign) ?? 0) / channelCount;
  return Number.isInteger(aligned) && aligned >= needed && aligned <= MAX_SAMPLE_BYTES ? aligned : needed;
}

export function isSoundDescriptor(descriptor: MetadataSet): boolean {
  return descriptor.bytes(TAG.audioSamplingRate) !== undefined;
}

export function soundOf(descriptor: MetadataSet): Sound {
  const sampleRate = descriptor.rational(TAG.audioSamplingRate) ?? 0;
  const channelCount = descriptor.number(TAG.channelCount) ?? 0;
  checkFormat({ sampleRate, channelCount });
  const bitDepth = descriptor.number(TAG.quantizationBits) ?? 0;
  const format = { sampleRate, channelCount, bitDepth };
  const container = descriptor.label(TAG.essenceContainer) ?? "";
  const coding = descriptor.label(TAG.soundEssenceCoding) ?? "";
  const isPlain = !coding.startsWith(CODING.compressed) && bitDepth > 0 && bitDepth <= 8 * MAX_SAMPLE_BYTES;
  if (isPlain && container.startsWith(CONTAINER.d10) && channelCount <= D10.channels) {
    const units = d10Units(channelCount, Math.min(bitDepth, D10.maxDepth));
    return { format, units, codec: units.name, headerBytes: D10.headerBytes };
  }
  if (isPlain && (container.startsWith(CONTAINER.wave) || Object.values(KIND).includes(descriptor.kind))) {
    const bytes = sampleBytesOf(descriptor, channelCount, bitDepth);
    const bigEndian = coding.startsWith(CODING.bigEndian);
    const units = pcmCodec({ kind: bytes === 1 ? "uint" : "int", bytes, bigEndian }, channelCount);
    return { format, units, codec: units.name, headerBytes: 0 };
  }
  const codec = OTHER_CODINGS.find(([start]) => coding.startsWith(start))?.[1] ?? "compressed sound";
  return { format: { sampleRate, channelCount }, codec, headerBytes: 0 };
}
