/** An ALAC packet: elements of one or two channels, as in AAC. Its set-up is read in src/formats/codecs/alac. */

import * as at from "../../src/formats/codecs/alac/memory.ts";
import { align, end, flag, moveTo, position, prepare, signed, skip, unsigned, wordAt } from "../codec/bits.ts";
import {
  ELEMENT_CPE,
  ELEMENT_DSE,
  ELEMENT_END,
  ELEMENT_FIL,
  ELEMENT_LFE,
  ELEMENT_SCE,
  readFillCount,
  skipDataStream,
} from "../codec/elements.ts";
import { predict } from "./predictor.ts";
import { startResiduals, wereResidualsSound } from "./residuals.ts";

export { prepare };

const ELEMENT_INSTANCE_TAG_BITS = 4;
/** A channel's mode, denShift, pbFactor and number of coefficients, as i32. */
const HEADERS_AT = 512;
const HEADER_BYTES = 16;

// The ALACSpecificConfig.
let frameLength = 0;
let bitDepth = 0;
let pb = 0;
let mb = 0;
let kb = 0;
let numChannels = 0;

export function configure(length: i32, depth: i32, historyRate: i32, firstMean: i32, maxK: i32, channels: i32): void {
  frameLength = length;
  bitDepth = depth;
  pb = historyRate;
  mb = firstMean;
  kb = maxK;
  numChannels = channels;
}

function workOf(channel: i32): usize {
  return at.WORK_AT + channel * at.WORK_BYTES;
}

function coefficientsOf(channel: i32): usize {
  return at.COEFFICIENTS_AT + channel * at.COEFFICIENT_BYTES;
}

function readChannelHeader(channel: i32): void {
  const mode = unsigned(4);
  const denShift = unsigned(4);
  const pbFactor = unsigned(3);
  const order = unsigned(5);
  v128.store(HEADERS_AT + channel * HEADER_BYTES, i32x4(mode, denShift, pbFactor, order));
  for (let j = order - 1; j >= 0; j--) store<i32>(coefficientsOf(channel) + 4 * j, i32(signed(16)));
}

function decodeChannel(channel: i32, count: i32, bits: i32): bool {
  const header = v128.load(HEADERS_AT + channel * HEADER_BYTES);
  const mode = i32x4.extract_lane(header, 0);
  const denShift = i32x4.extract_lane(header, 1);
  const pbFactor = i32x4.extract_lane(header, 2);
  const order = i32x4.extract_lane(header, 3);
  startResiduals(count, bits, mb, pb * pbFactor / 4, kb);
  predict(workOf(channel), count, bits, coefficientsOf(channel), order, denShift, mode !== 0);
  return wereResidualsSound();
}

/** From a weighted mean and a difference to left and right. */
function unmix(count: i32, mixBits: i32, mixRes: i32): void {
  for (let offset = 0; offset < 4 * count; offset += 16) {
    const mean = v128.load(workOf(0) + offset);
    const difference = v128.load(workOf(1) + offset);
    const right = i32x4.sub(mean, i32x4.shr_s(i32x4.mul(difference, i32x4.splat(mixRes)), mixBits));
    v128.store(workOf(0) + offset, i32x4.add(right, difference));
    v128.store(workOf(1) + offset, right);
  }
}

/** Whether the samples fit `bits`. Damage sets the predictor off, and a pair has a spare bit that then shows it. */
function fits(samples: usize, count: i32, bits: i32): bool {
  const whole = count & ~3;
  let lanes = i32x4.splat(0);
  for (let n = 0; n < whole; n += 4) {
    const four = v128.load(samples + 4 * n);
    lanes = v128.or(lanes, v128.xor(four, i32x4.shr_s(four, 31)));
  }
  return !v128.any_true(i32x4.shr_u(lanes, bits - 1));
}

