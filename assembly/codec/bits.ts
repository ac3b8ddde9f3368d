/**
 * Reads the input's bits, most significant first. WebAssembly has no byte swap, so the input is first copied backward:
 * a little-endian load from that copy is a big-endian load from the input.
 */

import { INPUT_AT, MAX_INPUT, REVERSED_AT } from "../../src/formats/codecs/input_memory.ts";

/** In bits. */
export let position: i32 = 0;
export let end: i32 = 0;

export function prepare(length: i32): void {
  end = length * 8;
  for (let at = 0; at < length; at += 16) {
    const bytes = v128.load(INPUT_AT + at);
    const backward = i8x16.shuffle(bytes, bytes, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
    v128.store(REVERSED_AT + MAX_INPUT - 16 - at, backward);
  }
}

export function moveTo(bit: i32): void {
  position = bit;
}

/** The eight bytes from the one that holds `bit` on. */
export function bytesAt(bit: i32): u64 {
  return load<u64>(REVERSED_AT + MAX_INPUT - 8 - (bit >> 3));
}

/** At least 57 bits from `bit` on, at the top of the word. */
export function wordAt(bit: i32): u64 {
  return bytesAt(bit) << (bit & 7);
}

/** 1 to 32 bits. */
export function unsigned(count: i32): i32 {
  const word = wordAt(position);
  position += count;
  return i32(word >> (64 - count));
}

export function flag(): bool {
  return unsigned(1) !== 0;
}

export function skip(count: i32): void {
  position += count;
}

/** Moves on to the next whole byte. */
export function align(): void {
  position = (position + 7) & ~7;
}

/** 1 to 33 bits. */
export function signed(count: i32): i64 {
  const word = wordAt(position);
  position += count;
  return i64(word) >> (64 - count);
}

/** The number of zeros before the next one. */
export function unary(): i32 {
  const start = position;
  while (position <= end && clz(wordAt(position)) >= 56) position += 56;
  position += i32(clz(wordAt(position))) + 1;
  return position - start - 1;
}
