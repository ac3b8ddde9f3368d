/**
 * Prediction is one chain of dependent steps, but subframes are independent, so four of up to 17 bits go in the lanes.
 * Each one's coefficients are scaled to a shift of 15. A sum may then overflow 32 bits, but what is lost lies above the
 * 17 that are kept.
 */

import { SCRATCH_AT } from "../../src/formats/codecs/flac/memory.ts";
import { transposeFour } from "../transpose.ts";
import { coefficientOf, MAX_ORDER, type Subframe } from "./subframe.ts";

const SHIFT = 15;
/** Samples that are predicted at a time, so that they stay in the first-level cache. */
const PIECE = 256;
const COEFFICIENTS = SCRATCH_AT;
const HISTORY = COEFFICIENTS + 16 * (MAX_ORDER + 4);
const SAMPLES = HISTORY + 16 * (MAX_ORDER + 4);

/** Turns the first samples into the residuals that would give them after silence, so that all lanes can start at once. */
function joinLane(subframe: Subframe, lane: i32, isRepeat: bool): void {
  const scale = SHIFT - subframe.shift;
  for (let age = 0; age < MAX_ORDER + 4; age++) {
    store<i32>(COEFFICIENTS + 16 * age + 4 * lane, coefficientOf(subframe, age) << scale);
  }
  for (let n = isRepeat ? 0 : subframe.order - 1; n > 0; n--) {
    const value = subframe.values + 4 * n;
    let sum = 0;
    for (let age = 0; age < n; age++) sum += coefficientOf(subframe, age) * load<i32>(value - 4 - 4 * age);
    store<i32>(value, load<i32>(value) - (sum << scale >> SHIFT));
  }
}

function weighted(samples: v128, age: i32): v128 {
  return i32x4.mul(v128.load(COEFFICIENTS + 16 * age), samples);
}

/** The terms from `age` on. The furthest load from `oldest` comes first, so that its bounds check does for all. */
function threeTerms(oldest: usize, age: i32): v128 {
  const newest = weighted(v128.load(oldest, 32), age);
  return i32x4.add(i32x4.add(weighted(v128.load(oldest), age + 2), weighted(v128.load(oldest, 16), age + 1)), newest);
}

function fourTerms(sample: usize, age: i32): v128 {
  const oldest = sample - 16 * (age + 4);
  const newest = weighted(v128.load(oldest, 48), age);
  return i32x4.add(threeTerms(oldest, age + 1), newest);
}

/** The newest sample stays in a register, and is used last. */
function nextSample(sample: usize, older: v128, first: v128, newest: v128): v128 {
  const oldest = sample - 4 * 16;
  const known = i32x4.add(i32x4.add(i32x4.shl(v128.load(oldest, 4 * 16), SHIFT), older), threeTerms(oldest, 1));
  const next = i32x4.shr_s(i32x4.add(known, i32x4.mul(first, newest)), SHIFT);
  v128.store(oldest, next, 4 * 16);
  return next;
}

function predictPiece(count: i32, order: i32): void {
  const first = v128.load(COEFFICIENTS), stop: usize = SAMPLES + 16 * count;
  let sample: usize = SAMPLES, newest = v128.load(SAMPLES - 16);
  if (order <= 8) {
    for (; sample < stop; sample += 16) newest = nextSample(sample, fourTerms(sample, 4), first, newest);
  } else if (order <= 12) {
    for (; sample < stop; sample += 16) {
      newest = nextSample(sample, i32x4.add(fourTerms(sample, 8), fourTerms(sample, 4)), first, newest);
    }
  } else {
    for (; sample < stop; sample += 16) {
      let older = fourTerms(sample, 4);
      for (let age = 8; age < order; age += 4) older = i32x4.add(older, fourTerms(sample, age));
      newest = nextSample(sample, older, first, newest);
    }
  }
}

/** Turns their values into samples. They are of one length, and any may be the one before it again. */
export function predictFour(a: Subframe, b: Subframe, c: Subframe, d: Subframe): void {
  joinLane(a, 0, false);
  joinLane(b, 1, b == a);
  joinLane(c, 2, c == b);
  joinLane(d, 3, d == c);
  const order = max(max(a.order, b.order), max(c.order, d.order));
  if (order == 0) return;
  memory.fill(HISTORY, 0, SAMPLES - HISTORY);
  for (let start = 0; start < a.block; start += PIECE) {
    const count = min(PIECE, a.block - start + 3 & ~3);
    const w = a.values + 4 * start, x = b.values + 4 * start, y = c.values + 4 * start, z = d.values + 4 * start;
    for (let byte = 0, to = SAMPLES; byte < 4 * count; byte += 16, to += 64) {
      transposeFour(w + byte, x + byte, y + byte, z + byte, to, to + 16, to + 32, to + 48);
    }
    predictPiece(count, order);
    for (let byte = 0, from = SAMPLES; byte < 4 * count; byte += 16, from += 64) {
      transposeFour(from, from + 16, from + 32, from + 48, w + byte, x + byte, y + byte, z + byte);
    }
    memory.copy(HISTORY, HISTORY + 16 * count, SAMPLES - HISTORY);
  }
}
