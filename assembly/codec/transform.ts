/**
 * The inverse MDCT, for a power of two of at least 32 lines. It is a DCT-IV, whose output is then unfolded under a
 * window. The DCT-IV is a complex FFT of half its size between two rotations. That FFT is four of a quarter its size,
 * one in each lane, and a last step that joins them.
 */

import * as place from "../../src/formats/codecs/table_layout.ts";

function reverse(lanes: v128): v128 {
  return f32x4.shuffle(lanes, lanes, 3, 2, 1, 0);
}

/** The real part of a complex product. */
function realOf(real: v128, imaginary: v128, cos: v128, sin: v128): v128 {
  return f32x4.sub(f32x4.mul(real, cos), f32x4.mul(imaginary, sin));
}

function imaginaryOf(real: v128, imaginary: v128, cos: v128, sin: v128): v128 {
  return f32x4.add(f32x4.mul(real, sin), f32x4.mul(imaginary, cos));
}

/** Pairs the even lines with the odd ones backward, turns them, and stores each vector at its bit-reversed place. */
function rotateIn(lines: usize, real: usize, imaginary: usize, bytes: i32, tables: usize): void {
  for (let offset = 0; offset < bytes; offset += 16) {
    const forward = lines + 2 * offset;
    const backward = lines + 2 * bytes - 32 - 2 * offset;
    const even = f32x4.shuffle(v128.load(forward), v128.load(forward, 16), 0, 2, 4, 6);
    const odd = f32x4.shuffle(v128.load(backward), v128.load(backward, 16), 7, 5, 3, 1);
    const cos = v128.load(tables + place.BEFORE_COS * bytes + offset);
    const sin = v128.load(tables + place.BEFORE_SIN * bytes + offset);
    const to = load<i32>(tables + place.REVERSAL * bytes + (offset >> 2));
    v128.store(real + to, realOf(even, odd, cos, sin));
    v128.store(imaginary + to, imaginaryOf(even, odd, cos, sin));
  }
}

/** A radix-2 FFT in each lane, in place, from bit-reversed order. The imaginary parts lie `bytes` after the real ones. */
function transformLanes(real: usize, bytes: i32, tables: usize): void {
  const end = real + bytes;
  for (let span = 16; span < bytes; span *= 2) {
    const step = bytes / span * 2;
    for (let first = 0; first < span; first += 16) {
      const cos = v128.load32_splat(tables + place.FFT_COS * bytes + (first >> 4) * step);
      const sin = v128.load32_splat(tables + place.FFT_SIN * bytes + (first >> 4) * step);
      for (let low = real + first; low < end; low += 2 * span) {
        const high = low + span;
        const highReal = v128.load(high);
        const highImaginary = v128.load(high + bytes);
        const turnedReal = realOf(highReal, highImaginary, cos, sin);
        const turnedImaginary = imaginaryOf(highReal, highImaginary, cos, sin);
        const lowReal = v128.load(low);
        const lowImaginary = v128.load(low + bytes);
        v128.store(low, f32x4.add(lowReal, turnedReal));
        v128.store(low + bytes, f32x4.add(lowImaginary, turnedImaginary));
        v128.store(high, f32x4.sub(lowReal, turnedReal));
        v128.store(high + bytes, f32x4.sub(lowImaginary, turnedImaginary));
      }
    }
  }
}

/** Turns over the four vectors at `at`, so that each holds what one lane did. */
function transpose(at: usize): void {
  const low01 = f32x4.shuffle(v128.load(at), v128.load(at, 16), 0, 4, 1, 5);
  const high01 = f32x4.shuffle(v128.load(at), v128.load(at, 16), 2, 6, 3, 7);
  const low23 = f32x4.shuffle(v128.load(at, 32), v128.load(at, 48), 0, 4, 1, 5);
  const high23 = f32x4.shuffle(v128.load(at, 32), v128.load(at, 48), 2, 6, 3, 7);
  v128.store(at, f32x4.shuffle(low01, low23, 0, 1, 4, 5));
  v128.store(at, f32x4.shuffle(low01, low23, 2, 3, 6, 7), 16);
  v128.store(at, f32x4.shuffle(high01, high23, 0, 1, 4, 5), 32);
  v128.store(at, f32x4.shuffle(high01, high23, 2, 3, 6, 7), 48);
}

/** Stores four points at `offset` of `to`, after the last rotation. */
function storeTurned(to: usize, offset: i32, real: v128, imaginary: v128, bytes: i32, tables: usize): void {
  const cos = v128.load(tables + place.AFTER_COS * bytes + offset);
  const sin = v128.load(tables + place.AFTER_SIN * bytes + offset);
  v128.store(to + offset, realOf(real, imaginary, cos, sin));
  v128.store(to + offset + bytes, imaginaryOf(real, imaginary, cos, sin));
}

