/**
 * Finds where a stream has speech, and adds up the energy of its whole mix there.
 *
 * The channels where speech is expected are mixed to mono, resampled, brought to an even level, and scored by a small
 * neural network. The scores are paired with the meter's cells. Runs of cells that score highly become passages, and
 * the dialogue's loudness is that of the passages. Memory does not grow with the audio, unless a timeline is asked for.
 */

import type { Block } from "../formats/codecs/audio.ts";
import { PlanePicker } from "../formats/codecs/planes.ts";
import { CELLS_PER_SECOND, type CellSink, cellStart } from "../loudness/cells.ts";
import type { Speech } from "../loudness/report.ts";
import type { Setup } from "../loudness/setup.ts";
import { type Kernel, loadKernel } from "./kernel.ts";
import { Leveller } from "./leveller.ts";
import { Listeners } from "./listeners.ts";
import { CHUNK, RATE } from "./memory.ts";
import { energyOf, Passages } from "./passages.ts";
import { Resampler } from "./resampler.ts";
import { RunFinder, type Stretch } from "./runs.ts";

/** The network's score follows the audio by about this much. */
const LATENCY_CELLS = 5;
/** Channels that have less than this share of the mix's energy, -30 dB, cannot be where its dialogue is. */
const LEAST_HEARD_SHARE = 0.001;
const CENTRE = ["C", "M+000"];
const FRONT_PAIR = ["L", "R", "M+030", "M-030"];

/** The centre if there is one, or else left and right, or else all but LFE. */
function channelsToHear(positions: readonly string[]): number[] {
  const all = [...positions.keys()];
  const choices = [
    all.filter((channel) => CENTRE.includes(positions[channel])),
    all.filter((channel) => FRONT_PAIR.includes(positions[channel])),
    all.filter((channel) => !positions[channel].startsWith("LFE")),
  ];
  return choices.find((channels) => channels.length > 0) ?? all;
}

/** It takes the audio, and the cells that a back end makes of it. Either may be ahead of the other. */
export class DialogueMeter implements CellSink {
  readonly #setup: Setup;
  readonly #channels: number[];
  readonly #picker = new PlanePicker();
  readonly #resampler: Resampler;
  readonly #leveller: Leveller;
  readonly #passages = new Passages((passage) => this.#count(passage));
  readonly #runs = new RunFinder((run) => this.#passages.add(run));
  readonly #speech: Speech = { energy: 0, frames: 0, stretches: [], warnings: [] };
  /** Scores and energies of cells, which wait for each other. */
  readonly #scores: number[] = [];
  readonly #energies: number[] = [];
  #mono = new Float32Array(0);
  #scoredCells = 0;
  #chunks = 0;
  #mixEnergy = 0;

  private constructor(setup: Setup, kernel: Kernel) {
    const listeners = new Listeners(kernel);
    this.#setup = setup;
    this.#channels = channelsToHear(setup.channels);
    this.#leveller = new Leveller((samples, gain) => this.#addScore(listeners.score(samples, gain)));
    this.#resampler = new Resampler(kernel, setup.sampleRate, (chunk) => this.#leveller.push(chunk));
  }

  static async start(setup: Setup): Promise<DialogueMeter> {
    return new DialogueMeter(setup, await loadKernel());
  }

  push(block: Block): void {
    const [first, ...others] = this.#picker.pick(block, this.#channels).planes;
    if (this.#mono.length < first.length) this.#mono = new Float32Array(first.length);
    const mono = this.#mono.subarray(0, first.length);
    mono.set(first);
    for (const plane of others) {
      for (let n = 0; n < mono.length; n++) mono[n] += plane[n];
    }
    this.#resampler.push(mono);
    this.#pair();
  }

  addCells(cells: Float64Array, count: number): void {
    for (let cell = 0; cell < count; cell++) {
      this.#energies.push(cells[2 * cell]);
      this.#mixEnergy += cells[2 * cell];
    }
  }

  /** Call it after the last cells. */
  finish(): Speech {
    this.#resampler.finish();
    this.#leveller.finish();
    const lastScore = this.#scores.at(-1)!;
    while (this.#scores.length < this.#energies.length) this.#scores.push(lastScore);
    this.#pair();
    this.#runs.finish();
    this.#passages.finish();
    this.#warnIfDeaf();
    return this.#speech;
  }

  #addScore(score: number): void {
    this.#chunks++;
    const end = Math.round(this.#chunks * CHUNK * CELLS_PER_SECOND / RATE) - LATENCY_CELLS;
    for (; this.#scoredCells < end; this.#scoredCells++) this.#scores.push(score);
  }

  #pair(): void {
    const count = Math.min(this.#scores.length, this.#energies.length);
    for (let cell = 0; cell < count; cell++) this.#runs.add(this.#scores[cell], this.#energies[cell]);
    this.#scores.splice(0, count);
    this.#energies.splice(0, count);
  }

  #count(passage: Stretch): void {
    const { sampleRate, timeline } = this.#setup;
    const { start, end } = passage;
    this.#speech.energy += energyOf(passage);
    this.#speech.frames += cellStart(end.cell, sampleRate) - cellStart(start.cell, sampleRate);
    if (timeline) this.#speech.stretches.push([start.cell / CELLS_PER_SECOND, end.cell / CELLS_PER_SECOND]);
  }

  #warnIfDeaf(): void {
    const { sampleRate, channels } = this.#setup;
    const heardEnergy = this.#leveller.totalPower * CHUNK * sampleRate / RATE;
    if (channels.length === 1 || heardEnergy >= LEAST_HEARD_SHARE * this.#mixEnergy || this.#mixEnergy === 0) return;
    const heard = this.#channels.map((channel) => channels[channel]).join(" + ");
    this.#speech.warnings.push(`Speech is looked for in ${heard}, which is all but silent, so dialogue may be missed.`);
  }
}
