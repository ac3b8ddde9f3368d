/** Layer III's lines to the samples of its subbands (ISO/IEC 11172-3, section 2.4.3.4.10), four subbands in the lanes. */

import * as at from "../../src/formats/codecs/mpeg/memory.ts";
import { transpose } from "../transpose.ts";
import { multiply, plusProduct } from "./matrix.ts";
import { bandsOf, type Granule, linesOf, longBandsOf, widthOf } from "./side.ts";
import { overlapOf, SLOT_BYTES, SPARE_SPECTRUM_AT, spectrumOf, VECTORS_AT, VECTORS_BYTES } from "./work.ts";

const LINE_VECTORS = VECTORS_AT, FOLDED = VECTORS_AT + VECTORS_BYTES, BLOCK = VECTORS_AT + 2 * VECTORS_BYTES;
const SUBBAND_BYTES = 4 * at.SLOTS;
const QUARTER = at.SLOTS / 2;
const NORMAL_BLOCK = 0;

/** Short bands come window by window, and are transformed with the windows taking turns. */
function interleaveWindows(spectrum: usize, shape: i32): void {
  const first = longBandsOf(shape);
  let start = 4 * linesOf(shape, first);
  memory.copy(SPARE_SPECTRUM_AT, spectrum, 4 * at.LINES);
  for (let band = first; band < bandsOf(shape); band += 3) {
    const bytes = 4 * widthOf(shape, band);
    for (let line = 0; line < bytes; line += 4) {
      const from = SPARE_SPECTRUM_AT + start + line, to = spectrum + start + 3 * line;
      store<f32>(to, load<f32>(from));
      store<f32>(to, load<f32>(from + bytes), 4);
      store<f32>(to, load<f32>(from + 2 * bytes), 8);
    }
    start += 3 * bytes;
  }
}

function reversed(values: v128): v128 {
  return f32x4.shuffle(values, values, 3, 2, 1, 0);
}

/** Four of the eight butterflies about the line at `border`, from `offset` bytes away. */
function butterflies(border: usize, offset: i32): void {
  const cs = v128.load(at.BUTTERFLIES_AT + offset), ca = v128.load(at.BUTTERFLIES_AT + offset, 32);
  const below = reversed(v128.load(border - 16 - offset)), above = v128.load(border + offset);
  v128.store(border - 16 - offset, reversed(f32x4.sub(f32x4.mul(below, cs), f32x4.mul(above, ca))));
  v128.store(border + offset, plusProduct(f32x4.mul(above, cs), below, ca));
}

function reduceAliases(spectrum: usize, subbands: i32): void {
  for (let subband = 1; subband < subbands; subband++) {
    butterflies(spectrum + subband * SUBBAND_BYTES, 0);
    butterflies(spectrum + subband * SUBBAND_BYTES, 16);
  }
}

function unfold(value: v128, window: usize, sample: i32): void {
  v128.store(BLOCK + 16 * sample, f32x4.mul(value, v128.load(window + 16 * sample)));
}

function windowOf(blockType: i32): usize {
  return at.WINDOWS_AT + VECTORS_BYTES * blockType;
}

/** The window of `blockType`, but the normal one in the lanes of the two lowest subbands. */
function mixedWindowOf(blockType: i32): usize {
  memory.copy(SPARE_SPECTRUM_AT, windowOf(blockType), VECTORS_BYTES);
  for (let byte = 0; byte < VECTORS_BYTES; byte += 16) {
    store<u64>(SPARE_SPECTRUM_AT + byte, load<u64>(windowOf(NORMAL_BLOCK) + byte));
  }
  return SPARE_SPECTRUM_AT;
}

function transformLong(window: usize): void {
  multiply(at.LONG_MATRIX_AT, LINE_VECTORS, at.SLOTS, FOLDED, 16, 2);
  for (let n = 0; n < QUARTER; n++) {
    const early = v128.load(FOLDED + 16 * (QUARTER + n)), late = v128.load(FOLDED + 16 * n);
    unfold(early, window, n);
    unfold(early, window, at.SLOTS - 1 - n);
    unfold(late, window, 3 * QUARTER - 1 - n);
    unfold(late, window, 3 * QUARTER + n);
  }
}

function transformShort(to: usize): void {
  multiply(at.SHORT_MATRIX_AT, LINE_VECTORS, at.SLOTS, to, 16, 4);
}

/** The two lowest subbands are long. */
function transformMixed(): void {
  transformLong(windowOf(NORMAL_BLOCK));
  transformShort(FOLDED);
  for (let byte = 8; byte < VECTORS_BYTES; byte += 16) store<u64>(BLOCK + byte, load<u64>(FOLDED + byte));
}

/** It also turns over the odd slots of odd subbands. */
function overlapAndAdd(overlap: usize, to: usize): void {
  const oddSubbands = i32x4(0, 0x80000000, 0, 0x80000000);
  for (let slot = 0; slot < at.SLOTS; slot += 2, overlap += 2 * SLOT_BYTES, to += 2 * SLOT_BYTES) {
    const from = BLOCK + 16 * slot;
    v128.store(to, f32x4.add(v128.load(from), v128.load(overlap)));
    v128.store(to, v128.xor(f32x4.add(v128.load(from, 16), v128.load(overlap, SLOT_BYTES)), oddSubbands), SLOT_BYTES);
    v128.store(overlap, v128.load(from, 16 * at.SLOTS));
    v128.store(overlap, v128.load(from, 16 * at.SLOTS + 16), SLOT_BYTES);
  }
}

/** All but the first `lines` of the spectrum are zero. With none, the granule is not looked at. */
export function transformGranule(granule: Granule, channel: i32, lines: i32, to: usize): void {
  const spectrum = spectrumOf(channel), shape = granule.shape;
  let subbands = lines == 0 ? 0 : at.SUBBANDS;
  if (lines > 0 && shape == at.LONG) {
    subbands = min(at.SUBBANDS, (lines + at.SLOTS - 1) / at.SLOTS + 1);
    reduceAliases(spectrum, subbands);
  } else if (lines > 0) {
    interleaveWindows(spectrum, shape);
    if (shape == at.MIXED) reduceAliases(spectrum, 2);
  }
  for (let subband = 0; subband < at.SUBBANDS; subband += 4) {
    if (subband < subbands) {
      for (let line = 0; line < at.SLOTS; line += 4) {
        transpose(spectrum + subband * SUBBAND_BYTES + 4 * line, SUBBAND_BYTES, LINE_VECTORS + 16 * line, 16);
      }
      if (granule.isMixedLong && subband == 0) transformLong(mixedWindowOf(granule.blockType));
      else if (shape == at.LONG) transformLong(windowOf(granule.blockType));
      else if (shape == at.MIXED && subband == 0) transformMixed();
      else transformShort(BLOCK);
    } else if (subband < subbands + 4) memory.fill(BLOCK, 0, VECTORS_BYTES);
    overlapAndAdd(overlapOf(channel) + 4 * subband, to + 4 * subband);
  }
}
