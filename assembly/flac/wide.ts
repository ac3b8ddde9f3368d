/** Prediction for more than 16 bits, whose sums need i64. */

import { SCRATCH_AT } from "../../src/formats/codecs/flac/memory.ts";
import { coefficientOf, MAX_ORDER, type Subframe } from "./subframe.ts";

/** Room before a subframe's samples for what a predictor may read. */
export const HISTORY_BYTES = 8 * (MAX_ORDER + 8);

function weighted(sample: i64, age: i32): i64 {
  return load<i64>(SCRATCH_AT + age * 8) * sample;
}

/** The terms from `age` on. The furthest load from `oldest` comes first, so that its bounds check does for all. */
function threeTerms(oldest: usize, age: i32): i64 {
  const newest = weighted(load<i64>(oldest, 16), age);
  return weighted(load<i64>(oldest), age + 2) + weighted(load<i64>(oldest, 8), age + 1) + newest;
}

function fourTerms(at: usize, age: i32): i64 {
  const oldest = at - 8 * (age + 4);
  const newest = weighted(load<i64>(oldest, 24), age);
  return threeTerms(oldest, age + 1) + newest;
}

/** The newest sample stays in a register, and is used last. */
function nextSample(at: usize, residual: usize, older: i64, first: i64, newest: i64, shift: i64): i64 {
  const next = i64(load<i32>(residual)) + (older + threeTerms(at - 8 * 4, 1) + first * newest >> shift);
  store<i64>(at, next);
  return next;
}

/** Fills the rest of its `wideSamples`. */
export function predictWide(subframe: Subframe): void {
  const order = subframe.order, shift = i64(subframe.shift);
  for (let age = 0; age < MAX_ORDER + 4; age++) store<i64>(SCRATCH_AT + 8 * age, coefficientOf(subframe, age));
  const first = load<i64>(SCRATCH_AT), stop = subframe.wideSamples + 8 * subframe.block;
  let at = subframe.wideSamples + 8 * order, residual = subframe.values + 4 * order;
  let newest = load<i64>(at - 8);
  if (order <= 4) {
    for (; at < stop; at += 8, residual += 4) newest = nextSample(at, residual, 0, first, newest, shift);
  } else if (order <= 8) {
    for (; at < stop; at += 8, residual += 4) newest = nextSample(at, residual, fourTerms(at, 4), first, newest, shift);
  } else {
    for (; at < stop; at += 8, residual += 4) {
      let older = fourTerms(at, 8) + fourTerms(at, 4);
      for (let age = 12; age < order; age += 4) older += fourTerms(at, age);
      newest = nextSample(at, residual, older, first, newest, shift);
    }
  }
}
