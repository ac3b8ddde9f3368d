/**
 * K-weighting of a channel that has no partner, two frames at a time. Multiplying each stage above and below by A(-z)
 * gives the same filter with a recursion on every second frame only, so even and odd frames are independent lanes.
 * A name ends in the number of frames by which its pair lags.
 */

import * as at from "../../src/meter/memory.ts";
import { poles, zeros } from "./filter.ts";
import { channelState, COEFFICIENTS_AT, get, plane, set } from "./state.ts";

/** Two consecutive samples. */
function twoSamples(address: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(address));
}

/** The pair that starts one frame after `older` and one before `newer`. */
function between(older: v128, newer: v128): v128 {
  return f64x2.shuffle(older, newer, 1, 2);
}

/** The values in `slot` and the next, which is older, in the order of time. */
function getTwo(state: usize, slot: i32): v128 {
  return f64x2(get(state, slot + 1), get(state, slot));
}

function setTwo(state: usize, slot: i32, values: v128): void {
  set(state, slot, f64x2.extract_lane(values, 1));
  set(state, slot + 1, f64x2.extract_lane(values, 0));
}

/** The coefficients are loaded at each use: there are too many for the registers, which the state needs. */
function k(index: i32): v128 {
  return v128.load(COEFFICIENTS_AT + 16 * index);
}

function setCoefficients(index: i32, first: f64, second: f64): void {
  v128.store(COEFFICIENTS_AT + 16 * index, f64x2.splat(first));
  v128.store(COEFFICIENTS_AT + 16 * index, f64x2.splat(second), 16);
}

function secondDifference(x: v128, x2: v128): v128 {
  const x1 = between(x2, x);
  return f64x2.sub(f64x2.sub(x, x1), f64x2.sub(x1, x2));
}

function highPass(d: v128, d2: v128, w2: v128, w4: v128): v128 {
  return poles(zeros(d, k(0), between(d2, d), k(1), d2), k(2), w2, k(3), w4);
}

function shelf(w: v128, w2: v128, w4: v128, y2: v128, y4: v128): v128 {
  return poles(zeros(zeros(w, k(6), between(w4, w2), k(7), w4), k(4), between(w2, w), k(5), w2), k(8), y2, k(9), y4);
}

export function filterOne(channel: i32, frames: i32): void {
  const c1 = get(0, at.HIGH_PASS_A1), c2 = get(0, at.HIGH_PASS_A2);
  const b1 = get(0, at.SHELF_B1), b2 = get(0, at.SHELF_B2), a1 = get(0, at.SHELF_A1), a2 = get(0, at.SHELF_A2);
  setCoefficients(0, -c1, c2);
  setCoefficients(2, 2 * c2 - c1 * c1, c2 * c2);
  setCoefficients(4, b1 - a1, b2 - b1 * a1 + a2);
  setCoefficients(6, b1 * a2 - b2 * a1, b2 * a2);
  setCoefficients(8, 2 * a2 - a1 * a1, a2 * a2);

  const state = channelState(channel);
  let from = plane(channel);
  let x2 = twoSamples(from - 8), d2 = secondDifference(x2, twoSamples(from - 16));
  let w2 = getTwo(state, at.W1), w4 = getTwo(state, at.W3), y2 = getTwo(state, at.Y1), y4 = getTwo(state, at.Y3);
  let sums = v128.load(state + at.SUM * 8);
  for (const end = from + (frames & ~1) * 4; from < end; from += 8) {
    const x = twoSamples(from), d = secondDifference(x, x2);
    const w = highPass(d, d2, w2, w4), y = shelf(w, w2, w4, y2, y4);
    sums = f64x2.add(sums, f64x2.mul(y, y));
    x2 = x, d2 = d, w4 = w2, w2 = w, y4 = y2, y2 = y;
  }
  if (frames & 1) {
    // Only the first lane is a frame. The sums change places, so that each keeps to its own frames.
    const w = highPass(secondDifference(twoSamples(from), x2), d2, w2, w4), y = shelf(w, w2, w4, y2, y4);
    sums = between(sums, f64x2.add(sums, f64x2.mul(y, y)));
    w4 = between(w4, w2), w2 = between(w2, w), y4 = between(y4, y2), y2 = between(y2, y);
  }
  setTwo(state, at.W1, w2);
  setTwo(state, at.W3, w4);
  setTwo(state, at.Y1, y2);
  setTwo(state, at.Y3, y4);
  v128.store(state + at.SUM * 8, sums);
}
