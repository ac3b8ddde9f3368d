/** The bs2b filter on staged samples, in place, with the left and right channels in the two lanes of an f64 vector. */

import * as at from "../src/crossfeed/memory.ts";

/** State below this is set to zero in silence, long before it could become denormal and slow. */
const TINY = 1e-200;

function coefficient(slot: i32): v128 {
  return v128.load64_splat(slot * 8);
}

/** The lanes of `state` that are tiny, and zeros for the others. */
function tiny(state: v128): v128 {
  return v128.and(state, f64x2.lt(f64x2.abs(state), f64x2.splat(TINY)));
}

/** `sign` turns an unsigned sample's top bit over. */
function loadFrame(left: usize, right: usize, floats: bool, width: i32, sign: i32): v128 {
  if (width == 8) return v128.load64_lane(right, v128.load64_zero(left), 1);
  const words = v128.load32_lane(right, v128.load32_zero(left), 1);
  if (floats) return f64x2.promote_low_f32x4(words);
  const spare = 32 - 8 * width;
  return f64x2.convert_low_i32x4_s(i32x4.shr_s(i32x4.shl(v128.xor(words, i32x4.splat(sign)), spare), spare));
}

function storeInteger(to: usize, value: i32, width: i32): void {
  if (width == 4) store<i32>(to, value);
  else if (width == 1) store<i8>(to, value);
  else {
    store<i16>(to, value);
    if (width == 3) store<i8>(to, value >> 16, 2);
  }
}

function storeFrame(left: usize, right: usize, frame: v128, floats: bool, width: i32, sign: i32): void {
  if (width == 8) {
    v128.store64_lane(left, frame, 0);
    v128.store64_lane(right, frame, 1);
    return;
  }
  const words = floats ? f32x4.demote_f64x2_zero(frame) : i32x4.trunc_sat_f64x2_s_zero(frame);
  storeInteger(left, i32x4.extract_lane(words, 0) ^ sign, width);
  storeInteger(right, i32x4.extract_lane(words, 1) ^ sign, width);
}

/** Whether `count` floats of `width` bytes can all be filtered. */
export function areFinite(count: i32, width: i32): bool {
  let valid = i32x4.splat(-1);
  const end = at.STAGE_AT + count * width;
  v128.store(end, i32x4.splat(0));
  for (let from = at.STAGE_AT; from < end; from += 16) {
    const values = v128.load(from);
    const fit = width == 8
      ? f64x2.le(f64x2.abs(values), f64x2.splat(at.MAX_SAMPLE))
      : f32x4.lt(f32x4.abs(values), f32x4.splat(Infinity));
    valid = v128.and(valid, fit);
  }
  return i32x4.all_true(valid);
}

/** It is compiled once for each `T`, so that floats do not pay for telling widths apart. */
function filter<T>(frames: i32, planar: bool, kind: i32, integerWidth: i32): void {
  const floats = isFloat<T>(), width = floats ? i32(sizeof<T>()) : min(integerWidth, 4);
  const half = i64(1) << (8 * width - 1);
  const sign = !floats && kind == at.UNSIGNED ? i32(half) : 0;
  const floor = f64x2.splat(floats ? -1 : f64(-half)), ceiling = f64x2.splat(floats ? 1 : f64(half - 1));
  const lowPole = coefficient(at.LOW_POLE), highPole = coefficient(at.HIGH_POLE);
  let last = v128.load(at.LAST * 8), low = v128.load(at.LOW * 8), high = v128.load(at.HIGH * 8);
  const step = planar ? width : 2 * width, across = planar ? frames * width : width;
  for (let left: usize = at.STAGE_AT, end = left + frames * step; left < end; left += step) {
    const input = loadFrame(left, left + across, floats, width, sign);
    low = f64x2.add(f64x2.mul(coefficient(at.LOW_GAIN), input), f64x2.mul(lowPole, low));
    const fed = f64x2.sub(f64x2.mul(coefficient(at.HIGH_GAIN), input), f64x2.mul(highPole, last));
    high = f64x2.add(fed, f64x2.mul(highPole, high));
    last = input;
    const mixed = f64x2.mul(f64x2.add(high, f64x2.shuffle(low, low, 1, 0)), coefficient(at.GAIN));
    storeFrame(left, left + across, f64x2.pmin(f64x2.pmax(mixed, floor), ceiling), floats, width, sign);
    if (!v128.any_true(f64x2.eq(input, f64x2.splat(0)))) continue;
    // State that is zero already is left alone, so that the next frame does not wait for the test.
    if (v128.any_true(v128.or(tiny(low), tiny(high)))) {
      low = v128.xor(low, tiny(low)), high = v128.xor(high, tiny(high));
    }
  }
  v128.store(at.LAST * 8, last);
  v128.store(at.LOW * 8, low);
  v128.store(at.HIGH * 8, high);
}

export function run(frames: i32, planar: bool, kind: i32, width: i32): void {
  if (kind != at.FLOAT) filter<i32>(frames, planar, kind, width);
  else if (width == 4) filter<f32>(frames, planar, kind, width);
  else filter<f64>(frames, planar, kind, width);
}
