import { checkObject, choiceOption, invalidOption, LoudnessError } from "../errors.ts";

/** How much of each channel reaches the other ear. */
export interface CrossfeedLevel {
  /** The corner of the low-pass that crosses over: 300 to 2000 Hz. */
  cutoff: number;
  /** How far below the direct signal the crossed one is at low frequencies: 1 to 15 dB, in tenths. */
  feed: number;
}

/** The names of the presets. */
export type PresetName = "default" | "chu-moy" | "jan-meier";

/**
 * The presets, by name.
 *
 * @example
 * ```ts
 * import { presets } from "@kweight/loudness/crossfeed";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(presets["chu-moy"], { cutoff: 700, feed: 6 });
 * ```
 */
export const presets: Readonly<Record<PresetName, Readonly<CrossfeedLevel>>> = Object.freeze({
  "default": Object.freeze({ cutoff: 700, feed: 4.5 }),
  "chu-moy": Object.freeze({ cutoff: 700, feed: 6 }),
  "jan-meier": Object.freeze({ cutoff: 650, feed: 9.5 }),
});

/** A preset, or both `cutoff` and `feed`. With neither it is the default preset. */
export interface LevelOptions extends Partial<CrossfeedLevel> {
  /** In place of `cutoff` and `feed`. */
  preset?: PresetName;
}

export function resolveLevel(options: LevelOptions): CrossfeedLevel {
  checkObject("The crossfeed's options", options);
  const { preset, cutoff, feed } = options;
  if (cutoff === undefined && feed === undefined) {
    return presets[
      choiceOption("preset", preset === undefined ? "default" : preset, Object.keys(presets) as PresetName[])
    ];
  }
  if (preset !== undefined) {
    throw new LoudnessError("invalid-option", "Give either a preset or cutoff and feed, not both.");
  }
  if (typeof cutoff !== "number" || !(cutoff >= 300 && cutoff <= 2000)) {
    throw invalidOption("cutoff", "from 300 to 2000 Hz", cutoff);
  }
  const tenths = Math.round(10 * feed!);
  if (typeof feed !== "number" || !(tenths >= 10 && tenths <= 150 && Math.abs(10 * feed - tenths) < 1e-9)) {
    throw invalidOption("feed", "from 1 to 15 dB, in tenths", feed);
  }
  return { cutoff, feed: tenths / 10 };
}

/** The low-pass's input gain and pole, the high-boost's input gain and pole, and the output gain. */
export function designCrossfeed({ cutoff, feed }: CrossfeedLevel, sampleRate: number): number[] {
  const lowDb = -5 * feed / 6 - 3;
  const lowGain = 10 ** (lowDb / 20);
  const highGain = 1 - 10 ** ((feed / 6 - 3) / 20);
  const highCutoff = cutoff * 2 ** ((lowDb - 20 * Math.log10(highGain)) / 12);
  const [lowPole, highPole] = [cutoff, highCutoff].map((hz) => Math.exp(-2 * Math.PI * hz / sampleRate));
  return [lowGain * (1 - lowPole), lowPole, 1 - highGain * (1 - highPole), highPole, 1 / (1 - highGain + lowGain)];
}
