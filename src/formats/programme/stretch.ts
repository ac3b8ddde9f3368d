/** Only the audio between two times. */

import { LoudnessError } from "../../errors.ts";
import type { Decoding } from "../bytes/decoding.ts";
import { type Blocks, framesIn, sliceBlock } from "../codecs/audio.ts";
import type { SelectionOptions } from "./selection.ts";

/** It stops reading at `end`. A format that has `seekableFrames` starts at `start` by itself. */
export async function* keepStretch(
  blocks: Blocks,
  { start = 0, end = Infinity }: SelectionOptions,
  decoding: Decoding,
): Blocks {
  let position: number | undefined;
  let sampleRate = 0;
  for await (const block of blocks) {
    const { seekableFrames } = block.format;
    sampleRate ||= Math.round(block.format.sampleRate);
    const from = Math.round(start * sampleRate);
    const to = Math.round(end * sampleRate);
    position ??= Math.min(from, seekableFrames ?? 0);
    const kept = sliceBlock(block, Math.max(0, from - position), to - position);
    position += framesIn(block);
    decoding.budget.countSamples((framesIn(block) - framesIn(kept)) * block.format.channelCount);
    yield kept;
    if (position >= to) return;
  }
  if (position === undefined) return;
  const length = `${Number((position / sampleRate).toFixed(3))} s`;
  if (start > 0 && position <= Math.round(start * sampleRate)) {
    throw new LoudnessError("invalid-option", `start is ${start} s, but the audio is only ${length} long.`);
  }
  if (end !== Infinity) {
    decoding.findings.warn(`The audio ends at ${length}, before the ${end} s that it was to be measured to.`);
  }
}