/** Puts under each sample the low bits that were not predicted, which start at `bit`. */
function appendLowBits(channels: i32, count: i32, bit: i32, lowBits: i32): void {
  for (let n = 0; n < count; n++) {
    for (let channel = 0; channel < channels; channel++) {
      const low = i32(wordAt(bit + (n * channels + channel) * lowBits) >> (64 - lowBits));
      store<i32>(workOf(channel) + 4 * n, load<i32>(workOf(channel) + 4 * n) << lowBits | low);
    }
  }
}

function readCompressed(channels: i32, count: i32, lowBits: i32): bool {
  // The difference of two channels needs a bit more.
  const bits = bitDepth - lowBits + channels - 1;
  const mixBits = unsigned(8);
  const mixRes = i32(signed(8));
  for (let channel = 0; channel < channels; channel++) readChannelHeader(channel);
  const lowBitsAt = position;
  skip(count * channels * lowBits);
  if (bits < 1 || bits > 32 || mixBits > 31) return false;
  for (let channel = 0; channel < channels; channel++) {
    if (!decodeChannel(channel, count, bits)) return false;
  }
  if (channels === 2 && mixRes !== 0) unmix(count, mixBits, mixRes);
  if (channels === 2 && !(fits(workOf(0), count, bits - 1) && fits(workOf(1), count, bits - 1))) return false;
  if (lowBits > 0) appendLowBits(channels, count, lowBitsAt, lowBits);
  return true;
}

function readVerbatim(channels: i32, count: i32): bool {
  if (position + count * channels * bitDepth > end) return false;
  for (let n = 0; n < count; n++) {
    for (let channel = 0; channel < channels; channel++) store<i32>(workOf(channel) + 4 * n, i32(signed(bitDepth)));
  }
  return true;
}

function toFloats(from: usize, to: usize, count: i32): void {
  const scale = f32x4.splat(1 / f32(u32(1) << 31));
  for (let offset = 0; offset < 4 * count; offset += 16) {
    const samples = i32x4.shl(v128.load(from + offset), 32 - bitDepth);
    v128.store(to + offset, f32x4.mul(f32x4.convert_i32x4_s(samples), scale));
  }
}

/** Decodes an element of one or two channels into the planes from `first` on. Gives its frames. */
function readElement(first: i32, channels: i32): i32 {
  skip(ELEMENT_INSTANCE_TAG_BITS);
  const unusedHeader = unsigned(12);
  const isPartialFrame = flag();
  const bytesShifted = unsigned(2);
  const isEscaped = flag();
  const count = isPartialFrame ? unsigned(32) : frameLength;
  if (unusedHeader !== 0 || count < 0 || count > frameLength || first + channels > numChannels) return at.DAMAGED;
  const isSound = isEscaped ? readVerbatim(channels, count) : readCompressed(channels, count, 8 * bytesShifted);
  if (!isSound) return at.DAMAGED;
  for (let channel = 0; channel < channels; channel++) {
    toFloats(workOf(channel), at.OUTPUT_AT + 4 * at.PLANE_FRAMES * (first + channel), count);
  }
  return count;
}

/** Decodes the input. Gives its frames, or `DAMAGED`. */
export function decodePacket(): i32 {
  moveTo(0);
  let channel = 0;
  let frames = 0;
  while (channel < numChannels && position < end) {
    const element = unsigned(3);
    if (element === ELEMENT_DSE) {
      skipDataStream();
    } else if (element === ELEMENT_FIL) {
      skip(8 * readFillCount());
    } else if (element === ELEMENT_SCE || element === ELEMENT_LFE || element === ELEMENT_CPE) {
      const channels = element === ELEMENT_CPE ? 2 : 1;
      const count = readElement(channel, channels);
      if (count < 0 || (channel > 0 && count !== frames)) return at.DAMAGED;
      frames = count;
      channel += channels;
    } else {
      return at.DAMAGED;
    }
  }
  // There is no checksum, but damaged codes seldom end just where the packet does.
  const last = position + 3 <= end ? unsigned(3) : ELEMENT_END;
  align();
  const endsWell = last === ELEMENT_END || last === ELEMENT_FIL || last === ELEMENT_DSE || position === end;
  return channel === numChannels && position <= end && endsWell ? frames : at.DAMAGED;
}
