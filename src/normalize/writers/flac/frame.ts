/** A FLAC frame (RFC 9639, section 9). */

import { highBitFirstCrc } from "../../../formats/bytes/crc.ts";
import { BIT_DEPTHS, crc8, MID_SIDE, SAMPLE_RATES, SYNC_CODE } from "../../../formats/codecs/flac/frame_header.ts";
import { BitWriter } from "./bit_writer.ts";
import { BLOCK_FRAMES, writeSubframe } from "./subframe.ts";

const CRC16_POLYNOMIAL = 0x8005;
const FIXED_BLOCK_SIZE = 0;
const BLOCK_SIZE_BITS = { whole: Math.log2(BLOCK_FRAMES), inTwoBytes: 0b0111 };
const RATE_BITS = { inStreaminfo: 0b0000, inHertz: 0b1101, inTensOfHertz: 0b1110 };
const LEFT_SIDE = 0b1000;
const SIDE_RIGHT = 0b1001;
/** More than the headers of a frame and of its subframes take. */
const OVERHEAD_BYTES = 64;

const crc16 = highBitFirstCrc(16, CRC16_POLYNOMIAL);

/** Section 9.1.5: as UTF-8 codes a character. */
function writeCodedNumber(bits: BitWriter, number: number): void {
  if (number < 0x80) return bits.write(number, 8);
  const laterBytes = Math.ceil((32 - Math.clz32(number) - 6) / 5);
  bits.write(0xff80 >> laterBytes | number >> 6 * laterBytes, 8);
  for (let later = laterBytes - 1; later >= 0; later--) bits.write(0x80 | number >> 6 * later & 0x3f, 8);
}

/** The sample rate bits, and the field that they may call for. */
function rateFields(sampleRate: number): { sampleRateBits: number; uncommon?: number } {
  if (SAMPLE_RATES.includes(sampleRate)) return { sampleRateBits: SAMPLE_RATES.indexOf(sampleRate) };
  if (sampleRate < 2 ** 16) return { sampleRateBits: RATE_BITS.inHertz, uncommon: sampleRate };
  const tens = sampleRate / 10;
  if (Number.isInteger(tens) && tens < 2 ** 16) return { sampleRateBits: RATE_BITS.inTensOfHertz, uncommon: tens };
  return { sampleRateBits: RATE_BITS.inStreaminfo };
}

/** About the bits that a sample takes, by its second difference. */
function costOf(samples: Int32Array): number {
  let sum = 1;
  for (let n = 2; n < samples.length; n++) sum += Math.abs(samples[n] - 2 * samples[n - 1] + samples[n - 2]);
  return Math.log2(sum);
}

export class FrameEncoder {
  readonly #sampleRate: number;
  readonly #depth: number;
  readonly #bits: BitWriter;
  readonly #mid = new Int32Array(BLOCK_FRAMES);
  readonly #side = new Int32Array(BLOCK_FRAMES);
  #number = 0;

  constructor(sampleRate: number, channelCount: number, depth: number) {
    this.#sampleRate = sampleRate;
    this.#depth = depth;
    this.#bits = new BitWriter(channelCount * (BLOCK_FRAMES * (depth + 1) / 8 + OVERHEAD_BYTES));
  }

  /** The next frame. It is valid until the next call. */
  encode(planes: readonly Int32Array[]): Uint8Array {
    const bits = this.#bits;
    const { channelsBits, channels, side } = this.#decorrelate(planes);
    bits.clear();
    this.#writeHeader(planes[0].length, channelsBits);
    for (const samples of channels) writeSubframe(bits, samples, samples === side ? this.#depth + 1 : this.#depth);
    bits.align();
    bits.write(crc16(bits.bytes), 16);
    this.#number++;
    return bits.bytes;
  }

  /** Section 4.2. Of left, right, mid and side, it takes the pair that costs least. */
  #decorrelate(
    planes: readonly Int32Array[],
  ): { channelsBits: number; channels: readonly Int32Array[]; side?: Int32Array } {
    const independent = { channelsBits: planes.length - 1, channels: planes };
    if (planes.length !== 2) return independent;
    const [left, right] = planes;
    const mid = this.#mid.subarray(0, left.length);
    const side = this.#side.subarray(0, left.length);
    for (let n = 0; n < left.length; n++) {
      mid[n] = left[n] + right[n] >> 1;
      side[n] = left[n] - right[n];
    }
    const [leftCost, rightCost, midCost, sideCost] = [left, right, mid, side].map(costOf);
    const choices = [
      { ...independent, cost: leftCost + rightCost },
      { channelsBits: LEFT_SIDE, channels: [left, side], cost: leftCost + sideCost },
      { channelsBits: SIDE_RIGHT, channels: [side, right], cost: sideCost + rightCost },
      { channelsBits: MID_SIDE, channels: [mid, side], cost: midCost + sideCost },
    ];
    return { ...choices.sort((a, b) => a.cost - b.cost)[0], side };
  }

  #writeHeader(blockSize: number, channelsBits: number): void {
    const bits = this.#bits;
    const { sampleRateBits, uncommon } = rateFields(this.#sampleRate);
    const reserved = 0;
    bits.write(SYNC_CODE, 15);
    bits.write(FIXED_BLOCK_SIZE, 1);
    bits.write(blockSize === BLOCK_FRAMES ? BLOCK_SIZE_BITS.whole : BLOCK_SIZE_BITS.inTwoBytes, 4);
    bits.write(sampleRateBits, 4);
    bits.write(channelsBits, 4);
    bits.write(BIT_DEPTHS.indexOf(this.#depth), 3);
    bits.write(reserved, 1);
    writeCodedNumber(bits, this.#number);
    if (blockSize !== BLOCK_FRAMES) bits.write(blockSize - 1, 16);
    if (uncommon !== undefined) bits.write(uncommon, 16);
    bits.write(crc8(bits.bytes), 8);
  }
}
