/** One channel of a frame (RFC 9639, section 9.2). Samples are i64, since the side of 32-bit stereo has 33 bits. */

import { COEFFICIENTS_AT } from "../../src/formats/codecs/flac/memory.ts";
import { end, moveTo, position, signed, unary, unsigned, wordAt } from "../codec/bits.ts";

function readPlain(to: usize, count: i32, bits: i32): void {
  for (const stop = to + count * 8; to < stop && position <= end; to += 8) store<i64>(to, bits > 0 ? signed(bits) : 0);
}

function unfold(folded: u64): i64 {
  return i64(folded >> 1) ^ -i64(folded & 1);
}

/** The Rice code at the top of `word`, which has `zeros` before its stop bit. */
function riceValue(word: u64, zeros: u64, parameter: u64): i64 {
  return unfold(((zeros - 1) << parameter) + ((word << zeros) >> (63 - parameter)));
}

function readRice(to: usize, count: i32, parameter: u64): void {
  const stop = to + count * 8;
  while (to < stop && position <= end) {
    // Three codes to a load, for as long as they fit.
    let bit = position;
    for (const last = end; to + 24 <= stop && bit <= last; to += 24) {
      const a = wordAt(bit), zerosA = clz(a), bitsA = zerosA + parameter + 1;
      const b = a << bitsA, zerosB = clz(b), bitsB = zerosB + parameter + 1;
      const c = b << bitsB, zerosC = clz(c), bits = bitsA + bitsB + zerosC + parameter + 1;
      if (bits > 57) break;
      store<i64>(to, riceValue(a, zerosA, parameter));
      store<i64>(to, riceValue(b, zerosB, parameter), 8);
      store<i64>(to, riceValue(c, zerosC, parameter), 16);
      bit += i32(bits);
    }
    moveTo(bit);
    if (to == stop) break;
    const high = u64(unary()) << parameter;
    store<i64>(to, unfold(parameter > 0 ? high | u64(unsigned(i32(parameter))) : high));
    to += 8;
  }
}

function readResidual(samples: usize, block: i32, order: i32): bool {
  const method = unsigned(2), partitionOrder = unsigned(4);
  const length = block >> partitionOrder;
  if (method > 1 || length << partitionOrder != block || length < order) return false;
  for (let first = 0; first < block && position <= end; first += length) {
    const start = max(first, order), count = first + length - start;
    const parameter = unsigned(4 + method);
    if (parameter == (16 << method) - 1) readPlain(samples + start * 8, count, unsigned(5));
    else readRice(samples + start * 8, count, parameter);
  }
  return true;
}

function setCoefficient(age: i32, value: i64): void {
  store<i64>(COEFFICIENTS_AT + age * 8, value);
}

function term(at: usize, age: i32): i64 {
  return load<i64>(COEFFICIENTS_AT + age * 8) * load<i64>(at - 8 - age * 8);
}

function fourTerms(at: usize, age: i32): i64 {
  return term(at, age + 3) + term(at, age + 2) + (term(at, age + 1) + term(at, age));
}

/** Adds the prediction to each residual. The newest sample stays in a register and is used last. */
function predict(samples: usize, block: i32, order: i32, shift: i64): void {
  for (let age = order; age < 36; age++) setCoefficient(age, 0);
  const first = load<i64>(COEFFICIENTS_AT), stop = samples + block * 8;
  let at = samples + order * 8;
  let newest = load<i64>(at - 8);
  if (order <= 5) {
    for (; at < stop; at += 8) store<i64>(at, newest = load<i64>(at) + (fourTerms(at, 1) + first * newest >> shift));
  } else if (order <= 9) {
    for (; at < stop; at += 8) {
      store<i64>(at, newest = load<i64>(at) + (fourTerms(at, 5) + fourTerms(at, 1) + first * newest >> shift));
    }
  } else {
    for (; at < stop; at += 8) {
      let sum = fourTerms(at, 9) + fourTerms(at, 5);
      for (let age = 13; age < order; age += 4) sum += fourTerms(at, age);
      store<i64>(at, newest = load<i64>(at) + (sum + fourTerms(at, 1) + first * newest >> shift));
    }
  }
}

function readPredicted(samples: usize, block: i32, bits: i32, order: i32, fixed: bool): bool {
  if (order > block) return false;
  readPlain(samples, order, bits);
  if (position > end) return false;
  let shift: i64 = 0;
  if (fixed) {
    // A fixed predictor's coefficients are binomials of alternating sign.
    for (let age = 0, value = order; age < order; value = -value * (order - age - 1) / (age + 2), age++) {
      setCoefficient(age, value);
    }
  } else {
    const precision = unsigned(4) + 1;
    shift = signed(5);
    if (precision == 16 || shift < 0) return false;
    readPlain(COEFFICIENTS_AT, order, precision);
  }
  if (!readResidual(samples, block, order)) return false;
  if (order > 0) predict(samples, block, order, shift);
  return true;
}

/** Decodes the subframe at the current position. Gives false if it breaks the format or passes the input's end. */
export function readSubframe(samples: usize, block: i32, bits: i32): bool {
  const type = unsigned(7);
  const wasted = unsigned(1) ? unary() + 1 : 0;
  if ((bits -= wasted) < 1) return false;
  if (type == 0) {
    const value = signed(bits);
    for (let n = 0; n < block; n++) store<i64>(samples + n * 8, value);
  } else if (type == 1) readPlain(samples, block, bits);
  else if (type >= 8 && type <= 12) {
    if (!readPredicted(samples, block, bits, type - 8, true)) return false;
  } else if (type < 32 || type > 63 || !readPredicted(samples, block, bits, type - 31, false)) return false;
  if (wasted > 0) { for (let n = 0; n < block; n++) store<i64>(samples + n * 8, load<i64>(samples + n * 8) << wasted); }
  return position <= end;
}
