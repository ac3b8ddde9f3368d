/**
 * The header of an MPEG audio frame (ISO/IEC 11172-3, sections 2.4.1.3 and 2.4.2.3), with the lower
 * rates of ISO/IEC 13818-3 and of Fraunhofer's MPEG-2.5.
 */

import { BitFields } from "../../bytes/bits.ts";
import { has } from "../../bytes/fields.ts";
import { SINGLE_CHANNEL } from "./memory.ts";

export const MPEG_HEADER_BYTES = 4;
/** No frame is longer, even in the free format. */
export const MAX_FRAME_BYTES = 3456;

/** MPEG-2.5 takes the last of the syncword's twelve bits for its version. */
const SYNCWORD = 0x7ff;
const SYNC_BYTE = 0xff;
export const VBRI_AT = 36;
/** By the version bits: MPEG-2.5, reserved, MPEG-2 and MPEG-1. */
const SAMPLING_FREQUENCIES = [[11025, 12000, 8000], [], [22050, 24000, 16000], [44100, 48000, 32000]];
const MPEG_1 = 0b11;
/** By the layer bits. */
const LAYERS = [undefined, 3, 2, 1];
const FREE_FORMAT = 0;
/** In kbit/s, by layer and bitrate_index. */
export const MPEG_1_BITRATES: Record<number, number[]> = {
  1: [0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
  2: [0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
  3: [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
};
export const LOW_RATE_BITRATES: Record<number, number[]> = {
  1: [0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
  2: [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
  3: [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
};
/** The length of layer III's side information, for one channel and for two. */
const MPEG_1_SIDE_BYTES = [17, 32];
const LOW_RATE_SIDE_BYTES = [9, 17];

export interface MpegHeader {
  layer: number;
  sampleRate: number;
  channelCount: number;
  /** Whether it is MPEG-2 or 2.5. */
  isLowRate: boolean;
  /** 0 in the free format. */
  kilobits: number;
  mode: number;
  modeExtension: number;
  hasCrc: boolean;
  /** The length of the whole frame; 0 in the free format, which does not state it. */
  bytes: number;
  /** The part of that length which is padding. */
  paddingBytes: number;
  /** The samples that it holds for each channel. */
  frames: number;
  /** Where the side information of layer III ends, if there is no checksum before it. */
  sideEnd: number;
}

function framesOf(layer: number, isLowRate: boolean): number {
  if (layer === 1) return 384;
  return layer === 3 && isLowRate ? 576 : 1152;
}

/** The header at `at`, if there is a valid one. */
export function parseMpegHeader(bytes: Uint8Array, at: number): MpegHeader | undefined {
  if (bytes[at] !== SYNC_BYTE || at + MPEG_HEADER_BYTES > bytes.length) return undefined;
  const bits = new BitFields(bytes, at);
  if (bits.read(11) !== SYNCWORD) return undefined;
  const version = bits.read(2);
  const layer = LAYERS[bits.read(2)];
  const hasCrc = bits.read(1) === 0;
  const bitrateIndex = bits.read(4);
  const sampleRate = SAMPLING_FREQUENCIES[version][bits.read(2)];
  const paddingBit = bits.read(1);
  bits.skip({ private_bit: 1 });
  const mode = bits.read(2);
  const modeExtension = bits.read(2);
  if (!layer || !sampleRate) return undefined;

  const isLowRate = version !== MPEG_1;
  const kilobits = (isLowRate ? LOW_RATE_BITRATES : MPEG_1_BITRATES)[layer][bitrateIndex];
  if (kilobits === undefined) return undefined;
  const channelCount = mode === SINGLE_CHANNEL ? 1 : 2;
  const frames = framesOf(layer, isLowRate);
  const slotBytes = layer === 1 ? 4 : 1;
  const slots = Math.floor(frames / 8 / slotBytes * 1000 * kilobits / sampleRate);
  const paddingBytes = paddingBit * slotBytes;
  const length = kilobits === FREE_FORMAT ? 0 : slots * slotBytes + paddingBytes;
  const sideEnd = MPEG_HEADER_BYTES + (isLowRate ? LOW_RATE_SIDE_BYTES : MPEG_1_SIDE_BYTES)[channelCount - 1];
  return {
    layer,
    sampleRate,
    channelCount,
    isLowRate,
    kilobits,
    mode,
    modeExtension,
    hasCrc,
    bytes: length,
    paddingBytes,
    frames,
    sideEnd,
  };
}

/** Whether the frame at `at` is Xing's or Fraunhofer's description of a file, which holds no audio. */
export function isInfoFrame(bytes: Uint8Array, { layer, sideEnd }: MpegHeader, at = 0): boolean {
  const isXing = has(bytes, "Xing", at + sideEnd) || has(bytes, "Info", at + sideEnd);
  return layer === 3 && (isXing || has(bytes, "VBRI", at + VBRI_AT));
}
