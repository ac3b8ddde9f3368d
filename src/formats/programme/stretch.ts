/** Only the audio between two times on the file's clock. */

import type { Decoding } from "../bytes/decoding.ts";
import { startTooLate } from "../bytes/refusals.ts";
import { type Blocks, framesIn, sliceBlock } from "../codecs/audio.ts";
import type { Times } from "./selection.ts";

/** It stops reading at `end`. A format that has `seekableFrames` starts at `start` by itself. */
export async function* keepStretch(
  blocks: Blocks,
  { start = 0, end = Infinity }: Times,
  decoding: Decoding,
): Blocks {
  /** The time is `seconds`, and then `position` frames at `sampleRate`. */
  let seconds = 0;
  let position = 0;
  let sampleRate = 0;
  const frameAt = (time: number): number => Math.round((time - seconds) * sampleRate);
  let keptUntil = start;
  for await (const block of blocks) {
    const blockRate = Math.round(block.format.sampleRate);
    if (sampleRate === 0) {
      position = Math.min(Math.round(start * blockRate), block.format.seekableFrames ?? 0);
    } else if (blockRate !== sampleRate) {
      seconds += position / sampleRate;
      position = 0;
    }
    sampleRate = blockRate;
    seconds += block.gap ?? 0;
    const kept = sliceBlock(block, Math.max(0, frameAt(start) - position), Math.max(0, frameAt(end) - position));
    const gap = seconds + position / sampleRate - keptUntil;
    if (block.gap && gap > 0 && framesIn(kept) > 0) kept.gap = gap;
    position += framesIn(block);
    keptUntil = Math.max(start, seconds + position / sampleRate);
    decoding.budget.countSamples((framesIn(block) - framesIn(kept)) * block.format.channelCount);
    yield kept;
    if (position >= frameAt(end)) return;
  }
  if (sampleRate === 0) return;
  const length = seconds + position / sampleRate;
  if (start > 0 && position <= frameAt(start)) throw startTooLate(start, length);
  if (end !== Infinity) {
    decoding.findings.warn(
      `The audio ends at ${Number(length.toFixed(3))} s, before the ${end} s that it was to be measured to.`,
    );
  }
}
