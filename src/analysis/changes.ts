/**
 * Pools audio whose format changes into one programme.
 *
 * Each stretch of one format is filtered at its own rate and weighted by its own layout. Its cells then all go to one
 * `Programme`, so windows and gates run on across a change. A cell holds a sum of squares, which grows with the rate,
 * so the cells of each stretch are scaled to the rate of the first.
 */

import { LoudnessError } from "../errors.ts";
import type { AudioFormat } from "../formats/codecs/audio.ts";
import { CELLS_PER_SECOND, type CellSink, type ChannelPeaks, raisePeaks } from "../loudness/cells.ts";
import type { FormatChange, Outcome, Speech } from "../loudness/report.ts";
import type { Setup } from "../loudness/setup.ts";

const MAX_LISTED_CHANGES = 10_000;

type Format = Pick<AudioFormat, "sampleRate" | "channelCount" | "positions">;

function describe({ channelCount, positions, sampleRate }: Format): string {
  const named = positions ? ` (${positions.join(" ")})` : "";
  return `${channelCount} ${channelCount === 1 ? "channel" : "channels"}${named} at ${sampleRate} Hz`;
}

/** The refusal of a change at `time`. `use` is what the audio then cannot be, such as "normalised". */
export function changeError(before: Format, after: Format, time: number, use: string): LoudnessError {
  const change = `from ${describe(before)} to ${describe(after)} at ${time.toFixed(2)} s`;
  return new LoudnessError("unsupported-format", `The audio changes ${change}, so it cannot be ${use}.`);
}

/** The warning for audio that has `count` changes, of which the first is at `time`. */
export function changesWarning(count: number, time: number): string {
  const when = count === 1 ? `at ${time.toFixed(1)} s` : `${count} times, first at ${time.toFixed(1)} s`;
  return `The audio changes its rate or channels ${when}. All of it was measured, each stretch in its own format. ` +
    "The rate and the channels that are given are those of the longest stretch.";
}

/** Gives `sink` the cells with their energy times `factor`. */
export function scaled(sink: CellSink, factor: number): CellSink {
  if (factor === 1) return sink;
  const isEnergy = (index: number): boolean => index % 2 === 0;
  return {
    addCells(cells, count): void {
      sink.addCells(cells.subarray(0, 2 * count).map((value, n) => isEnergy(n) ? value * factor : value), count);
    },
  };
}

/** Tells the channels of a layout apart, even if several have one position. */
function keysOf(positions: readonly string[]): string[] {
  return positions.map((position, n) =>
    `${position} ${positions.slice(0, n).filter((other) => other === position).length}`
  );
}

export class StretchPool implements CellSink {
  /** The stretches so far, up to a limit, with their times in seconds of audio. */
  readonly stretches: FormatChange[] = [];
  stretchCount = 0;
  /** The length of the stretches that have ended. */
  seconds = 0;
  readonly #sink: CellSink;
  readonly #sampleRate: number;
  /** By `keysOf`. Their times are in seconds, not frames. */
  readonly #peaks = new Map<string, ChannelPeaks>();
  /** Its lengths are in seconds, and its energy is a power times seconds. */
  #speech: Speech | undefined;
  #longest!: { setup: Setup; seconds: number };
  #latest!: Outcome;
  #cells = 0;
  #latestEnergy = 0;
  /** The highest true peak in the scraps at the ends of stretches, which no cell has told of yet. */
  #untoldPeak = 0;

  /** `sink` takes cells as if all the audio were at `sampleRate`. */
  constructor(sink: CellSink, sampleRate: number) {
    this.#sink = sink;
    this.#sampleRate = sampleRate;
  }

  /** What takes the cells of the next stretch. */
  sinkFor({ sampleRate }: Setup): CellSink {
    // A stretch ends with a scrap that is less than a cell. Whenever those add up to one, the last cell stands for it.
    const isBehind = this.#cells + 1 <= this.seconds * CELLS_PER_SECOND;
    if (isBehind) this.addCells(Float64Array.of(this.#latestEnergy, 0), 1);
    return scaled(this, this.#sampleRate / sampleRate);
  }

  addCells(cells: Float64Array, count: number): void {
    if (count === 0) return;
    const told = this.#untoldPeak > cells[1] ? cells.with(1, this.#untoldPeak) : cells;
    this.#untoldPeak = 0;
    this.#cells += count;
    this.#latestEnergy = cells[2 * (count - 1)];
    this.#sink.addCells(told, count);
  }

  /** Ends a stretch that was measured with `setup`. */
  add(setup: Setup, outcome: Outcome): void {
    const { sampleRate, channels } = setup;
    const at = this.seconds;
    const seconds = outcome.frames / sampleRate;
    if (this.stretchCount < MAX_LISTED_CHANGES) this.stretches.push({ at, sampleRate, channels: [...channels] });
    if (this.stretchCount === 0 || seconds > this.#longest.seconds) this.#longest = { setup, seconds };
    for (const [channel, key] of keysOf(channels).entries()) {
      const peaks = { ...outcome.peaks[channel], frame: at + Math.max(0, outcome.peaks[channel].frame) / sampleRate };
      if (this.#peaks.has(key)) raisePeaks(this.#peaks.get(key)!, peaks);
      else this.#peaks.set(key, peaks);
    }
    if (outcome.speech) this.#addSpeech(outcome.speech, sampleRate);
    this.#untoldPeak = Math.max(this.#untoldPeak, outcome.tailPeak);
    this.#latest = outcome;
    this.stretchCount++;
    this.seconds += seconds;
  }

  /**
   * All the stretches, as if they were in the format of the longest. The peaks of its own channels come first, and then
   * those of any positions that it lacks.
   */
  total(): { setup: Setup; outcome: Outcome } {
    const { setup } = this.#longest;
    if (this.stretchCount === 1) return { setup, outcome: this.#latest };
    const { sampleRate } = setup;
    const keys = new Set([...keysOf(setup.channels), ...this.#peaks.keys()]);
    const peaks = [...keys].map((key) => this.#peaks.get(key)!).map((each) => ({
      ...each,
      frame: each.frame * sampleRate,
    }));
    const frames = Math.round(this.seconds * sampleRate);
    const outcome: Outcome = { frames, peaks, tailPeak: this.#untoldPeak, backend: this.#latest.backend };
    const speech = this.#speech;
    if (speech) {
      outcome.speech = {
        ...speech,
        energy: speech.energy * sampleRate,
        frames: Math.floor(speech.frames * sampleRate),
      };
    }
    return { setup, outcome };
  }

  #addSpeech({ energy, frames, stretches, warnings }: Speech, sampleRate: number): void {
    this.#speech ??= { energy: 0, frames: 0, stretches: [], warnings: [] };
    this.#speech.energy += energy / sampleRate;
    this.#speech.frames += frames / sampleRate;
    for (const [from, to] of stretches) this.#speech.stretches.push([this.seconds + from, this.seconds + to]);
    this.#speech.warnings = [...new Set([...this.#speech.warnings, ...warnings])];
  }
}
