// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports.
/** A channel's lines to samples (ISO/IEC 14496-3, section 4.6.11). */

import * as at from "../../src/formats/codecs/aac/memory.ts";
import { addFirstHalf, transform, writeSecondHalf } from "../codec/transform.ts";
import { Channel, isShort, LONG_START_SEQUENCE, LONG_STOP_SEQUENCE, overlapOf, spectrumOf } from "./channel.ts";

// The three rising halves of each shape. A falling half is a rising one backward.
const LONG = 0;
const BESIDE_SHORT = 1;
const SHORT = 2;

const FRAME_BYTES = 4 * at.FRAME_LENGTH;
const SHORT_BYTES = 4 * at.SHORT_LENGTH;
/** The eight short windows lie in the middle of the two frames that a long one would cover. */
const FIRST_SHORT = (FRAME_BYTES - SHORT_BYTES) / 2;

const FOLDED_AT = at.SCRATCH_AT;
const TWO_FRAMES_AT = FOLDED_AT + FRAME_BYTES;

function windowOf(shape: i32, kind: i32): usize {
  return at.WINDOWS_AT + (3 * shape + kind) * at.WINDOW_BYTES;
}

function synthesiseLong(channel: Channel, to: usize): void {
  const rising = channel.windowSequence === LONG_STOP_SEQUENCE ? BESIDE_SHORT : LONG;
  const falling = channel.windowSequence === LONG_START_SEQUENCE ? BESIDE_SHORT : LONG;
  transform(spectrumOf(channel), FOLDED_AT, at.FRAME_LENGTH, at.LONG_TRANSFORM_AT);
  addFirstHalf(FOLDED_AT, at.FRAME_LENGTH, windowOf(channel.previousShape, rising), overlapOf(channel), to);
  writeSecondHalf(FOLDED_AT, at.FRAME_LENGTH, windowOf(channel.windowShape, falling), overlapOf(channel));
}

function synthesiseShort(channel: Channel, to: usize): void {
  memory.fill(TWO_FRAMES_AT, 0, 2 * FRAME_BYTES);
  for (let window = 0; window < 8; window++) {
    const start = TWO_FRAMES_AT + FIRST_SHORT + window * SHORT_BYTES;
    const rising = windowOf(window === 0 ? channel.previousShape : channel.windowShape, SHORT);
    transform(spectrumOf(channel) + window * SHORT_BYTES, FOLDED_AT, at.SHORT_LENGTH, at.SHORT_TRANSFORM_AT);
    addFirstHalf(FOLDED_AT, at.SHORT_LENGTH, rising, start, start);
    writeSecondHalf(FOLDED_AT, at.SHORT_LENGTH, windowOf(channel.windowShape, SHORT), start + SHORT_BYTES);
  }
  for (let offset = 0; offset < FRAME_BYTES; offset += 16) {
    v128.store(to + offset, f32x4.add(v128.load(overlapOf(channel) + offset), v128.load(TWO_FRAMES_AT + offset)));
    v128.store(overlapOf(channel) + offset, v128.load(TWO_FRAMES_AT + FRAME_BYTES + offset));
  }
}

/** Writes a frame of samples to `to`, and keeps what overlaps the next. */
export function synthesise(channel: Channel, to: usize): void {
  if (isShort(channel)) synthesiseShort(channel, to);
  else synthesiseLong(channel, to);
  channel.previousShape = channel.windowShape;
}
