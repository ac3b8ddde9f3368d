/** FLAC's metadata and frame headers (RFC 9639, sections 8 and 9.1). */

import { Fields } from "../../bytes/fields.ts";
import { corrupt } from "../../bytes/refusals.ts";

export const STREAMINFO = 0;
export const VORBIS_COMMENT = 4;
/** No frame header is longer. */
export const HEADER_BYTES = 16;

const RATES = [0, 88200, 176400, 192000, 8000, 16000, 22050, 24000, 32000, 44100, 48000, 96000];
const DEPTHS = [0, 8, 12, -1, 16, 20, 24, 32];

export interface StreamInfo {
  sampleRate: number;
  channelCount: number;
  bits: number;
  /** 0 if unknown. */
  frames: number;
  mask?: number;
}

/** Reads the metadata blocks that matter, by their type. */
export function parseMetadata(blocks: ReadonlyMap<number, Uint8Array>): StreamInfo {
  if (!blocks.has(STREAMINFO)) throw corrupt("it has no STREAMINFO block");
  const fields = new Fields(blocks.get(STREAMINFO)!, "STREAMINFO block").skip(10);
  const packed = fields.u32();
  return {
    sampleRate: packed >>> 12,
    channelCount: (packed >> 9 & 7) + 1,
    bits: (packed >> 4 & 31) + 1,
    frames: (packed & 15) * 2 ** 32 + fields.u32(),
    mask: findMask(blocks.get(VORBIS_COMMENT)),
  };
}

function findMask(block: Uint8Array | undefined): number | undefined {
  if (!block || block.length < 8) return undefined;
  const fields = new Fields(block, "comment block", "le");
  const next = (): Uint8Array => fields.bytes(Math.min(fields.u32(), fields.left));
  next();
  fields.skip(Math.min(4, fields.left));
  while (fields.left >= 4) {
    const text = String.fromCharCode(...next().subarray(0, 64));
    const match = /^WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x([\da-f]+)$/i.exec(text);
    if (match) return parseInt(match[1], 16);
  }
}

export interface FrameHeader {
  bytes: number;
  block: number;
  assignment: number;
  channelCount: number;
  sampleRate: number;
  bits: number;
  number: number;
}

/** The frame header at `start`, if there is a valid one. */
export function parseHeader(bytes: Uint8Array, start: number, info: StreamInfo): FrameHeader | undefined {
  if (bytes[start] !== 0xff || (bytes[start + 1] & 0xfe) !== 0xf8 || bytes[start + 3] & 1) return undefined;
  const sizeCode = bytes[start + 2] >> 4;
  const rateCode = bytes[start + 2] & 15;
  const assignment = bytes[start + 3] >> 4;
  const bits = DEPTHS[bytes[start + 3] >> 1 & 7] || info.bits;
  const lead = Math.clz32(~bytes[start + 4] << 24);
  if (sizeCode === 0 || rateCode === 15 || assignment > 10 || bits < 0 || lead === 1 || lead > 7) return undefined;
  let end = start + 5;
  let number = bytes[start + 4] & 127 >> lead;
  for (let n = 1; n < lead; n++) number = number * 64 + (bytes[end++] & 63);
  const take = (count: number): number => count === 1 ? bytes[end++] : bytes[end++] << 8 | bytes[end++];
  const block = sizeCode === 1
    ? 192
    : sizeCode <= 5
    ? 144 << sizeCode
    : sizeCode <= 7
    ? take(sizeCode - 5) + 1
    : 1 << sizeCode;
  const sampleRate = rateCode < 12
    ? RATES[rateCode] || info.sampleRate
    : take(rateCode === 12 ? 1 : 2) * [1000, 1, 10][rateCode - 12];
  let crc = 0;
  for (let n = start; n < end; n++) {
    crc ^= bytes[n];
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1 ^ (crc & 128 && 7)) & 255;
  }
  if (crc !== bytes[end]) return undefined;
  const channelCount = assignment < 8 ? assignment + 1 : 2;
  return { bytes: end + 1 - start, block, assignment, channelCount, sampleRate, bits, number };
}
