/**
 * ALAC's adaptive predictor. It works on differences from the sample before its window. After each sample, it moves its
 * coefficients by one, from the oldest on, until they would have made up for the residual.
 */

import { nextResidual, readResiduals } from "./residuals.ts";

/** This order means no more than that each residual is a difference from the sample before. */
const FIRST_DIFFERENCE = 31;
const VECTOR_ORDER = 8;
const MAX_COEFFICIENT = 32767;

function wrap(value: i32, bits: i32): i32 {
  return (value << (32 - bits)) >> (32 - bits);
}

function signOf(value: i32): i32 {
  return i32(value > 0) - i32(value < 0);
}

/** Sums the first `count` values, in place. */
function integrate(samples: usize, count: i32, bits: i32): void {
  let sum = load<i32>(samples);
  for (let n = 1; n < count; n++) {
    sum = wrap(sum + load<i32>(samples + 4 * n), bits);
    store<i32>(samples + 4 * n, sum);
  }
}

function predictAnyOrder(samples: usize, count: i32, bits: i32, coefficients: usize, order: i32, shift: i32): void {
  for (let n = order + 1; n < count; n++) {
    const window = samples + 4 * (n - order);
    const base = load<i32>(window - 4);
    let sum = (1 << shift) >> 1;
    for (let j = 0; j < order; j++) sum += (load<i32>(window + 4 * j) - base) * load<i32>(coefficients + 4 * j);
    let residual = load<i32>(samples + 4 * n);
    store<i32>(samples + 4 * n, wrap((sum >> shift) + base + residual, bits));

    const direction = signOf(residual);
    for (let j = 0; j < order && residual * direction > 0; j++) {
      const difference = load<i32>(window + 4 * j) - base;
      const step = signOf(difference) * direction;
      store<i32>(coefficients + 4 * j, wrap(load<i32>(coefficients + 4 * j) + step, 16));
      residual -= ((difference * step) >> shift) * (j + 1);
    }
  }
}

/** Each lane plus all those before it. */
function runningSums(lanes: v128): v128 {
  const zero = i32x4.splat(0);
  const pairs = i32x4.add(lanes, i32x4.shuffle(zero, lanes, 3, 4, 5, 6));
  return i32x4.add(pairs, i32x4.shuffle(zero, pairs, 2, 3, 4, 5));
}

function signsOf(lanes: v128): v128 {
  return i32x4.max_s(i32x4.min_s(lanes, i32x4.splat(1)), i32x4.splat(-1));
}

/**
 * The same for up to eight coefficients, with the window in two vectors and no branch. A coefficient moves if the
 * residual is larger than what the moves before it make up for, and that is a running sum. It reads its own residuals.
 */
function predictInVectors(samples: usize, count: i32, bits: i32, coefficients: usize, order: i32, shift: i32): void {
  const zero = i32x4.splat(0);
  const unused = i32x4.splat(VECTOR_ORDER - order);
  const olderWeights = i32x4.max_s(i32x4.sub(i32x4(1, 2, 3, 4), unused), zero);
  const newerWeights = i32x4.max_s(i32x4.sub(i32x4(5, 6, 7, 8), unused), zero);
  const olderUsed = i32x4.gt_s(olderWeights, zero);
  const newerUsed = i32x4.gt_s(newerWeights, zero);
  let olderCoefficients = v128.and(v128.load(coefficients + 4 * order - 32), olderUsed);
  let newerCoefficients = v128.and(v128.load(coefficients + 4 * order - 16), newerUsed);
  let older = v128.load(samples + 4 * (order + 1) - 32);
  let newer = v128.load(samples + 4 * (order + 1) - 16);
  const half = i32x4.splat((1 << shift) >> 1);
  const roundUp = i32x4.splat((1 << shift) - 1);

  for (let n = order + 1; n < count; n++) {
    const base = v128.load32_splat(samples + 4 * (n - order - 1));
    const residual = i32x4.splat(nextResidual());
    const olderDifferences = v128.and(i32x4.sub(older, base), olderUsed);
    const newerDifferences = v128.and(i32x4.sub(newer, base), newerUsed);
    let sum = i32x4.add(i32x4.mul(olderDifferences, olderCoefficients), i32x4.mul(newerDifferences, newerCoefficients));
    sum = i32x4.add(sum, i32x4.shuffle(sum, sum, 2, 3, 0, 1));
    sum = i32x4.add(i32x4.add(sum, half), i32x4.shuffle(sum, sum, 1, 0, 3, 2));
    const unwrapped = i32x4.add(i32x4.shr_s(sum, shift), i32x4.add(base, residual));
    const sample = i32x4.shr_s(i32x4.shl(unwrapped, 32 - bits), 32 - bits);
    v128.store32_lane(samples + 4 * n, sample, 0);
    older = i32x4.shuffle(older, newer, 1, 2, 3, 4);
    newer = i32x4.shuffle(newer, sample, 1, 2, 3, 4);

    // A negative product is shifted toward minus infinity, so its magnitude is rounded up.
    const isNegative = i32x4.shr_s(residual, 31);
    const bias = v128.and(roundUp, isNegative);
    const olderGains = i32x4.mul(i32x4.shr_u(i32x4.add(i32x4.abs(olderDifferences), bias), shift), olderWeights);
    const newerGains = i32x4.mul(i32x4.shr_u(i32x4.add(i32x4.abs(newerDifferences), bias), shift), newerWeights);
    const olderSums = runningSums(olderGains);
    const newerSums = i32x4.add(runningSums(newerGains), i32x4.shuffle(olderSums, olderSums, 3, 3, 3, 3));
    const size = i32x4.abs(residual);
    const olderMoves = v128.and(signsOf(olderDifferences), i32x4.gt_s(size, i32x4.sub(olderSums, olderGains)));
    const newerMoves = v128.and(signsOf(newerDifferences), i32x4.gt_s(size, i32x4.sub(newerSums, newerGains)));
    olderCoefficients = i32x4.add(olderCoefficients, i32x4.sub(v128.xor(olderMoves, isNegative), isNegative));
    newerCoefficients = i32x4.add(newerCoefficients, i32x4.sub(v128.xor(newerMoves, isNegative), isNegative));
  }
}

/** Whether a coefficient could leave its 16 bits, or the running sum its 32, which the vectors do not follow. */
function mayOverflow(count: i32, bits: i32, coefficients: usize, order: i32, shift: i32): bool {
  for (let j = 0; j < order; j++) {
    if (abs(load<i32>(coefficients + 4 * j)) + count > MAX_COEFFICIENT) return true;
  }
  return bits > 30 || bits - shift > 24;
}

/** Reads a channel's residuals, and writes its samples of `bits`. With `isSummed`, they are first summed once. */
export function predict(
  samples: usize,
  count: i32,
  bits: i32,
  coefficients: usize,
  order: i32,
  shift: i32,
  isSummed: bool,
): void {
  const isUsual = !isSummed && order > 0 && order <= VECTOR_ORDER &&
    !mayOverflow(count, bits, coefficients, order, shift);
  // The samples that have too few before them are plain differences.
  const warmUp = order === FIRST_DIFFERENCE ? count : min(count, order + 1);
  readResiduals(samples, isUsual ? warmUp : count);
  if (isSummed) integrate(samples, count, bits);
  integrate(samples, warmUp, bits);
  if (isUsual) predictInVectors(samples, count, bits, coefficients, order, shift);
  else if (order > 0 && order !== FIRST_DIFFERENCE) predictAnyOrder(samples, count, bits, coefficients, order, shift);
}
