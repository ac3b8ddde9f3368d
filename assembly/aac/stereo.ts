// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports.
/** M/S and intensity stereo, and noise that a pair shares (ISO/IEC 14496-3, sections 4.6.8.1, 4.6.8.2 and 4.6.13.3). */

import * as at from "../../src/formats/codecs/aac/memory.ts";
import { unsigned } from "../codec/bits.ts";
import {
  bandIndex,
  bandStart,
  Channel,
  codebookOf,
  gainOf,
  groupLength,
  INTENSITY_HCB,
  INTENSITY_HCB2,
  NOISE_HCB,
  spectrumOf,
} from "./channel.ts";

const MS_BY_BAND = 1;
const MS_EVERYWHERE = 2;
const MS_RESERVED = 3;
const WINDOW_BYTES = 4 * at.SHORT_LENGTH;
/** A byte for each band of the pair that is being read. */
const MS_USED_AT = 1280;

/** Reads ms_mask_present and ms_used (table 4.5). Tells whether they were sound. */
export function readMsMask(channel: Channel): bool {
  const msMaskPresent = unsigned(2);
  for (let group = 0; group < channel.groupCount; group++) {
    for (let band = 0; band < channel.maxSfb; band++) {
      const isUsed = msMaskPresent === MS_BY_BAND ? unsigned(1) : i32(msMaskPresent === MS_EVERYWHERE);
      store<u8>(MS_USED_AT + bandIndex(group, band), isUsed);
    }
  }
  return msMaskPresent !== MS_RESERVED;
}

function fromMidAndSide(left: usize, right: usize, bytes: i32): void {
  for (let offset = 0; offset < bytes; offset += 16) {
    const mid = v128.load(left + offset);
    const side = v128.load(right + offset);
    v128.store(left + offset, f32x4.add(mid, side));
    v128.store(right + offset, f32x4.sub(mid, side));
  }
}

function copyScaled(left: usize, right: usize, bytes: i32, gain: f32): void {
  for (let offset = 0; offset < bytes; offset += 16) {
    v128.store(right + offset, f32x4.mul(v128.load(left + offset), f32x4.splat(gain)));
  }
}

function restoreBand(left: Channel, right: Channel, index: i32, offset: i32, bytes: i32): void {
  const leftLines = spectrumOf(left) + offset;
  const rightLines = spectrumOf(right) + offset;
  const leftCodebook = codebookOf(left, index);
  const rightCodebook = codebookOf(right, index);
  const msUsed = load<u8>(MS_USED_AT + index) !== 0;
  if (rightCodebook >= INTENSITY_HCB2) {
    // In such a band, ms_used turns the phase over.
    const isInPhase = (rightCodebook === INTENSITY_HCB) !== msUsed;
    copyScaled(leftLines, rightLines, bytes, isInPhase ? gainOf(right, index) : -gainOf(right, index));
  } else if (msUsed && leftCodebook === NOISE_HCB && rightCodebook === NOISE_HCB) {
    copyScaled(leftLines, rightLines, bytes, gainOf(right, index) / gainOf(left, index));
  } else if (msUsed && leftCodebook < NOISE_HCB && rightCodebook < NOISE_HCB) {
    fromMidAndSide(leftLines, rightLines, bytes);
  }
}

/** For a pair with a common window. */
export function restoreStereo(left: Channel, right: Channel): void {
  let firstWindow = 0;
  for (let group = 0; group < left.groupCount; group++) {
    const groupEnd = firstWindow + groupLength(left, group) * WINDOW_BYTES;
    for (let band = 0; band < left.maxSfb; band++) {
      const start = bandStart(left, band);
      const bytes = bandStart(left, band + 1) - start;
      for (let window = firstWindow; window < groupEnd; window += WINDOW_BYTES) {
        restoreBand(left, right, bandIndex(group, band), window + start, bytes);
      }
    }
    firstWindow = groupEnd;
  }
}
