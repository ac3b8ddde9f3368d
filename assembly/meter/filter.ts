/**
 * K-weighting in f64. The high-pass comes first, as a second difference and two poles, so that DC is gone before
 * anything is rounded. Each recursion takes its newest term last, which keeps the chain from one frame to the next at
 * one multiply and one subtraction; the high-pass, the shelf and the sum are three such chains in flight at once.
 */

import * as at from "../../src/meter/memory.ts";
import { channelState, get, plane, PLANE_BYTES, set } from "./state.ts";

function coefficient(slot: i32): v128 {
  return v128.load64_splat(slot * 8);
}

function getPair(state: usize, slot: i32): v128 {
  return f64x2(get(state, slot), get(state + at.CHANNEL_SLOTS * 8, slot));
}

function setPair(state: usize, slot: i32, pair: v128): void {
  set(state, slot, f64x2.extract_lane(pair, 0));
  set(state + at.CHANNEL_SLOTS * 8, slot, f64x2.extract_lane(pair, 1));
}

function samplePair(address: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load32_lane(address, v128.load32_zero(address), 1, PLANE_BYTES));
}

/** input - a2 older - a1 newer */
function poles(input: v128, a1: v128, newer: v128, a2: v128, older: v128): v128 {
  return f64x2.sub(f64x2.sub(input, f64x2.mul(a2, older)), f64x2.mul(a1, newer));
}

/** input + b2 older + b1 newer */
function zeros(input: v128, b1: v128, newer: v128, b2: v128, older: v128): v128 {
  return f64x2.add(input, f64x2.add(f64x2.mul(b2, older), f64x2.mul(b1, newer)));
}

/** Filters `channel` and the one after it, one in each lane. */
export function filterPair(channel: i32, frames: i32): void {
  const state = channelState(channel);
  const c1 = coefficient(at.HIGH_PASS_A1), c2 = coefficient(at.HIGH_PASS_A2);
  const b1 = coefficient(at.SHELF_B1), b2 = coefficient(at.SHELF_B2);
  const a1 = coefficient(at.SHELF_A1), a2 = coefficient(at.SHELF_A2);
  let from = plane(channel);
  let x1 = samplePair(from - 4), d1 = f64x2.sub(x1, samplePair(from - 8));
  let w1 = getPair(state, at.W1), w2 = getPair(state, at.W2);
  let y1 = getPair(state, at.Y1), y2 = getPair(state, at.Y2);
  let sum = getPair(state, at.SUM);
  for (const end = from + frames * 4; from < end; from += 4) {
    const x = samplePair(from), d = f64x2.sub(x, x1);
    const w = poles(f64x2.sub(d, d1), c1, w1, c2, w2);
    const y = poles(zeros(w, b1, w1, b2, w2), a1, y1, a2, y2);
    sum = f64x2.add(sum, f64x2.mul(y, y));
    x1 = x, d1 = d, w2 = w1, w1 = w, y2 = y1, y1 = y;
  }
  setPair(state, at.W1, w1);
  setPair(state, at.W2, w2);
  setPair(state, at.Y1, y1);
  setPair(state, at.Y2, y2);
  setPair(state, at.SUM, sum);
}

/** Filters a channel that has no partner. */
export function filterOne(channel: i32, frames: i32): void {
  const state = channelState(channel);
  const c1 = get(0, at.HIGH_PASS_A1), c2 = get(0, at.HIGH_PASS_A2);
  const b1 = get(0, at.SHELF_B1), b2 = get(0, at.SHELF_B2);
  const a1 = get(0, at.SHELF_A1), a2 = get(0, at.SHELF_A2);
  let from = plane(channel);
  let x1 = f64(load<f32>(from - 4)), d1 = x1 - load<f32>(from - 8);
  let w1 = get(state, at.W1), w2 = get(state, at.W2), y1 = get(state, at.Y1), y2 = get(state, at.Y2);
  let sum = get(state, at.SUM);
  for (const end = from + frames * 4; from < end; from += 4) {
    const x = f64(load<f32>(from)), d = x - x1;
    const w = d - d1 - c2 * w2 - c1 * w1;
    const y = w + (b2 * w2 + b1 * w1) - a2 * y2 - a1 * y1;
    sum += y * y;
    x1 = x, d1 = d, w2 = w1, w1 = w, y2 = y1, y1 = y;
  }
  set(state, at.W1, w1);
  set(state, at.W2, w2);
  set(state, at.Y1, y1);
  set(state, at.Y2, y2);
  set(state, at.SUM, sum);
}
