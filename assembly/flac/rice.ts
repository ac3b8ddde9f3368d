/**
 * A partition's Rice codes (RFC 9639, section 9.2.7). Finding where each code ends is one chain of dependent steps, so
 * that loop does nothing else: it keeps the start of each code. Four at a time are then turned into floats, whose
 * exponent counts the zeros and whose mantissa starts with the bits after the stop bit.
 */

import { bytesAt, end, moveTo, position, unary, unsigned, wordAt } from "../codec/bits.ts";

/** A float holds a code of so many bits exactly. */
const KEPT_BITS = 24;
const MANTISSA_BITS = 23;
/** The exponent field of a kept code that starts with its stop bit. */
const TOP_EXPONENT = 127 + KEPT_BITS - 1;
/** Two pairs of codes of so many bits fit in a word. */
const SHORT_PAIR_BITS = 28;
/** Above these parameters, pairs are too often longer than that, and codes longer than what is kept. */
const MAX_SHORT_PARAMETER = 9, MAX_KEPT_PARAMETER = 17;

function readOne(parameter: i32): i32 {
  const high = unary() << parameter;
  const folded = parameter > 0 ? high | unsigned(parameter) : high;
  return folded >>> 1 ^ -(folded & 1);
}

/** Keeps the top halves of two words. */
function keepPair(to: usize, first: u64, second: u64): void {
  store<u64>(to, second);
  store<u32>(to, u32(first >> 32));
}

/**
 * Keeps codes in pairs for as long as none is too long, and gives where it stopped. Multiplying by `pastTail` shifts
 * while the zeros are being counted.
 */
function keepLongCodes(to: usize, stop: usize, parameter: i32): usize {
  const tail = parameter + 1, pastTail = u64(1) << tail, tails = 2 * tail, mostBits = KEPT_BITS + tail;
  let bit = position;
  for (const lastPair = stop - 8; to <= lastPair; to += 8) {
    const first = wordAt(bit), zeros = clz(first), second = first * pastTail << zeros;
    const bits = i32(zeros) + tails + i32(clz(second));
    if (bits > mostBits) break;
    keepPair(to, first, second);
    bit += bits;
  }
  moveTo(bit);
  return to;
}

/** The same, but a pair's word is loaded from where the pair before starts, which is known sooner. */
function keepShortCodes(to: usize, stop: usize, parameter: i32): usize {
  const tail = parameter + 1, pastTail = u64(1) << tail, tails = 2 * tail;
  const mostBits = min(SHORT_PAIR_BITS, KEPT_BITS + tail);
  let bit = position, first = wordAt(bit);
  for (const lastPair = stop - 8; to <= lastPair; to += 8) {
    const zeros = clz(first), second = first * pastTail << zeros;
    const earlyBits = i32(zeros) + tails, lateBits = i32(clz(second));
    if (earlyBits + lateBits > mostBits) break;
    keepPair(to, first, second);
    first = bytesAt(bit) << (bit & 7) + earlyBits << lateBits;
    bit += earlyBits + lateBits;
  }
  moveTo(bit);
  return to;
}

/** It may write two values too many. */
function unfoldCodes(from: usize, stop: usize, parameter: i32): void {
  const exponentBits = i32x4.splat(0xff << parameter), noZeros = i32x4.splat(0xff - TOP_EXPONENT << parameter);
  for (; from < stop; from += 16) {
    const fields = i32x4.shr_u(
      f32x4.convert_i32x4_s(i32x4.shr_u(v128.load(from), 32 - KEPT_BITS)),
      MANTISSA_BITS - parameter,
    );
    const folded = i32x4.sub(v128.xor(fields, exponentBits), noZeros);
    v128.store(from, v128.xor(i32x4.shr_u(folded, 1), i32x4.shr_s(i32x4.shl(folded, 31), 31)));
  }
}

/** Writes i32, which a residual must fit. It stops early only at the input's end. */
export function readRice(to: usize, count: i32, parameter: i32): void {
  const stop = to + 4 * count;
  while (to < stop && position <= end) {
    if (parameter <= MAX_KEPT_PARAMETER) {
      const isShort = parameter <= MAX_SHORT_PARAMETER;
      const kept = isShort ? keepShortCodes(to, stop, parameter) : keepLongCodes(to, stop, parameter);
      unfoldCodes(to, kept, parameter);
      to = kept;
    }
    if (to == stop) break;
    store<i32>(to, readOne(parameter));
    to += 4;
  }
}
