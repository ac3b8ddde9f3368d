// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports.
/** A channel's lines: their codes, pulses, inverse quantisation and noise (ISO/IEC 14496-3, 4.6.1 to 4.6.3 and 4.6.13). */

import * as at from "../../src/formats/codecs/aac/memory.ts";
import { PAYLOAD_SHIFT } from "../../src/formats/codecs/table_layout.ts";
import { moveTo, position, unsigned, wordAt } from "../codec/bits.ts";
import { entryOf, lengthOf } from "../codec/huffman.ts";
import {
  bandIndex,
  bandStart,
  Channel,
  codebookOf,
  ESC_HCB,
  gainOf,
  groupLength,
  isShort,
  longBandCount,
  NOISE_HCB,
  spectrumOf,
  ZERO_HCB,
} from "./channel.ts";

/** Codebooks below this have four lines to a codeword, and the others two. */
const FIRST_PAIR_HCB = 5;
/** In the last codebook, this magnitude says that the true one follows. */
const ESC_FLAG = 16;
const MAX_ESCAPE_PREFIX = 8;
/** The entry of a codeword has the number of its sign bits after its length, and its lines in its top half. */
const SIGN_COUNT_MASK = 0xff;
/** 20 dB over full scale, in the standard's units. */
const MAX_RMS: f32 = 10 * 32768;
const WINDOW_BYTES = 4 * at.SHORT_LENGTH;

/** Each pulse's offset in bytes and its amplitude, as i32. */
const PULSES_AT = 1536;
let pulseCount = 0;
let noiseState: u32 = 0;

export function resetNoise(): void {
  noiseState = 1;
}

export function clearPulses(): void {
  pulseCount = 0;
}

/** Table 4.7. */
export function readPulseData(channel: Channel): bool {
  pulseCount = unsigned(2) + 1;
  const pulseStartSfb = unsigned(6);
  if (isShort(channel) || pulseStartSfb >= longBandCount) return false;
  let offset = bandStart(channel, pulseStartSfb);
  for (let pulse = 0; pulse < pulseCount; pulse++) {
    offset += 4 * unsigned(5);
    store<i32>(PULSES_AT + 8 * pulse, offset);
    store<i32>(PULSES_AT + 8 * pulse, unsigned(4), 4);
  }
  return offset < 4 * at.FRAME_LENGTH;
}

function addPulses(channel: Channel): void {
  for (let pulse = 0; pulse < pulseCount; pulse++) {
    const line = spectrumOf(channel) + load<i32>(PULSES_AT + 8 * pulse);
    const amplitude = load<i32>(PULSES_AT + 8 * pulse, 4);
    const value = load<i32>(line);
    store<i32>(line, value > 0 ? value + amplitude : value - amplitude);
  }
}

/** `value`, negated if the top bit of `signs` is set. */
function withSign(value: i32, signs: u64): i32 {
  const negative = i32(i64(signs) >> 63);
  return (value ^ negative) - negative;
}

function signCountOf(entry: i32): i32 {
  return (entry >> PAYLOAD_SHIFT) & SIGN_COUNT_MASK;
}

/** The sign bits after a codeword, at the top of the word. A codebook with signed lines has none, which reads as plus. */
function signsAfter(word: u64, entry: i32): u64 {
  return (word << lengthOf(entry)) & ~(u64(-1) >> signCountOf(entry));
}

/** Each of these reads the lines from `from` up to `to` at `start`, and gives the bit after them. */
function readQuads(table: usize, start: i32, from: usize, to: usize): i32 {
  let bit = start;
  for (let line = from; line < to; line += 16) {
    const word = wordAt(bit);
    const entry = entryOf(table, word);
    bit += lengthOf(entry) + signCountOf(entry);
    const w = entry >> 28;
    const x = (entry << 4) >> 28;
    const y = (entry << 8) >> 28;
    const z = (entry << 12) >> 28;
    const wSign = signsAfter(word, entry);
    const xSign = wSign << u64(w !== 0);
    const ySign = xSign << u64(x !== 0);
    const zSign = ySign << u64(y !== 0);
    store<i32>(line, withSign(w, wSign));
    store<i32>(line, withSign(x, xSign), 4);
    store<i32>(line, withSign(y, ySign), 8);
    store<i32>(line, withSign(z, zSign), 12);
  }
  return bit;
}

/** The magnitude of an escape sequence at the top of `word`. One that is too long is cut, and fails the block later. */
function escapeOf(word: u64, prefix: i32): i32 {
  const bits = prefix + 4;
  return (1 << bits) + i32((word << (prefix + 1)) >> (64 - bits));
}

let hasBadEscape = false;

function prefixOf(word: u64): i32 {
  const ones = i32(clz(~word));
  if (ones > MAX_ESCAPE_PREFIX) hasBadEscape = true;
  return min(ones, MAX_ESCAPE_PREFIX);
}

function readPairs(table: usize, start: i32, from: usize, to: usize): i32 {
  let bit = start;
  for (let line = from; line < to; line += 8) {
    const word = wordAt(bit);
    const entry = entryOf(table, word);
    bit += lengthOf(entry) + signCountOf(entry);
    let y = entry >> 24;
    let z = (entry << 8) >> 24;
    const ySign = signsAfter(word, entry);
    const zSign = ySign << u64(y !== 0);
    if (y === ESC_FLAG) {
      const prefix = prefixOf(wordAt(bit));
      y = escapeOf(wordAt(bit), prefix);
      bit += 2 * prefix + 5;
    }
    if (z === ESC_FLAG) {
      const prefix = prefixOf(wordAt(bit));
      z = escapeOf(wordAt(bit), prefix);
      bit += 2 * prefix + 5;
    }
    store<i32>(line, withSign(y, ySign));
    store<i32>(line, withSign(z, zSign), 4);
  }
  return bit;
}

