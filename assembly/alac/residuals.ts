/** ALAC's adaptive Golomb code. The format has no specification but Apple's own codec; the names are those of its set-up. */

import { end, moveTo, position, wordAt } from "../codec/bits.ts";

/** After this many ones, the value follows in full. */
const MAX_PREFIX = 9;
/** The running mean is kept with this many bits after the point. */
const MEAN_SHIFT = 9;
const MAX_MEAN: u32 = 0xffff;
/** Below this mean, a run of zeros is coded by its length. */
const RUN_MEAN: u32 = 128;
const RUN_BITS = 16;

/** The bit after the last code that was read. Residuals are read with the position in this, not in the reader. */
let after: i32 = 0;

/** A code whose divisor is 2^k - 1. */
function readCode(bit: i32, k: i32, fullBits: i32): u32 {
  const word = wordAt(bit);
  const prefix = i32(clz(~word));
  if (prefix >= MAX_PREFIX) {
    after = bit + MAX_PREFIX + fullBits;
    return u32((word << MAX_PREFIX) >> (64 - fullBits));
  }
  // A remainder of 0 is one bit shorter than the others, which are written one too high.
  const suffix = u32((word << (prefix + 1)) >> (64 - k));
  const isLong = u32(suffix > 1);
  after = bit + prefix + k + isLong;
  return (prefix << k) - prefix + ((suffix - 1) & -isLong);
}

/** Writes `count` residuals as i32. `rate` is how fast the mean follows them. Tells whether they were sound. */
export function readResiduals(to: usize, count: i32, fullBits: i32, firstMean: u32, rate: u32, maxK: i32): bool {
  let bit = position;
  let mean = firstMean;
  let afterRun: u32 = 0;
  for (let n = 0; n < count; n++) {
    if (bit > end) return false;
    const k = min(31 - i32(clz((mean >> MEAN_SHIFT) + 3)), maxK);
    const folded = readCode(bit, k, fullBits) + afterRun;
    bit = after;
    store<i32>(to + 4 * n, (folded >> 1) ^ -(folded & 1));
    mean = folded > MAX_MEAN ? MAX_MEAN : mean + folded * rate - ((mean * rate) >> MEAN_SHIFT);
    afterRun = 0;
    if (mean >= RUN_MEAN || n + 1 === count) continue;

    const runK = min(i32(clz(mean | 1)) - 24 + i32((mean + 16) >> 6), maxK);
    const zeros = i32(readCode(bit, runK, RUN_BITS));
    bit = after;
    if (zeros >= count - n) return false;
    memory.fill(to + 4 * (n + 1), 0, 4 * zeros);
    n += zeros;
    // The value after a run cannot be zero, so it is written one less.
    afterRun = u32(zeros <= 0xffff);
    mean = 0;
  }
  moveTo(bit);
  return bit <= end;
}
