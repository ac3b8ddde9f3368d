/**
 * Sample peak and true peak. Interpolating costs more than all the rest, so it is done only where two proven bounds
 * (see src/standard/true_peak.ts) allow a new maximum: one for the whole piece, one for each block of it.
 */

import * as at from "../../src/meter/memory.ts";
import { channelState, get, plane, set } from "./state.ts";

const BLOCK_FRAMES = 32;
/** Widens the bounds far beyond what rounding in f32 can add. */
const MARGIN: f32 = 1.0001;

/** The larger magnitudes. As integers, non-negative floats keep their order and NaN is above them all. */
function raise(top: v128, values: v128): v128 {
  return i32x4.max_s(top, f32x4.abs(values));
}

function largest(values: v128): f32 {
  const pairs = i32x4.max_s(values, i32x4.shuffle(values, values, 2, 3, 0, 1));
  return f32x4.extract_lane(i32x4.max_s(pairs, i32x4.shuffle(pairs, pairs, 1, 0, 3, 2)), 0);
}

/** The largest magnitude of `frames` samples, which are followed by zeros. */
function largestSample(from: usize, frames: i32): f32 {
  let a = i32x4.splat(0), b = a;
  for (const end = from + frames * 4; from < end; from += 64) {
    // The furthest first, so that its bounds check does for all.
    a = raise(raise(a, v128.load(from, 48)), v128.load(from, 32));
    b = raise(raise(b, v128.load(from, 16)), v128.load(from));
  }
  return largest(i32x4.max_s(a, b));
}

/** No point is above this, among samples whose magnitudes and second differences are at most these. */
export function boundOf(level: f32, curvature: f32): f32 {
  return (level + curvature * load<f32>(at.CURVATURE_BOUND_AT)) * MARGIN;
}

/** No point that a block gives is above this. `from` is 12 samples before the block. */
function blockBound(from: usize): f32 {
  let level = i32x4.splat(0), curvature = level;
  // The last turn reads two samples past the block, which can only loosen the bound.
  for (const end = from + (BLOCK_FRAMES + 12) * 4; from < end; from += 16) {
    const last = v128.load(from, 8), middle = v128.load(from, 4), first = v128.load(from);
    level = raise(level, first);
    curvature = raise(curvature, f32x4.sub(f32x4.add(first, last), f32x4.add(middle, middle)));
  }
  return boundOf(largest(level), largest(curvature));
}

function tap(kind: i32, index: i32): v128 {
  return v128.load(at.TAPS_AT + (kind * 6 + index) * 16);
}

/** One of the three folded phases; `kind` 0 is the middle taps, 1 the even and 2 the odd. */
function phase(kind: i32, p0: v128, p1: v128, p2: v128, p3: v128, p4: v128, p5: v128): v128 {
  const outer = f32x4.add(f32x4.mul(p0, tap(kind, 0)), f32x4.mul(p1, tap(kind, 1)));
  const between = f32x4.add(f32x4.mul(p2, tap(kind, 2)), f32x4.mul(p3, tap(kind, 3)));
  const inner = f32x4.add(f32x4.mul(p4, tap(kind, 4)), f32x4.mul(p5, tap(kind, 5)));
  return f32x4.abs(f32x4.add(f32x4.add(outer, between), inner));
}

/** For each of four frames, the largest of its three interpolated points. `from` is 11 samples before the first. */
function interpolate(from: usize): v128 {
  const x0 = v128.load(from), x11 = v128.load(from, 44), s0 = f32x4.add(x0, x11), d0 = f32x4.sub(x0, x11);
  const x1 = v128.load(from, 4), x10 = v128.load(from, 40), s1 = f32x4.add(x1, x10), d1 = f32x4.sub(x1, x10);
  const x2 = v128.load(from, 8), x9 = v128.load(from, 36), s2 = f32x4.add(x2, x9), d2 = f32x4.sub(x2, x9);
  const x3 = v128.load(from, 12), x8 = v128.load(from, 32), s3 = f32x4.add(x3, x8), d3 = f32x4.sub(x3, x8);
  const x4 = v128.load(from, 16), x7 = v128.load(from, 28), s4 = f32x4.add(x4, x7), d4 = f32x4.sub(x4, x7);
  const x5 = v128.load(from, 20), x6 = v128.load(from, 24), s5 = f32x4.add(x5, x6), d5 = f32x4.sub(x5, x6);
  const quarters = f32x4.add(phase(2, d0, d1, d2, d3, d4, d5), phase(1, s0, s1, s2, s3, s4, s5));
  return i32x4.max_s(quarters, phase(0, s0, s1, s2, s3, s4, s5));
}

/** A point must be above this to change anything. */
export function toBeat(state: usize): f32 {
  return f32(min(get(state, at.TRUE_PEAK), max(get(0, at.STEP_PEAK), get(0, at.STEP_FLOOR))));
}

function record(state: usize, value: f32, frame: f64): void {
  if (value > get(0, at.STEP_PEAK)) set(0, at.STEP_PEAK, value);
  if (value <= get(state, at.TRUE_PEAK)) return;
  set(state, at.TRUE_PEAK, value);
  set(state, at.TRUE_PEAK_FRAME, frame);
}

function scanBlock(state: usize, samples: usize, first: i32, end: i32): void {
  let best = f32x4.splat(toBeat(state));
  for (let index = first; index < end; index += 4) {
    const from = samples + index * 4;
    let points = interpolate(from - 44);
    if (!v128.any_true(i32x4.gt_s(raise(points, v128.load(from)), best))) continue;
    for (let lane = 0; lane < min(4, end - index); lane++) {
      const frame = get(0, at.FRAME) + (index + lane);
      if (frame >= get(0, at.PEAKS_FROM)) record(state, f32x4.extract_lane(points, 0), frame - 5.5);
      record(state, abs(load<f32>(from + lane * 4)), frame);
      points = f32x4.shuffle(points, points, 1, 2, 3, 0);
    }
    best = f32x4.splat(toBeat(state));
  }
}

/** Raises the channel's peaks to those of its plane. Gives false if a sample cannot be measured. */
export function scanPeaks(channel: i32, frames: i32): bool {
  const state = channelState(channel), samples = plane(channel);
  for (let zero = 0; zero < 64; zero += 16) v128.store(samples + frames * 4 + zero, i32x4.splat(0));
  const peak = largestSample(samples, frames);
  if (!(peak <= load<f32>(at.MAX_SAMPLE_AT))) return false;
  if (get(0, at.PEAKS_FROM) == Infinity) return true;
  if (peak > get(state, at.SAMPLE_PEAK)) set(state, at.SAMPLE_PEAK, peak);
  if (get(0, at.WANTS_TRUE_PEAK) == 0) return true;

  const before = raise(raise(f32x4.splat(peak), v128.load(samples - 48)), v128.load(samples - 32));
  const level = largest(raise(before, v128.load(samples - 16)));
  if (level * load<f32>(at.LEVEL_BOUND_AT) * MARGIN <= toBeat(state)) return true;
  for (let first = 0; first < frames; first += BLOCK_FRAMES) {
    // Stale samples past the zeros may make the bound NaN; the block is then scanned.
    if (blockBound(samples + first * 4 - 48) <= toBeat(state)) continue;
    scanBlock(state, samples, first, min(first + BLOCK_FRAMES, frames));
  }
  return true;
}
