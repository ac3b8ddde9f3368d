import { invalidOption } from "../errors.ts";
import { gate } from "./gating.ts";
import { Histogram } from "./histogram.ts";
import { type Levels, levelsOf } from "./report.ts";
import { addSummary, type Summary } from "./summary.ts";

function poolDialogue(summaries: readonly Summary[]): Summary["dialogue"] {
  let seconds = 0;
  let energy = 0;
  for (const { dialogue } of summaries) {
    if (!dialogue) return undefined;
    seconds += dialogue.seconds;
    energy += dialogue.seconds * dialogue.power;
  }
  return { seconds, power: seconds > 0 ? energy / seconds : 0 };
}

/**
 * Measures an album from its tracks' summaries, by pooling their blocks and gating once. The summaries are validated,
 * so they may come from storage or the network. What any track left out is `null` for the album, and if any is not
 * complete, neither is the album.
 *
 * @example
 * ```ts
 * import { combine, Meter } from "@kweight/loudness";
 * import assert from "node:assert/strict";
 *
 * const meter = new Meter({ sampleRate: 48000, channels: 1 });
 * meter.pushInterleaved(Float32Array.from({ length: 48000 }, (_, n) => Math.sin(2 * Math.PI * 997 * n / 48000)));
 * const stored = JSON.stringify(meter.report().summary);
 *
 * const album = combine([JSON.parse(stored), JSON.parse(stored)]);
 * assert.equal(album.duration, 2);
 * assert.equal(album.integrated?.toFixed(2), "-3.01");
 * ```
 */
export function combine(summaries: readonly Summary[]): Levels {
  if (!Array.isArray(summaries) || summaries.length === 0) {
    throw invalidOption("summaries", "an array of at least one summary", summaries);
  }
  const all: readonly Summary[] = summaries;
  const blocks = new Histogram();
  const windows = new Histogram();
  for (const [index, summary] of all.entries()) addSummary({ blocks, windows }, summary, `summaries[${index}]`);
  function highest(field: "maxMomentary" | "maxShortTerm" | "samplePeak" | "truePeak"): number | null {
    const values = all.map((summary) => summary[field]).filter((value) => value !== null);
    return values.length > 0 ? values.reduce((top, value) => Math.max(top, value)) : null;
  }
  const allHave = (field: "truePeak" | "windows"): boolean => all.every((summary) => summary[field] !== null);
  return levelsOf({
    complete: all.some((summary) => summary.complete === false) ? false : undefined,
    duration: all.reduce((sum, summary) => sum + summary.duration, 0),
    maxMomentary: highest("maxMomentary"),
    maxShortTerm: highest("maxShortTerm"),
    samplePeak: highest("samplePeak")!,
    truePeak: allHave("truePeak") ? highest("truePeak") : null,
    dialogue: poolDialogue(all),
  }, gate(blocks.bins(), allHave("windows") ? windows.bins() : undefined));
}
