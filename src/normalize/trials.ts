/** Tracks that get one gain, and the passes over all of them: to measure them, to try a gain, and to write them. */

import { LoudnessError, withFileName } from "../errors.ts";
import { combine } from "../loudness/combine.ts";
import { dbToLinear } from "../standard/units.ts";
import { total } from "../total.ts";
import { Amplifier, type Drive } from "./amplifier.ts";
import { Centring } from "./limiter/centring.ts";
import { cellFramesFor, Limiter, type Limiting } from "./limiter/limiter.ts";
import type { Offset } from "./limiter/offset.ts";
import { LOWEST_LUFS, type NormalizeProgress, type Settings } from "./options.ts";
import {
  findOffset,
  findPeaks,
  inspect,
  type Inspection,
  measureTrack,
  type Origin,
  type Pass,
  readTrack,
  rehearse,
  type Track,
} from "./passes.ts";
import { checkWritten, type Destination, type Written } from "./writers/writer.ts";

/** One source, and where it goes. */
export interface Task {
  /** What an error calls it. */
  name?: string;
  origin: Origin;
  /** It refuses a track that it cannot hold, before anything is written. */
  destination(track: Track): Destination | Promise<Destination>;
}

/** One track as it was written. */
export interface Attempt extends Inspection {
  written: Written;
  limiting?: Limiting;
}

/**
 * Tracks of one format that follow each other. A player may join them with no gap, so they are limited as one, and the
 * gain does not jump between them.
 */
interface Sequence {
  tracks: Track[];
  limiter?: Limiter;
}

function mayJoin({ report: one }: Track, { report: other }: Track): boolean {
  return one.sampleRate === other.sampleRate && one.channels.length === other.channels.length;
}

export class Trials {
  readonly tracks: Track[] = [];
  readonly destinations: Destination[] = [];
  readonly settings: Settings;
  readonly #tasks: readonly Task[];
  /** For each track, the sequence that it is in. */
  readonly #sequences: Sequence[] = [];
  #offsets: Offset[] | undefined;

  private constructor(tasks: readonly Task[], settings: Settings) {
    this.#tasks = tasks;
    this.settings = settings;
  }

  static async measure(tasks: readonly Task[], settings: Settings): Promise<Trials> {
    const trials = new Trials(tasks, settings);
    await trials.#each("measuring", (index, pass) => trials.#add(tasks[index], pass));
    return trials;
  }

  get isLossy(): boolean {
    return this.destinations.some((destination) => destination.isLossy);
  }

  /** Writes every track, and measures what was written. */
  async attempt(drive: Drive): Promise<Attempt[]> {
    const files = await this.#eachAmplified("writing", drive, async (index, amplifier, pass) => {
      const writer = await this.destinations[index].open();
      await readTrack(this.tracks[index], pass, (planes) => writer.write(amplifier.apply(planes)));
      return { written: await writer.finish(), limiting: amplifier.takeLimiting() };
    });
    const { limit, fileOptions: { dualMono, dialogue } } = this.settings;
    return this.#each("checking", async (index, pass) => {
      const { input, channels } = files[index].written;
      const inspection = await inspect(input, { channels, dualMono, dialogue }, limit, pass);
      checkWritten(this.tracks[index], inspection.report);
      return { ...files[index], ...inspection };
    });
  }

  /** The integrated loudness that `drive` gives before any encoder. */
  async rehearse(drive: Drive): Promise<number> {
    const summaries = await this.#eachAmplified(
      "solving",
      drive,
      (index, amplifier, pass) => rehearse(this.tracks[index], amplifier, pass),
    );
    return combine(summaries).integrated ?? LOWEST_LUFS;
  }

  /**
   * Centres each track where it passes `threshold`, in dBFS, and finds the peaks then. That stays as it is while the
   * gain is solved, so that the loudness does not jump. It tells whether any track changed.
   */
  async prepareLimiters(threshold: number): Promise<boolean> {
    const { tracks } = this;
    const cellFrames = cellFramesFor(total(tracks.map(({ frames }) => frames)));
    this.#offsets ??= await this.#each("measuring", (index, pass) => findOffset(tracks[index], cellFrames, pass));
    const centrings = this.#offsets.map((offset) => new Centring(offset, dbToLinear(threshold)));
    if (centrings.every(({ share }, index) => share === tracks[index].centring?.share)) return false;
    let start = 0;
    await this.#each("finding peaks", async (index, pass) => {
      const track = tracks[index];
      const sequence = this.#sequences[index];
      if (track === sequence.tracks[0]) {
        const frames = total(sequence.tracks.map((each) => each.frames));
        sequence.limiter = new Limiter(frames, track.report.sampleRate, cellFrames);
        start = 0;
      }
      track.centring = centrings[index];
      await findPeaks(track, sequence.limiter!, start, pass);
      start += track.frames;
      if (track === sequence.tracks.at(-1)) sequence.limiter!.prepare();
    });
    return true;
  }

  async #add({ origin, destination }: Task, pass: Pass): Promise<void> {
    const track = await measureTrack(origin, this.settings.fileOptions, pass);
    const { complete, warnings: [loss] } = track.report;
    if (!complete) throw new LoudnessError("corrupt-file", `Only audio that is whole is normalised. ${loss}`);
    const latest = this.#sequences.at(-1);
    const sequence = latest && mayJoin(latest.tracks[0], track) ? latest : { tracks: [] as Track[] };
    sequence.tracks.push(track);
    this.#sequences.push(sequence);
    this.tracks.push(track);
    this.destinations.push(await destination(track));
  }

  /** Calls `work` on each track in turn, as one pass. */
  async #each<T>(stage: NormalizeProgress["stage"], work: (index: number, pass: Pass) => Promise<T>): Promise<T[]> {
    const { signal, onProgress } = this.settings;
    const results: T[] = [];
    for (const [index, { name }] of this.#tasks.entries()) {
      const onFraction = (fraction: number): void =>
        onProgress?.({ stage, fraction: (index + fraction) / this.#tasks.length });
      try {
        results.push(await work(index, { signal, onFraction }));
      } catch (cause) {
        signal?.throwIfAborted();
        throw withFileName(name, cause);
      }
    }
    return results;
  }

  /** As `#each`, with one amplifier for each sequence. */
  #eachAmplified<T>(
    stage: NormalizeProgress["stage"],
    drive: Drive,
    work: (index: number, amplifier: Amplifier, pass: Pass) => Promise<T>,
  ): Promise<T[]> {
    let amplifier: Amplifier;
    return this.#each(stage, (index, pass) => {
      const { tracks: [first], limiter } = this.#sequences[index];
      if (this.tracks[index] === first) amplifier = new Amplifier(drive, limiter);
      return work(index, amplifier, pass);
    });
  }
}
