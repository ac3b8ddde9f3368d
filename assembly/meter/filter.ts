/**
 * K-weighting in f64. The high-pass comes first, as a second difference and two poles, so that DC is gone before
 * anything is rounded. Each recursion takes its newest term last, which keeps the chain from one frame to the next at
 * one multiply and one subtraction; the high-pass, the shelf and the sum are three such chains in flight at once.
 */

import * as at from "../../src/meter/memory.ts";
import { channelState, get, plane, set } from "./state.ts";

export function coefficient(slot: i32): v128 {
  return v128.load64_splat(slot * 8);
}

export function getPair(state: usize, other: usize, slot: i32): v128 {
  return f64x2(get(state, slot), get(other, slot));
}

export function setPair(state: usize, other: usize, slot: i32, pair: v128): void {
  set(state, slot, f64x2.extract_lane(pair, 0));
  set(other, slot, f64x2.extract_lane(pair, 1));
}

function samplePair(address: usize, distance: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load32_lane(address + distance, v128.load32_zero(address), 1));
}

/** input - a2 older - a1 newer */
export function poles(input: v128, a1: v128, newer: v128, a2: v128, older: v128): v128 {
  return f64x2.sub(f64x2.sub(input, f64x2.mul(a2, older)), f64x2.mul(a1, newer));
}

/** input + b2 older + b1 newer */
export function zeros(input: v128, b1: v128, newer: v128, b2: v128, older: v128): v128 {
  return f64x2.add(input, f64x2.add(f64x2.mul(b2, older), f64x2.mul(b1, newer)));
}

/**
 * Filters two channels, one in each lane, or one twice. The high-pass runs a frame ahead and the sum a frame behind,
 * so that nothing in a turn of the loop waits for more than its own chain.
 */
export function filterPair(channel: i32, partner: i32, frames: i32): void {
  const state = channelState(channel), other = channelState(partner), distance = plane(partner) - plane(channel);
  const c1 = coefficient(at.HIGH_PASS_A1), c2 = coefficient(at.HIGH_PASS_A2);
  const b1 = coefficient(at.SHELF_B1), b2 = coefficient(at.SHELF_B2);
  const a1 = coefficient(at.SHELF_A1), a2 = coefficient(at.SHELF_A2);
  const start = plane(channel), before = samplePair(start - 4, distance);
  let x1 = samplePair(start, distance), d1 = f64x2.sub(x1, before);
  let w2 = getPair(state, other, at.W1), w3 = getPair(state, other, at.W2);
  let w1 = poles(f64x2.sub(d1, f64x2.sub(before, samplePair(start - 8, distance))), c1, w2, c2, w3);
  let y1 = getPair(state, other, at.Y1), y2 = getPair(state, other, at.Y2);
  let sum = getPair(state, other, at.SUM), square = f64x2.splat(0);
  for (let from = start + 4; from <= start + frames * 4; from += 4) {
    sum = f64x2.add(sum, square);
    const y = poles(zeros(w1, b1, w2, b2, w3), a1, y1, a2, y2);
    const x = samplePair(from, distance), d = f64x2.sub(x, x1);
    const w = poles(f64x2.sub(d, d1), c1, w1, c2, w2);
    square = f64x2.mul(y, y);
    x1 = x, d1 = d, w3 = w2, w2 = w1, w1 = w, y2 = y1, y1 = y;
  }
  setPair(state, other, at.W1, w2);
  setPair(state, other, at.W2, w3);
  setPair(state, other, at.Y1, y1);
  setPair(state, other, at.Y2, y2);
  setPair(state, other, at.SUM, f64x2.add(sum, square));
}
