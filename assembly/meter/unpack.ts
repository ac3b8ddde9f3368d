/** Staged samples of any encoding to f32 planes. Every loop may overrun by less than a vector. */

import { F32, F64, S16, S24, S32 } from "../../src/meter/memory.ts";
import { INTERLEAVED_AT, plane, PLANE_BYTES, samples } from "./state.ts";

/** Converts `count` staged samples, from sample `first` on. */
function convert(encoding: i32, first: i32, count: i32, to: usize): void {
  const end = to + count * 4;
  const scale = f32x4.splat(1.0 / 2147483648.0);
  if (encoding == S16) {
    for (let from: usize = samples + first * 2; to < end; from += 8, to += 16) {
      v128.store(to, f32x4.mul(f32x4.convert_i32x4_s(i32x4.shl(v128.load16x4_s(from), 16)), scale));
    }
  } else if (encoding == S24) {
    const widen = i8x16(-1, 0, 1, 2, -1, 3, 4, 5, -1, 6, 7, 8, -1, 9, 10, 11);
    for (let from: usize = samples + first * 3; to < end; from += 12, to += 16) {
      v128.store(to, f32x4.mul(f32x4.convert_i32x4_s(i8x16.swizzle(v128.load(from), widen)), scale));
    }
  } else if (encoding == S32) {
    for (let from: usize = samples + first * 4; to < end; from += 16, to += 16) {
      v128.store(to, f32x4.mul(f32x4.convert_i32x4_s(v128.load(from)), scale));
    }
  } else if (encoding == F64) {
    for (let from: usize = samples + first * 8; to < end; from += 16, to += 8) {
      v128.store64_lane(to, f32x4.demote_f64x2_zero(v128.load(from)), 0);
    }
  } else {
    for (let from: usize = samples + first * 4; to < end; from += 16, to += 16) v128.store(to, v128.load(from));
  }
}

function splitStereo(from: usize, frames: i32): void {
  for (let to = plane(0), end = to + frames * 4; to < end; from += 32, to += 16) {
    const a = v128.load(from), b = v128.load(from, 16);
    v128.store(to, f32x4.shuffle(a, b, 0, 2, 4, 6));
    v128.store(to, f32x4.shuffle(a, b, 1, 3, 5, 7), PLANE_BYTES);
  }
}

/** Transposes four frames of four channels at a time. */
function splitMany(interleaved: usize, frames: i32, channels: i32): void {
  const stride = channels * 4;
  for (let channel = 0; channel < channels; channel += 4) {
    let from = interleaved + channel * 4;
    for (let to = plane(channel), end = to + frames * 4; to < end; from += 4 * stride, to += 16) {
      const a = v128.load(from), b = v128.load(from + stride);
      const c = v128.load(from + 2 * stride), d = v128.load(from + 3 * stride);
      const abLow = f32x4.shuffle(a, b, 0, 4, 1, 5), cdLow = f32x4.shuffle(c, d, 0, 4, 1, 5);
      const abHigh = f32x4.shuffle(a, b, 2, 6, 3, 7), cdHigh = f32x4.shuffle(c, d, 2, 6, 3, 7);
      v128.store(to, i64x2.shuffle(abLow, cdLow, 0, 2));
      v128.store(to, i64x2.shuffle(abLow, cdLow, 1, 3), PLANE_BYTES);
      v128.store(to, i64x2.shuffle(abHigh, cdHigh, 0, 2), 2 * PLANE_BYTES);
      v128.store(to, i64x2.shuffle(abHigh, cdHigh, 1, 3), 3 * PLANE_BYTES);
    }
  }
}

/** Fills the planes with `count` frames from frame `first` on. `planeFrames` is 0 if the stage is interleaved. */
export function unpack(encoding: i32, first: i32, count: i32, channels: i32, planeFrames: i32): void {
  if (planeFrames > 0 || channels == 1) {
    for (let channel = 0; channel < channels; channel++) {
      convert(encoding, channel * planeFrames + first, count, plane(channel));
    }
    return;
  }
  let from: usize = samples + first * channels * 4;
  if (encoding != F32) convert(encoding, first * channels, count * channels, from = INTERLEAVED_AT);
  if (channels == 2) splitStereo(from, count);
  else splitMany(from, count, channels);
}
