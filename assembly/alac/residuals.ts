/** ALAC's adaptive Golomb code. The format has no specification but Apple's own codec; the names are those of its set-up. */

import { end, position, skip, wordAt } from "../codec/bits.ts";

/** After this many ones, the value follows in full. */
const MAX_PREFIX = 9;
/** The running mean is kept with this many bits after the point. */
const MEAN_SHIFT = 9;
const MAX_MEAN: u32 = 0xffff;
/** Below this mean, a run of zeros is coded by its length. */
const RUN_MEAN: u32 = 128;
const RUN_BITS = 16;
const MAX_RUN: u32 = 0xffff;

// The channel that is being read. Its settings come first.
let fullBits = 0;
let maxK = 0;
/** How fast the mean follows the residuals. */
let rate: u32 = 0;
let mean: u32 = 0;
let residualsLeft = 0;
let zerosLeft: u32 = 0;
/** The value after a run cannot be zero, so it is written one less. */
let afterRun: u32 = 0;

export function startResiduals(count: i32, bits: i32, firstMean: u32, historyRate: u32, kb: i32): void {
  fullBits = bits;
  maxK = kb;
  rate = historyRate;
  mean = firstMean;
  residualsLeft = count;
  zerosLeft = 0;
  afterRun = 0;
}

/** Whether all that were read lay inside the packet, and no run went past the last. */
export function wereResidualsSound(): bool {
  return position <= end && zerosLeft === 0;
}

/** A code whose divisor is 2^k - 1. Past the end of the input it reads nothing. */
function readCode(k: i32, escapeBits: i32): u32 {
  if (position > end) return 0;
  const word = wordAt(position);
  const prefix = i32(clz(~word));
  if (prefix >= MAX_PREFIX) {
    skip(MAX_PREFIX + escapeBits);
    return u32((word << MAX_PREFIX) >> (64 - escapeBits));
  }
  // A remainder of 0 is one bit shorter than the others, which are written one too high.
  const suffix = u32((word << (prefix + 1)) >> (64 - k));
  const isLong = u32(suffix > 1);
  skip(prefix + k + isLong);
  return (prefix << k) - prefix + ((suffix - 1) & -isLong);
}

function readRun(): void {
  const k = min(i32(clz(mean | 1)) - 24 + i32((mean + 16) >> 6), maxK);
  zerosLeft = readCode(k, RUN_BITS);
  afterRun = u32(zerosLeft <= MAX_RUN);
  mean = 0;
}

/** They are read one at a time, so that the processor can overlap this work with the predictor's. */
export function nextResidual(): i32 {
  residualsLeft--;
  if (zerosLeft > 0) {
    zerosLeft--;
    return 0;
  }
  const k = min(31 - i32(clz((mean >> MEAN_SHIFT) + 3)), maxK);
  const folded = readCode(k, fullBits) + afterRun;
  mean = folded > MAX_MEAN ? MAX_MEAN : mean + folded * rate - ((mean * rate) >> MEAN_SHIFT);
  afterRun = 0;
  if (mean < RUN_MEAN && residualsLeft > 0) readRun();
  return (folded >> 1) ^ -(folded & 1);
}

/** Writes the next `count` as i32. */
export function readResiduals(to: usize, count: i32): void {
  for (let n = 0; n < count; n++) store<i32>(to + 4 * n, nextResidual());
}
