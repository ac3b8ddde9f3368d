/** FLAC's frame header (RFC 9639, section 9.1). */

import { BitFields } from "../../bytes/bits.ts";
import { highBitFirstCrc } from "../../bytes/crc.ts";
import type { StreamInfo } from "./metadata.ts";

/** No frame header is longer. */
export const MAX_HEADER_BYTES = 16;

/** The first 15 bits of a frame. */
export const SYNC_CODE = 0b111111111111100;
/** The first byte of a frame, which most of a search can stop at. */
export const SYNC_BYTE = 0xff;
const CRC8_POLYNOMIAL = 0x07;
/** By the sample rate bits. 0 stands for the rate in the streaminfo block. */
export const SAMPLE_RATES = [0, 88200, 176400, 192000, 8000, 16000, 22050, 24000, 32000, 44100, 48000, 96000];
/** By the bit depth bits. 0 stands for the depth in the streaminfo block. */
export const BIT_DEPTHS = [0, 8, 12, undefined, 16, 20, 24, 32];
/** The channels bits give up to this many independent channels, and then the three kinds of decorrelated stereo. */
const MAX_INDEPENDENT_CHANNELS = 8;
export const MID_SIDE = 0b1010;

export interface FrameHeader {
  /** Its own length. */
  bytes: number;
  blockSize: number;
  channelsBits: number;
  channelCount: number;
  sampleRate: number;
  bitDepth: number;
  /** The number of the frame, or of its first sample. */
  codedNumber: number;
  /** The number of its first sample, if the encoder has kept to the format and this is not a short last frame. */
  firstSample: number;
}

/** Section 9.1.5: up to 36 bits, coded as UTF-8 codes a character. */
function readCodedNumber(bits: BitFields): number | undefined {
  const first = bits.read(8);
  const leadingOnes = Math.clz32(~first << 24);
  if (leadingOnes === 1 || leadingOnes > 7) return undefined;
  let number = first & 0x7f >> leadingOnes;
  for (let byte = 1; byte < leadingOnes; byte++) {
    const afterContinuationMark = bits.read(8) % 2 ** 6;
    number = number * 2 ** 6 + afterContinuationMark;
  }
  return number;
}

/** Sections 9.1.1 and 9.1.6. */
function readBlockSize(blockSizeBits: number, bits: BitFields): number | undefined {
  if (blockSizeBits === 0b0000) return undefined;
  if (blockSizeBits === 0b0001) return 192;
  if (blockSizeBits <= 0b0101) return 144 * 2 ** blockSizeBits;
  if (blockSizeBits === 0b0110) return bits.read(8) + 1;
  if (blockSizeBits === 0b0111) return bits.read(16) + 1;
  return 2 ** blockSizeBits;
}

/** Sections 9.1.2 and 9.1.7. */
function readSampleRate(sampleRateBits: number, bits: BitFields, info: StreamInfo): number | undefined {
  if (sampleRateBits === 0b0000) return info.sampleRate;
  if (sampleRateBits === 0b1100) return 1000 * bits.read(8);
  if (sampleRateBits === 0b1101) return bits.read(16);
  if (sampleRateBits === 0b1110) return 10 * bits.read(16);
  return SAMPLE_RATES[sampleRateBits];
}

export const crc8 = highBitFirstCrc(8, CRC8_POLYNOMIAL);

/** The frame header at `start`, if there is a whole and valid one. */
export function parseFrameHeader(bytes: Uint8Array, start: number, info: StreamInfo): FrameHeader | undefined {
  if (bytes[start] !== SYNC_BYTE) return undefined;
  const bits = new BitFields(bytes, start);
  if (bits.read(15) !== SYNC_CODE) return undefined;
  const hasVariableBlocks = bits.flag();
  const blockSizeBits = bits.read(4);
  const sampleRateBits = bits.read(4);
  const channelsBits = bits.read(4);
  const bitDepth = BIT_DEPTHS[bits.read(3)];
  const reserved = bits.read(1);
  if (channelsBits > MID_SIDE || bitDepth === undefined || reserved !== 0) return undefined;

  const codedNumber = readCodedNumber(bits);
  const blockSize = readBlockSize(blockSizeBits, bits);
  const sampleRate = readSampleRate(sampleRateBits, bits, info);
  if (codedNumber === undefined || blockSize === undefined || sampleRate === undefined) return undefined;
  const crcAt = bits.at;
  if (crc8(bytes, start, crcAt) !== bytes[crcAt]) return undefined;
  return {
    bytes: crcAt + 1 - start,
    blockSize,
    channelsBits,
    channelCount: channelsBits < MAX_INDEPENDENT_CHANNELS ? channelsBits + 1 : 2,
    sampleRate,
    bitDepth: bitDepth || info.bitDepth,
    codedNumber,
    firstSample: hasVariableBlocks ? codedNumber : codedNumber * blockSize,
  };
}

/** Frames are numbered by frame or by sample, and old encoders do not say which. */
export function follows(previous: FrameHeader, header: FrameHeader): boolean {
  const step = header.codedNumber - previous.codedNumber;
  return step === 1 || step === previous.blockSize;
}
