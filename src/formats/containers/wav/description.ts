/**
 * A WAVE `fmt ` chunk, and the codec that it asks for: Microsoft's WAVEFORMATEX, WAVEFORMATEXTENSIBLE and
 * ADPCMWAVEFORMAT, with the format tags of RFC 2361.
 */

import type { Decoding } from "../../bytes/decoding.ts";
import { type ByteOrder, Fields } from "../../bytes/fields.ts";
import { corrupt, noDecoder } from "../../bytes/refusals.ts";
import type { CoefficientSet } from "../../codecs/adpcm.ts";
import { type AudioFormat, checkFormat } from "../../codecs/audio.ts";
import { fromMask } from "../../codecs/layouts.ts";
import { pcmCodec, type PcmType, type UnitCodec } from "../../codecs/pcm.ts";

/** Enough for any chunk that is understood. */
export const MAX_DESCRIPTION_BYTES = 2048;

const FORMAT_TAG = {
  pcm: 0x0001,
  msAdpcm: 0x0002,
  ieeeFloat: 0x0003,
  aLaw: 0x0006,
  muLaw: 0x0007,
  imaAdpcm: 0x0011,
  mpeg: 0x0050,
  mpegLayer3: 0x0055,
  extensible: 0xfffe,
};
const KINDS: Record<number, PcmType["kind"]> = {
  [FORMAT_TAG.pcm]: "int",
  [FORMAT_TAG.ieeeFloat]: "float",
  [FORMAT_TAG.aLaw]: "alaw",
  [FORMAT_TAG.muLaw]: "ulaw",
};
/** Codecs that have no decoder here, by their tag. */
const FOREIGN_NAMES: Record<number, string> = {
  0x0031: "GSM",
  0x0092: "AC-3",
  0x00ff: "AAC",
  0x0161: "WMA",
  0x2000: "AC-3",
  0x2001: "DTS",
};
/** A block names its set in one byte. */
const MAX_COEFFICIENT_SETS = 256;

export interface WaveFormat {
  format: AudioFormat;
  order: ByteOrder;
  /** For an extensible format, that of its SubFormat. */
  formatTag: number;
  blockAlign: number;
  bitsPerSample: number;
  validBitsPerSample: number;
  /** What follows the fields above. */
  extension: Uint8Array;
}

export function parseWaveFormat(chunk: Uint8Array, order: ByteOrder): WaveFormat {
  const fields = new Fields(chunk, "fmt chunk", order);
  let formatTag = fields.u16();
  const channels = fields.u16();
  const samplesPerSec = fields.u32();
  fields.skip({ nAvgBytesPerSec: 4 });
  const blockAlign = fields.u16();
  const bitsPerSample = fields.u16();
  const format: AudioFormat = { sampleRate: samplesPerSec, channelCount: channels };
  checkFormat(format);
  let validBitsPerSample = bitsPerSample;
  if (formatTag === FORMAT_TAG.extensible) {
    fields.skip({ cbSize: 2 });
    validBitsPerSample = fields.u16();
    const channelMask = fields.u32();
    format.positions = fromMask(channelMask, channels);
    // The tag is the first field of the SubFormat GUID. Big-endian writers disagree on which half it is in.
    const subFormat = fields.u32();
    formatTag = (subFormat & 0xffff) || (subFormat >>> 16);
  }
  return { format, order, formatTag, blockAlign, bitsPerSample, validBitsPerSample, extension: fields.bytes().slice() };
}

/** Whether the data is MPEG audio frames. */
export function holdsMpeg({ formatTag }: WaveFormat): boolean {
  return formatTag === FORMAT_TAG.mpeg || formatTag === FORMAT_TAG.mpegLayer3;
}

function readCoefficientSets({ extension, order }: WaveFormat): CoefficientSet[] {
  const fields = new Fields(extension, "fmt chunk", order);
  fields.skip({ cbSize: 2, wSamplesPerBlock: 2 });
  const numCoef = fields.u16();
  return Array.from({ length: Math.min(numCoef, MAX_COEFFICIENT_SETS) }, () => [fields.i16(), fields.i16()]);
}

async function adpcmUnits(wave: WaveFormat): Promise<UnitCodec> {
  const { imaCodec, msAdpcmCodec } = await import("../../codecs/adpcm.ts");
  const { format: { channelCount }, formatTag, blockAlign } = wave;
  if (formatTag === FORMAT_TAG.imaAdpcm) return imaCodec(channelCount, blockAlign);
  return msAdpcmCodec(channelCount, blockAlign, readCoefficientSets(wave));
}

/** The codec for data that is PCM or ADPCM. */
export async function unitsOfWave(wave: WaveFormat, decoding: Decoding): Promise<UnitCodec> {
  const { format: { channelCount }, order, formatTag, blockAlign, bitsPerSample, validBitsPerSample } = wave;
  const isAdpcm = formatTag === FORMAT_TAG.imaAdpcm || formatTag === FORMAT_TAG.msAdpcm;
  if (isAdpcm && bitsPerSample === 4) return adpcmUnits(wave);
  const kind = KINDS[formatTag];
  if (!kind) throw noDecoder(`${FOREIGN_NAMES[formatTag] ?? `codec 0x${formatTag.toString(16)}`} in WAV`);

  const bytes = blockAlign / channelCount;
  const isInWords = kind === "int" && bytes === 4;
  if (isInWords && validBitsPerSample === 24 && order === "le") {
    const { paddedCodec } = await import("../../codecs/padded_pcm.ts");
    return paddedCodec(decoding, channelCount);
  }
  const isPadded = isInWords && bitsPerSample > 16 && bitsPerSample < 32;
  if (bytes !== Math.ceil(bitsPerSample / 8) && !isPadded) {
    throw corrupt(`its frames of ${blockAlign} bytes do not fit ${channelCount} channels of ${bitsPerSample} bits`);
  }
  // WAV's 8-bit samples, and no others, are unsigned.
  const isUnsigned = kind === "int" && bytes === 1;
  return pcmCodec({ kind: isUnsigned ? "uint" : kind, bytes, bigEndian: order === "be" }, channelCount);
}
