/**
 * The body of a FLAC frame (RFC 9639, section 9). Headers and metadata are read in src/formats/codecs/flac.
 */

import * as at from "../../src/formats/codecs/flac/memory.ts";
import { INPUT_AT } from "../../src/formats/codecs/input_memory.ts";
import { end, moveTo, position, prepare } from "../codec/bits.ts";
import { readSubframe } from "./subframe.ts";

export { prepare };

const LEFT_SIDE = 8, SIDE_RIGHT = 9, MID_SIDE = 10;
const FIRST = at.WORK_AT + 320, SECOND = FIRST + at.WORK_BYTES;

/** The CRC-16 of `byte` followed by `zeros` zero bytes. */
function crcOf(byte: u32, zeros: i32): u32 {
  return load<u16>(at.CRC_TABLES_AT + zeros * 512 + byte * 2);
}

export function initialise(): void {
  for (let entry = 0; entry < 8 * 256; entry++) {
    let crc = (entry & 255) << 8;
    for (let bit = 0; bit < 8 + (entry >> 8) * 8; bit++) crc = (crc << 1 ^ (crc & 0x8000 ? 0x8005 : 0)) & 0xffff;
    store<u16>(at.CRC_TABLES_AT + entry * 2, crc);
  }
}

function crc16(from: usize, stop: usize): u32 {
  let crc: u32 = 0;
  for (; from + 8 <= stop; from += 8) {
    const rest = crcOf(load<u8>(from, 2), 5) ^ crcOf(load<u8>(from, 3), 4) ^ crcOf(load<u8>(from, 4), 3) ^
      crcOf(load<u8>(from, 5), 2) ^ crcOf(load<u8>(from, 6), 1) ^ crcOf(load<u8>(from, 7), 0);
    crc = rest ^ crcOf(crc >> 8 ^ load<u8>(from), 7) ^ crcOf(crc & 255 ^ load<u8>(from, 1), 6);
  }
  for (; from < stop; from++) crc = crc << 8 & 0xffff ^ crcOf(crc >> 8 ^ load<u8>(from), 0);
  return crc;
}

function restoreStereo(assignment: i32, block: i32): void {
  for (let offset = 0; offset < block * 8; offset += 16) {
    const a = v128.load(FIRST + offset), b = v128.load(SECOND + offset);
    if (assignment == LEFT_SIDE) v128.store(SECOND + offset, i64x2.sub(a, b));
    else if (assignment == SIDE_RIGHT) v128.store(FIRST + offset, i64x2.add(a, b));
    else {
      // Only the low 32 bits are kept, so the shift need not be signed.
      const right = i64x2.sub(a, i64x2.shr_u(b, 1));
      v128.store(FIRST + offset, i64x2.add(right, b));
      v128.store(SECOND + offset, right);
    }
  }
}

function writePlane(from: usize, channel: i32, offset: i32, block: i32, bits: i32): void {
  const scale = f32x4.splat(f32(1) / f32(i64(1) << (bits - 1)));
  let to: usize = at.OUTPUT_AT + (channel * at.PLANE_FRAMES + offset) * 4;
  for (const stop = to + block * 4; to < stop; to += 16, from += 32) {
    const samples = i32x4.shuffle(v128.load(from), v128.load(from, 16), 0, 2, 4, 6);
    v128.store(to, f32x4.mul(f32x4.convert_i32x4_s(samples), scale));
  }
}

/** Decodes the frame at byte `start` into the planes from frame `offset` on, and gives the byte after it. */
export function decodeFrame(start: i32, headerBytes: i32, block: i32, assignment: i32, bits: i32, offset: i32): i32 {
  moveTo((start + headerBytes) * 8);
  let valid = true;
  if (assignment < LEFT_SIDE) {
    for (let channel = 0; channel <= assignment && valid; channel++) {
      valid = readSubframe(FIRST, block, bits);
      writePlane(FIRST, channel, offset, block, bits);
    }
  } else {
    valid = readSubframe(FIRST, block, bits + i32(assignment == SIDE_RIGHT)) &&
      readSubframe(SECOND, block, bits + i32(assignment == LEFT_SIDE || assignment == MID_SIDE));
    restoreStereo(assignment, block);
    writePlane(FIRST, 0, offset, block, bits);
    writePlane(SECOND, 1, offset, block, bits);
  }
  const stop = (position + 7 >> 3) + 2;
  if (stop * 8 > end) return at.INCOMPLETE;
  return valid && crc16(INPUT_AT + start, INPUT_AT + stop) == 0 ? stop : at.DAMAGED;
}
