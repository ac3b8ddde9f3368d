/**
 * Most audio is 16-bit stereo, and most pieces of it raise no peak. So it is filtered straight from the stage, with the
 * roundings of filter.ts, and is unpacked only where a peak may rise. Its second differences serve both the filter and
 * the bound on its peaks. They are taken eight at a time, in the gaps that the filter's chains leave.
 */

import * as at from "../../src/meter/memory.ts";
import { coefficient, getPair, poles, setPair, zeros } from "./filter.ts";
import { boundOf, toBeat } from "./peaks.ts";
import { channelState, EXTREMES_AT, get, HISTORY_FRAMES, samples } from "./state.ts";

/** A turn of the loop takes so many frames, and a piece must be of whole turns. */
export const TURN_FRAMES = 4;
/** So many frames must be staged before a piece: its history, and two for the second differences of that. */
export const LEAD_FRAMES = HISTORY_FRAMES + 2;
const FRAME_BYTES = 4;
const TURN_BYTES = TURN_FRAMES * FRAME_BYTES;
/** The filter runs on the integers. Scaling its state by a power of two changes no rounding. */
const FULL_SCALE: f64 = 32768;
/** Differences are held to 16 bits, so only those under this are known to be exact. */
const SATURATED: i16 = 32767;
/** The largest magnitudes of the samples and of their first and second differences. Registers are too few for them. */
const LEVEL = EXTREMES_AT, SLOPE = EXTREMES_AT + 16, CURVATURE = EXTREMES_AT + 32;

function raise(extreme: usize, values: v128): void {
  v128.store(extreme, i16x8.max_u(v128.load(extreme), i16x8.abs(values)));
}

function largest(extreme: usize, channel: i32): i32 {
  const first = extreme + 2 * channel;
  const early = max<i32>(load<u16>(first), load<u16>(first, FRAME_BYTES));
  return max(early, max<i32>(load<u16>(first, 2 * FRAME_BYTES), load<u16>(first, 3 * FRAME_BYTES)));
}

/** Gives the second differences of the four frames that start two after `from`, and raises the extremes. */
function survey(from: usize): v128 {
  const newest = v128.load(from, 2 * FRAME_BYTES), middle = v128.load(from, FRAME_BYTES), oldest = v128.load(from);
  const rise = i16x8.sub_sat_s(newest, middle);
  const bend = i16x8.sub_sat_s(rise, i16x8.sub_sat_s(middle, oldest));
  raise(LEVEL, newest);
  raise(SLOPE, rise);
  raise(CURVATURE, bend);
  return bend;
}

function isSaturated(): bool {
  const differences = i16x8.max_u(v128.load(SLOPE), v128.load(CURVATURE));
  return v128.any_true(i16x8.ge_u(differences, i16x8.splat(SATURATED)));
}

function getScaled(slot: i32, scale: f64): v128 {
  return f64x2.mul(getPair(channelState(0), channelState(1), slot), f64x2.splat(scale));
}

function setScaled(slot: i32, pair: v128, scale: f64): void {
  setPair(channelState(0), channelState(1), slot, f64x2.mul(pair, f64x2.splat(1 / scale)));
}

function firstFrame(frames: v128): v128 {
  return f64x2.convert_low_i32x4_s(frames);
}

function secondFrame(frames: v128): v128 {
  return f64x2.convert_low_i32x4_s(i32x4.shuffle(frames, frames, 2, 3, 0, 1));
}

function addSquare(sum: v128, value: v128): v128 {
  return f64x2.add(sum, f64x2.mul(value, value));
}

/** Filters `count` frames from frame `first` on. If a difference is too large, it changes nothing and gives false. */
export function filterStaged(first: i32, count: i32): bool {
  const c1 = coefficient(at.HIGH_PASS_A1), c2 = coefficient(at.HIGH_PASS_A2);
  const b1 = coefficient(at.SHELF_B1), b2 = coefficient(at.SHELF_B2);
  const a1 = coefficient(at.SHELF_A1), a2 = coefficient(at.SHELF_A2);
  let w1 = getScaled(at.W1, FULL_SCALE), w2 = getScaled(at.W2, FULL_SCALE);
  let y1 = getScaled(at.Y1, FULL_SCALE), y2 = getScaled(at.Y2, FULL_SCALE);
  let sum = getScaled(at.SUM, FULL_SCALE * FULL_SCALE);
  let from: usize = samples + (first - LEAD_FRAMES) * FRAME_BYTES;
  for (let extreme = LEVEL; extreme <= CURVATURE; extreme += 16) v128.store(extreme, i16x8.splat(0));
  for (const end = from + HISTORY_FRAMES * FRAME_BYTES; from < end; from += TURN_BYTES) survey(from);
  for (const end = from + count * FRAME_BYTES; from < end; from += TURN_BYTES) {
    const bends = survey(from);
    const early = i32x4.extend_low_i16x8_s(bends), late = i32x4.extend_high_i16x8_s(bends);
    const w4 = poles(firstFrame(early), c1, w1, c2, w2);
    const y4 = poles(zeros(w4, b1, w1, b2, w2), a1, y1, a2, y2);
    const w3 = poles(secondFrame(early), c1, w4, c2, w1);
    const y3 = poles(zeros(w3, b1, w4, b2, w1), a1, y4, a2, y1);
    sum = addSquare(addSquare(sum, y4), y3);
    w2 = poles(firstFrame(late), c1, w3, c2, w4);
    y2 = poles(zeros(w2, b1, w3, b2, w4), a1, y3, a2, y4);
    w1 = poles(secondFrame(late), c1, w2, c2, w3);
    y1 = poles(zeros(w1, b1, w2, b2, w3), a1, y2, a2, y3);
    sum = addSquare(addSquare(sum, y2), y1);
  }
  if (isSaturated()) return false;
  setScaled(at.W1, w1, FULL_SCALE);
  setScaled(at.W2, w2, FULL_SCALE);
  setScaled(at.Y1, y1, FULL_SCALE);
  setScaled(at.Y2, y2, FULL_SCALE);
  setScaled(at.SUM, sum, FULL_SCALE * FULL_SCALE);
  return true;
}

/** Whether the piece that was last filtered may raise one of a channel's peaks. */
export function mayRaisePeak(channel: i32): bool {
  const state = channelState(channel), step = f32(1 / FULL_SCALE);
  const level = f32(largest(LEVEL, channel)) * step, curvature = f32(largest(CURVATURE, channel)) * step;
  if (level > get(state, at.SAMPLE_PEAK)) return true;
  return get(0, at.WANTS_TRUE_PEAK) != 0 && boundOf(level, curvature) > toBeat(state);
}
