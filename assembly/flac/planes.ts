/** Subframes' samples to the output, with their wasted bits and their stereo restored (RFC 9639, section 4.2). */

import { MAX_NARROW_BITS } from "../../src/formats/codecs/flac/memory.ts";
import type { Subframe } from "./subframe.ts";

/** Channel assignments. Those below them are numbers of independent channels, less one. */
export const TWO_CHANNELS = 1, LEFT_SIDE = 8, SIDE_RIGHT = 9, MID_SIDE = 10;

/** The low 32 bits of four samples. No more of a wide one matters to the result. */
function fourOf(samples: usize, index: i32, isWide: bool): v128 {
  if (!isWide) return v128.load(samples + 4 * index);
  return i32x4.shuffle(v128.load(samples + 8 * index), v128.load(samples + 8 * index, 16), 0, 2, 4, 6);
}

/** The same of their halves. */
function fourHalvesOf(samples: usize, index: i32): v128 {
  const early = i64x2.shr_u(v128.load(samples + 8 * index), 1),
    late = i64x2.shr_u(v128.load(samples + 8 * index, 16), 1);
  return i32x4.shuffle(early, late, 0, 2, 4, 6);
}

export function restoreWastedBits(subframe: Subframe): void {
  const wasted = subframe.wasted, isWide = subframe.wideSamples != 0, start = samplesOf(subframe);
  if (wasted == 0) return;
  for (let at = start, stop = start + subframe.block * (isWide ? 8 : 4); at < stop; at += 16) {
    v128.store(at, isWide ? i64x2.shl(v128.load(at), wasted) : i32x4.shl(v128.load(at), wasted));
  }
}

function samplesOf(subframe: Subframe): usize {
  return subframe.wideSamples == 0 ? subframe.values : subframe.wideSamples;
}

function scaleOf(subframe: Subframe): v128 {
  return f32x4.splat(f32(1) / f32(i64(1) << subframe.bits - 1));
}

function write(to: usize, samples: v128, scale: v128): void {
  v128.store(to, f32x4.mul(f32x4.convert_i32x4_s(samples), scale));
}

export function writePlane(subframe: Subframe): void {
  const scale = scaleOf(subframe), plane = subframe.output, isWide = subframe.wideSamples != 0;
  const samples = samplesOf(subframe), block = subframe.block;
  for (let n = 0; n < block; n += 4) write(plane + 4 * n, fourOf(samples, n, isWide), scale);
}

/**
 * Two channels of up to 16 bits are written as pairs of 16, which is half as much to pass on. Masks stand in for
 * branches: the right is `base` less a share of `side`, and the left is `side`, plus the right if they are joined.
 */
export function writeNarrowPair(first: Subframe, second: Subframe): void {
  const assignment = first.assignment, hasSideSecond = assignment == LEFT_SIDE || assignment == MID_SIDE;
  const bases = hasSideSecond ? first.values : second.values, sides = hasSideSecond ? second.values : first.values;
  const shift = i32(assignment == MID_SIDE), shareMask = i32x4.splat(-i32(hasSideSecond));
  const joinMask = i32x4.splat(-i32(assignment != TWO_CHANNELS));
  const toSixteen = i16x8.splat(i16(i32(1) << MAX_NARROW_BITS - first.bits)), output = first.output;
  for (let byte = 0, stop = 4 * first.block; byte < stop; byte += 16) {
    const side = v128.load(sides + byte);
    const right = i32x4.sub(v128.load(bases + byte), v128.and(i32x4.shr_s(side, shift), shareMask));
    const left = i32x4.add(side, v128.and(right, joinMask));
    const pairs = i16x8.shuffle(left, i32x4.shl(right, 16), 0, 9, 2, 11, 4, 13, 6, 15);
    v128.store(output + byte, i16x8.mul(pairs, toSixteen));
  }
}

export function writeWidePair(first: Subframe, second: Subframe): void {
  const scale = scaleOf(first), assignment = first.assignment, block = first.block;
  const firstSamples = first.wideSamples, secondSamples = second.wideSamples;
  const leftPlane = first.output, rightPlane = second.output;
  for (let n = 0; n < block; n += 4) {
    let left = fourOf(firstSamples, n, true), right = fourOf(secondSamples, n, true);
    if (assignment == MID_SIDE) {
      const side = right;
      right = i32x4.sub(left, fourHalvesOf(secondSamples, n));
      left = i32x4.add(right, side);
    } else if (assignment == LEFT_SIDE) right = i32x4.sub(left, right);
    else if (assignment == SIDE_RIGHT) left = i32x4.add(left, right);
    write(leftPlane + 4 * n, left, scale);
    write(rightPlane + 4 * n, right, scale);
  }
}
