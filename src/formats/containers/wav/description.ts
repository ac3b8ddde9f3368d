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
import { pcmCodec, pcmName, type PcmType, type UnitCodec } from "../../codecs/pcm.ts";

/** Enough for any chunk that is understood. */
export const MAX_DESCRIPTION_BYTES = 2048;

export const FORMAT_TAG = {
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
const WORD_BYTES = 4;
const CB_SIZE_BYTES = 2;

export interface WaveFormat {
  format: AudioFormat;
  order: ByteOrder;
  /** For an extensible format, that of its SubFormat. */
  formatTag: number;
  isExtensible: boolean;
  /** 0 if there is none. */
  channelMask: number;
  avgBytesPerSec: number;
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
  const avgBytesPerSec = fields.u32();
  const blockAlign = fields.u16();
  const bitsPerSample = fields.u16();
  const format: AudioFormat = { sampleRate: samplesPerSec, channelCount: channels };
  checkFormat(format);
  let validBitsPerSample = bitsPerSample;
  let channelMask = 0;
  const isExtensible = formatTag === FORMAT_TAG.extensible;
  if (isExtensible) {
    fields.skip({ cbSize: 2 });
    validBitsPerSample = fields.u16();
    channelMask = fields.u32();
    format.positions = fromMask(channelMask, channels);
    // The tag is the first field of the SubFormat GUID. Big-endian writers disagree on which half it is in.
    const subFormat = fields.u32();
    formatTag = (subFormat & 0xffff) || (subFormat >>> 16);
  }
  return {
    format,
    order,
    formatTag,
    isExtensible,
    channelMask,
    avgBytesPerSec,
    blockAlign,
    bitsPerSample,
    validBitsPerSample,
    extension: fields.bytes().slice(),
  };
}

/** Whether the data is MPEG audio frames. */
export function holdsMpeg({ formatTag }: WaveFormat): boolean {
  return formatTag === FORMAT_TAG.mpeg || formatTag === FORMAT_TAG.mpegLayer3;
}

/** The codec's name, which is known before it is tried. */
export function codecOfWave(wave: WaveFormat): string {
  const { formatTag } = wave;
  if (holdsMpeg(wave)) return "mp3";
  if (formatTag === FORMAT_TAG.imaAdpcm) return "adpcm_ima_wav";
  if (formatTag === FORMAT_TAG.msAdpcm) return "adpcm_ms";
  if (formatTag in KINDS) return pcmName(pcmTypeOf(wave));
  return FOREIGN_NAMES[formatTag]?.toLowerCase().replace("-", "") ?? `0x${formatTag.toString(16)}`;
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

/** Whether the two fields that depend on the size of a frame agree with each other. */
function ratesAgree({ format, avgBytesPerSec, blockAlign }: WaveFormat): boolean {
  return avgBytesPerSec === format.sampleRate * blockAlign;
}

/** The bytes that a sample takes. nBlockAlign is believed over the bits only for up to 31 bits in a word of 32. */
function sampleBytes({ format, formatTag, avgBytesPerSec, blockAlign, bitsPerSample }: WaveFormat): number {
  const byBits = Math.ceil(bitsPerSample / 8);
  const mayBePadded = formatTag === FORMAT_TAG.pcm && byBits === 3 && blockAlign === WORD_BYTES * format.channelCount;
  const isPacked = avgBytesPerSec === format.sampleRate * format.channelCount * byBits;
  return mayBePadded && !isPacked ? WORD_BYTES : byBits;
}

function pcmTypeOf(wave: WaveFormat): PcmType {
  const kind = KINDS[wave.formatTag];
  const bytes = sampleBytes(wave);
  // WAV's 8-bit samples, and no others, are unsigned.
  const isUnsigned = kind === "int" && bytes === 1;
  return { kind: isUnsigned ? "uint" : kind, bytes, bigEndian: wave.order === "be" };
}

function checkBlockAlign(wave: WaveFormat, bytes: number, decoding: Decoding): void {
  const { format: { channelCount }, blockAlign, bitsPerSample } = wave;
  if (blockAlign === bytes * channelCount) return;
  const misfit = `frames of ${blockAlign} bytes do not fit ${channelCount} channels of ${bitsPerSample} bits`;
  if (bytes === 0) throw corrupt(`its ${misfit}`);
  const sentence = `The WAV header's ${misfit}; the channels and bits were believed.`;
  // Wider samples are then just as likely.
  const isToss = blockAlign > bytes * channelCount && blockAlign % channelCount === 0 && ratesAgree(wave);
  if (isToss) decoding.findings.lost(sentence);
  else decoding.findings.warn(sentence);
}

/** Whether the samples are integers in 32-bit words that may hold something else. See `wordCodec`. */
function hasDoubtfulWords(wave: WaveFormat, { kind, bytes, bigEndian }: PcmType): boolean {
  if (kind !== "int" || bytes !== WORD_BYTES || bigEndian) return false;
  return wave.validBitsPerSample === 24 || (wave.extension.length > CB_SIZE_BYTES && !wave.isExtensible);
}

/** The codec for data that is PCM or ADPCM. `dataBytes` of it are at the reader's position, if they may be looked at. */
export async function unitsOfWave(wave: WaveFormat, decoding: Decoding, dataBytes = 0): Promise<UnitCodec> {
  const { format: { channelCount }, formatTag, bitsPerSample } = wave;
  const isAdpcm = formatTag === FORMAT_TAG.imaAdpcm || formatTag === FORMAT_TAG.msAdpcm;
  if (isAdpcm && bitsPerSample === 4) return adpcmUnits(wave);
  if (!KINDS[formatTag]) throw noDecoder(`${FOREIGN_NAMES[formatTag] ?? `codec 0x${formatTag.toString(16)}`} in WAV`);
  const type = pcmTypeOf(wave);
  checkBlockAlign(wave, type.bytes, decoding);
  if (!hasDoubtfulWords(wave, type)) return pcmCodec(type, channelCount);
  const { wordCodec } = await import("./words.ts");
  return wordCodec(wave, decoding, dataBytes);
}