/** Joins the four lanes' transforms by one step of radix 4. */
function joinLanes(from: usize, to: usize, bytes: i32, tables: usize): void {
  for (let offset = 0; offset < bytes; offset += 16) {
    const real = v128.load(from + offset);
    const imaginary = v128.load(from + bytes + offset);
    const cos = v128.load(tables + place.JOIN_COS * bytes + offset);
    const sin = v128.load(tables + place.JOIN_SIN * bytes + offset);
    v128.store(from + offset, realOf(real, imaginary, cos, sin));
    v128.store(from + bytes + offset, imaginaryOf(real, imaginary, cos, sin));
  }
  const quarter = bytes >> 2;
  for (let offset = 0; offset < quarter; offset += 16) {
    const real = from + 4 * offset;
    const imaginary = real + bytes;
    transpose(real);
    transpose(imaginary);
    const evenSumReal = f32x4.add(v128.load(real), v128.load(real, 32));
    const evenSumImaginary = f32x4.add(v128.load(imaginary), v128.load(imaginary, 32));
    const evenGapReal = f32x4.sub(v128.load(real), v128.load(real, 32));
    const evenGapImaginary = f32x4.sub(v128.load(imaginary), v128.load(imaginary, 32));
    const oddSumReal = f32x4.add(v128.load(real, 16), v128.load(real, 48));
    const oddSumImaginary = f32x4.add(v128.load(imaginary, 16), v128.load(imaginary, 48));
    const oddGapReal = f32x4.sub(v128.load(real, 16), v128.load(real, 48));
    const oddGapImaginary = f32x4.sub(v128.load(imaginary, 16), v128.load(imaginary, 48));
    storeTurned(
      to,
      offset,
      f32x4.add(evenSumReal, oddSumReal),
      f32x4.add(evenSumImaginary, oddSumImaginary),
      bytes,
      tables,
    );
    storeTurned(
      to,
      offset + quarter,
      f32x4.add(evenGapReal, oddGapImaginary),
      f32x4.sub(evenGapImaginary, oddGapReal),
      bytes,
      tables,
    );
    storeTurned(
      to,
      offset + 2 * quarter,
      f32x4.sub(evenSumReal, oddSumReal),
      f32x4.sub(evenSumImaginary, oddSumImaginary),
      bytes,
      tables,
    );
    storeTurned(
      to,
      offset + 3 * quarter,
      f32x4.sub(evenGapReal, oddGapImaginary),
      f32x4.add(evenGapImaginary, oddGapReal),
      bytes,
      tables,
    );
  }
}

/** The real parts are the even outputs. The imaginary parts, negated, are the odd ones backward. */
function interleave(from: usize, to: usize, bytes: i32): void {
  for (let offset = 0; offset < bytes; offset += 16) {
    const even = v128.load(from + offset);
    const odd = f32x4.neg(v128.load(from + 2 * bytes - 16 - offset));
    v128.store(to + 2 * offset, f32x4.shuffle(even, odd, 0, 7, 1, 6));
    v128.store(to + 2 * offset, f32x4.shuffle(even, odd, 2, 5, 3, 4), 16);
  }
}

/** Writes the DCT-IV of `size` lines to `folded`. The lines are used up. */
export function transform(lines: usize, folded: usize, size: i32, tables: usize): void {
  const bytes = 2 * size;
  rotateIn(lines, folded, folded + bytes, bytes, tables);
  transformLanes(folded, bytes, tables);
  joinLanes(folded, lines, bytes, tables);
  interleave(lines, folded, bytes);
}

/** Writes to `to` the first `size` samples of the inverse MDCT under `window`, added to those at `onto`. */
export function addFirstHalf(folded: usize, size: i32, window: usize, onto: usize, to: usize): void {
  const bytes = 4 * size;
  for (let early = 0; early < bytes >> 1; early += 16) {
    const late = bytes - 16 - early;
    const values = v128.load(folded + (bytes >> 1) + early);
    v128.store(to + early, f32x4.add(v128.load(onto + early), f32x4.mul(values, v128.load(window + early))));
    v128.store(to + late, f32x4.sub(v128.load(onto + late), f32x4.mul(reverse(values), v128.load(window + late))));
  }
}

/** Writes to `to` its other `size` samples, under `window` backward. */
export function writeSecondHalf(folded: usize, size: i32, window: usize, to: usize): void {
  const bytes = 4 * size;
  for (let early = 0; early < bytes >> 1; early += 16) {
    const late = bytes - 16 - early;
    const values = f32x4.neg(v128.load(folded + (bytes >> 1) - 16 - early));
    v128.store(to + early, reverse(f32x4.mul(values, v128.load(window + late))));
    v128.store(to + late, f32x4.mul(values, reverse(v128.load(window + early))));
  }
}