function hasLines(codebook: i32): bool {
  return codebook !== ZERO_HCB && codebook <= ESC_HCB;
}

/** Table 4.56. Leaves the quantised lines as i32. In a group, each band is given for one window after another. */
function readQuantised(channel: Channel): void {
  let bit = position;
  let firstWindow = spectrumOf(channel);
  for (let group = 0; group < channel.groupCount; group++) {
    const groupEnd = firstWindow + groupLength(channel, group) * WINDOW_BYTES;
    for (let band = 0; band < channel.maxSfb; band++) {
      const codebook = codebookOf(channel, bandIndex(group, band));
      if (!hasLines(codebook)) continue;
      const table = load<usize>(at.CODEBOOKS_AT + 4 * codebook);
      for (let window = firstWindow; window < groupEnd; window += WINDOW_BYTES) {
        const from = window + bandStart(channel, band);
        const to = window + bandStart(channel, band + 1);
        bit = codebook < FIRST_PAIR_HCB ? readQuads(table, bit, from, to) : readPairs(table, bit, from, to);
      }
    }
    firstWindow = groupEnd;
  }
  moveTo(bit);
}

function powerAt(line: usize): usize {
  return at.POWERS_AT + 4 * load<i32>(line);
}

function dequantise(from: usize, to: usize, gain: f32): void {
  for (let line = from; line < to; line += 16) {
    let powers = v128.load32_zero(powerAt(line));
    powers = v128.load32_lane(powerAt(line + 4), powers, 1);
    powers = v128.load32_lane(powerAt(line + 8), powers, 2);
    powers = v128.load32_lane(powerAt(line + 12), powers, 3);
    v128.store(line, f32x4.mul(powers, f32x4.splat(gain)));
  }
}

/** Fills a band with noise whose energy is the square of `gain`. */
function fillWithNoise(from: usize, to: usize, gain: f32): void {
  let energy: f32 = 0;
  for (let line = from; line < to; line += 4) {
    // Xorshift, which never gives 0.
    noiseState ^= noiseState << 13;
    noiseState ^= noiseState >> 17;
    noiseState ^= noiseState << 5;
    const value = f32(i32(noiseState));
    energy += value * value;
    store<f32>(line, value);
  }
  const scale = f32x4.splat(gain / sqrt(energy));
  for (let line = from; line < to; line += 16) v128.store(line, f32x4.mul(v128.load(line), scale));
}

function scaleBands(channel: Channel): void {
  let firstWindow = spectrumOf(channel);
  for (let group = 0; group < channel.groupCount; group++) {
    const groupEnd = firstWindow + groupLength(channel, group) * WINDOW_BYTES;
    for (let band = 0; band < channel.maxSfb; band++) {
      const codebook = codebookOf(channel, bandIndex(group, band));
      const gain = gainOf(channel, bandIndex(group, band));
      for (let window = firstWindow; window < groupEnd; window += WINDOW_BYTES) {
        const from = window + bandStart(channel, band);
        const to = window + bandStart(channel, band + 1);
        if (hasLines(codebook)) dequantise(from, to, gain);
        else if (codebook === NOISE_HCB) fillWithNoise(from, to, gain);
        else if (pulseCount > 0) memory.fill(from, 0, to - from);
      }
    }
    firstWindow = groupEnd;
  }
}

/** A bad gain can leave a block valid but deafening, and one such block would set a whole file's loudness. */
function isPlausible(channel: Channel): bool {
  let sums = f32x4.splat(0);
  for (let offset = 0; offset < 4 * at.FRAME_LENGTH; offset += 16) {
    const lines = v128.load(spectrumOf(channel) + offset);
    sums = f32x4.add(sums, f32x4.mul(lines, lines));
  }
  sums = f32x4.add(sums, f32x4.shuffle(sums, sums, 2, 3, 0, 1));
  const energy = f32x4.extract_lane(sums, 0) + f32x4.extract_lane(sums, 1);
  const windowLength = isShort(channel) ? at.SHORT_LENGTH : at.FRAME_LENGTH;
  const meanSquare = energy / (2 * f32(at.FRAME_LENGTH) * f32(windowLength));
  return meanSquare <= MAX_RMS * MAX_RMS;
}

/** Reads the spectral data, and leaves the channel's lines as f32. Tells whether they were sound. */
export function readSpectrum(channel: Channel): bool {
  const spectrum = spectrumOf(channel);
  memory.fill(spectrum, 0, 4 * at.FRAME_LENGTH);
  hasBadEscape = false;
  readQuantised(channel);
  addPulses(channel);
  scaleBands(channel);
  // A pulse counts only in a band that has lines.
  const bandsEnd = bandStart(channel, channel.maxSfb);
  if (pulseCount > 0) memory.fill(spectrum + bandsEnd, 0, 4 * at.FRAME_LENGTH - bandsEnd);
  return !hasBadEscape && isPlausible(channel);
}
