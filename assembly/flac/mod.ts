/** The body of a FLAC frame (RFC 9639, section 9). See `Exports` in src/formats/codecs/flac/frame_decoder.ts. */

import * as at from "../../src/formats/codecs/flac/memory.ts";
import { INPUT_AT } from "../../src/formats/codecs/input_memory.ts";
import { end, moveTo, position, prepare } from "../codec/bits.ts";
import { hasRightCrc, writeCrcTable } from "./crc.ts";
import { isWhole, nextSync } from "./find.ts";
import { predictFour } from "./lanes.ts";
import {
  LEFT_SIDE,
  MID_SIDE,
  restoreWastedBits,
  SIDE_RIGHT,
  TWO_CHANNELS,
  writeNarrowPair,
  writePlane,
  writeWidePair,
} from "./planes.ts";
import { readSubframe, type Subframe, subframeAt } from "./subframe.ts";
import { HISTORY_BYTES, predictWide } from "./wide.ts";

export { isWhole, nextSync, prepare, writeCrcTable };

const WIDE_AT = at.WORK_AT + 4 * at.MAX_BLOCK, WIDE_BYTES = HISTORY_BYTES + 8 * at.MAX_BLOCK;
const CRC_BYTES = 2;

/** The subframes that wait, and the end of their values. */
let waiting = 0;
let waitingEnd = at.WORK_AT;

/** The side channel has one bit more. */
function bitsOf(channel: i32, assignment: i32, bits: i32): i32 {
  const isSide = channel == 0 ? assignment == SIDE_RIGHT : assignment == LEFT_SIDE || assignment == MID_SIDE;
  return bits + i32(isSide);
}

function finishWide(subframe: Subframe, channel: i32): void {
  if (!subframe.isPlain) predictWide(subframe);
  restoreWastedBits(subframe);
  if (subframe.assignment < LEFT_SIDE) writePlane(subframe);
  else if (channel == 1) writeWidePair(subframeAt(waiting), subframe);
}

export function decodeFrame(start: i32, headerBytes: i32, block: i32, assignment: i32, bits: i32, offset: i32): i32 {
  const channels = assignment < LEFT_SIDE ? assignment + 1 : 2;
  const isWide = bits > at.MAX_NARROW_BITS, bytes = 4 * block + 15 & ~15;
  let isValid = true;
  moveTo((start + headerBytes) * 8);
  for (let channel = 0; channel < channels && isValid; channel++) {
    const subframe = subframeAt(waiting + channel);
    subframe.values = isWide ? at.WORK_AT : waitingEnd + channel * bytes;
    subframe.wideSamples = isWide ? WIDE_AT + HISTORY_BYTES + (channel & 1) * WIDE_BYTES : 0;
    subframe.block = block;
    subframe.assignment = assignment;
    subframe.bits = bits;
    subframe.output = at.OUTPUT_AT + 4 * (channel * at.PLANE_FRAMES + offset);
    isValid = readSubframe(subframe, bitsOf(channel, assignment, bits));
    if (isValid && isWide) finishWide(subframe, channel);
  }
  const stop = (position + 7 >> 3) + CRC_BYTES;
  if (stop * 8 > end) return at.INCOMPLETE;
  if (!isValid || !hasRightCrc(INPUT_AT + start, INPUT_AT + stop)) return at.DAMAGED;
  if (!isWide) {
    waiting += channels;
    waitingEnd += channels * bytes;
  }
  return stop;
}

function predictWaiting(): void {
  for (let first = 0; first < waiting;) {
    let last = first;
    while (last < min(first + 3, waiting - 1) && subframeAt(last + 1).block == subframeAt(first).block) last++;
    predictFour(
      subframeAt(first),
      subframeAt(min(first + 1, last)),
      subframeAt(min(first + 2, last)),
      subframeAt(last),
    );
    first = last + 1;
  }
}

export function forgetFrames(): void {
  waiting = 0;
  waitingEnd = at.WORK_AT;
}

export function finishFrames(): void {
  predictWaiting();
  for (let index = 0; index < waiting; index++) restoreWastedBits(subframeAt(index));
  for (let index = 0; index < waiting; index++) {
    const subframe = subframeAt(index);
    if (subframe.assignment < LEFT_SIDE && subframe.assignment != TWO_CHANNELS) {
      writePlane(subframe);
    } else {
      index++;
      writeNarrowPair(subframe, subframeAt(index));
    }
  }
  forgetFrames();
}
