/**
 * Brings tracks to a target with one gain.
 *
 * The sources are measured, written with a gain, and then the written files are decoded and measured in their turn. If
 * they miss the target or pass its ceiling, as an encoder or the limiter can make them do, the gain is corrected and
 * they are written again. So the report that is returned is always of the real output. The audio is not held between
 * passes: each pass reads the source anew (passes.ts).
 */

import type { Input } from "../analysis/input.ts";
import { aimOf } from "../delivery/aim.ts";
import { LoudnessError } from "../errors.ts";
import { combine } from "../loudness/combine.ts";
import { dbToLinear } from "../standard/units.ts";
import { Amplifier, type Drive } from "./amplifier.ts";
import { Centring } from "./limiter/centring.ts";
import { cellFramesFor, type Limiting } from "./limiter/limiter.ts";
import type { Offset } from "./limiter/offset.ts";
import { LOWEST_LUFS, type Normalized, type NormalizeProgress, type Settings } from "./options.ts";
import {
  findOffset,
  inspect,
  type Inspection,
  makeLimiter,
  measureTrack,
  type Pass,
  readTrack,
  rehearse,
  type Track,
} from "./passes.ts";
import {
  checkShortTerm,
  type Goal,
  type Loud,
  loudOf,
  onTheBorder,
  outOfReach,
  overCeiling,
  unsettled,
} from "./refusals.ts";
import { solveGain } from "./solve.ts";
import { checkWritten, type Destination, type Written } from "./writers/writer.ts";

/** One source, and where it goes. */
export interface Task {
  /** What an error calls it. */
  name?: string;
  input: Input;
  /** It refuses a track that it cannot hold, before anything is written. */
  destination(track: Track): Promise<Destination>;
}

/** LU. The promise is 0.1, and another meter may differ a little. */
const TOLERANCE = 0.05;
const LAST_TOLERANCE = 0.09;
const CLOSE_ATTEMPTS = 10;
const MAX_ATTEMPTS = 14;
/** dB. Limited audio is kept this far under its ceiling, since a peak may lie between the points that are looked at. */
const FINE_MARGIN = 0.08;
/** dB. The limiter aims lower by this, and by this more than any excess, so that another attempt is seldom needed. */
const LIMITER_SLACK = 0.04;
/** dB. Keeps dither from passing a ceiling that the gain only just meets. */
const GAIN_SLACK = 0.005;
/** LU. A lossy encoder's peaks move with its level, so the level that is said to fit leaves room. */
const LOSSY_SLACK = 0.2;
/** LU. The limiter is not given audio whose loudness is further above its ceiling, as that adds little but distortion. */
const MAX_OVERDRIVE = 12;

/** A lossy encoder's level can jump with the gain, right over the target. In the end, the promise is enough. */
function toleranceAfter(attempts: number): number {
  return attempts < CLOSE_ATTEMPTS ? TOLERANCE : LAST_TOLERANCE;
}

interface Attempt extends Inspection {
  written: Written;
  limiting?: Limiting;
}

class Normalization {
  readonly #tasks: readonly Task[];
  readonly #settings: Settings;
  readonly #tracks: Track[] = [];
  readonly #destinations: Destination[] = [];
  /** It is known once the sources have been measured. */
  #goal!: Goal;

  constructor(tasks: readonly Task[], settings: Settings) {
    this.#tasks = tasks;
    this.#settings = settings;
  }

  async run(): Promise<Normalized[]> {
    const { limit, target, ceiling, fileOptions: { optionNames } } = this.#settings;
    await this.#measure();
    const levels = combine(this.#tracks.map(({ report }) => report.summary));
    this.#goal = { ...aimOf(levels, target), ceiling, maxShortTerm: target.maxShortTerm, optionNames };
    const source = loudOf(levels, this.#goal);
    const { gain, attempts } = limit ? await this.#reachWithLimiter(source.loudness) : await this.#reachByGain(source);
    checkShortTerm(this.#levelsOf(attempts), this.#goal);
    return attempts.map(({ report, written, limiting }, index) => {
      const { report: source, centring } = this.#tracks[index];
      written.note?.(report);
      const warnings = [...source.warnings, ...written.warnings, ...checkWritten(source, report)];
      const centred = centring ? { centredShare: centring.share } : {};
      return { gain, ...limiting, ...centred, source, report, warnings };
    });
  }

  get #isLossy(): boolean {
    return this.#destinations.some((destination) => destination.isLossy);
  }

  get #cellFrames(): number {
    return cellFramesFor(this.#tracks.reduce((sum, { report }) => sum + report.frames, 0));
  }

  /** Calls `work` on each track in turn, as one pass. */
  async #each<T>(stage: NormalizeProgress["stage"], work: (index: number, pass: Pass) => Promise<T>): Promise<T[]> {
    const { signal, onProgress } = this.#settings;
    const results: T[] = [];
    for (const [index, { name }] of this.#tasks.entries()) {
      const onFraction = (fraction: number): void =>
        onProgress?.({ stage, fraction: (index + fraction) / this.#tasks.length });
      try {
        results.push(await work(index, { signal, onFraction }));
      } catch (cause) {
        signal?.throwIfAborted();
        if (!(cause instanceof LoudnessError) || name === undefined) throw cause;
        throw new LoudnessError(cause.code, `${name}: ${cause.message}`, { cause });
      }
    }
    return results;
  }

  async #measure(): Promise<void> {
    await this.#each("measuring", async (index, pass) => {
      const { input, destination } = this.#tasks[index];
      const track = await measureTrack(input, this.#settings.fileOptions, pass);
      const { complete, warnings: [loss] } = track.report;
      if (!complete) throw new LoudnessError("corrupt-file", `Only audio that is whole is normalised. ${loss}`);
      this.#tracks.push(track);
      this.#destinations.push(await destination(track));
    });
  }

  #levelsOf(attempts: readonly Attempt[]): Loud {
    const levels = combine(attempts.map(({ report }) => report.summary));
    if (aimOf(levels, this.#settings.target).rule !== this.#goal.rule) throw onTheBorder();
    return loudOf(levels, this.#goal);
  }

  async #attempt(drive: Drive): Promise<Attempt[]> {
    const files = await this.#each("writing", async (index, pass) => {
      const track = this.#tracks[index];
      const amplifier = new Amplifier(drive, track.limiter);
      const writer = await this.#destinations[index].open();
      await readTrack(track, pass, (planes) => writer.write(amplifier.apply(planes)));
      return { written: await writer.finish(), limiting: amplifier.limiting };
    });
    const { limit, fileOptions: { dualMono, dialogue } } = this.#settings;
    return this.#each("checking", async (index, pass) => {
      const { input, channels } = files[index].written;
      const inspection = await inspect(input, { channels, dualMono, dialogue }, limit, pass);
      checkWritten(this.#tracks[index].report, inspection.report);
      return { ...files[index], ...inspection };
    });
  }

  /** What a lossy encoder does to the peak is known only by trying it. */
  async #reachByGain(source: Loud): Promise<{ gain: number; attempts: Attempt[] }> {
    const { limit: wanted, ceiling } = this.#goal;
    const fullGain = wanted - source.loudness;
    const headroom = ceiling - source.truePeak;
    if (fullGain > headroom && !this.#isLossy) throw overCeiling(source.loudness + headroom, this.#goal);
    checkShortTerm(source, this.#goal);
    let gain = Math.min(fullGain, headroom);
    for (let count = 0; count < MAX_ATTEMPTS; count++) {
      const attempts = await this.#attempt({ gain, ceiling });
      const { loudness: written, truePeak } = this.#levelsOf(attempts);
      const error = wanted - written;
      const room = ceiling - truePeak;
      if (Math.abs(error) <= toleranceAfter(count) && room >= 0) return { gain, attempts };
      const isOver = error - room > TOLERANCE - 2 * GAIN_SLACK;
      if (isOver) throw overCeiling(written + room - (this.#isLossy ? LOSSY_SLACK : 0), this.#goal);
      gain += Math.min(error, room - GAIN_SLACK);
    }
    throw unsettled();
  }

  async #reachWithLimiter(sourceLoudness: number): Promise<{ gain: number; attempts: Attempt[] }> {
    const { limit: wanted, ceiling } = this.#goal;
    const maxGain = ceiling + MAX_OVERDRIVE - sourceLoudness;
    const drive = { gain: wanted - sourceLoudness, ceiling: ceiling - FINE_MARGIN - LIMITER_SLACK };
    const offsets = await this.#each(
      "measuring",
      (index, pass) => findOffset(this.#tracks[index], this.#cellFrames, pass),
    );
    await this.#prepareLimiters(offsets, ceiling - Math.min(drive.gain, maxGain));
    /** LU that are lost in writing. */
    let loss = 0;
    for (let count = 0; count < MAX_ATTEMPTS; count++) {
      const loudnessAt = (gain: number): Promise<number> => this.#rehearse({ ...drive, gain }, sourceLoudness);
      const { gain, loudness } = await solveGain(loudnessAt, wanted + loss, drive.gain, maxGain);
      drive.gain = gain;
      const attempts = await this.#attempt(drive);
      const { loudness: written, truePeak } = this.#levelsOf(attempts);
      const excess = Math.max(truePeak, ...attempts.map(({ finePeak }) => finePeak + FINE_MARGIN)) - ceiling;
      if (Math.abs(wanted - written) <= toleranceAfter(count) && excess <= 0) return { gain, attempts };
      const isSpent = gain === maxGain && written < wanted && excess <= 0;
      // The level that is named must not depend on the one that was asked for, so all that can be centred is, first.
      if (isSpent && !await this.#prepareLimiters(offsets, ceiling - maxGain)) {
        throw outOfReach(written - (this.#isLossy ? LOSSY_SLACK : TOLERANCE), this.#goal);
      }
      loss = loudness - written;
      if (excess > 0) drive.ceiling -= excess + LIMITER_SLACK * (count + 1);
    }
    throw unsettled();
  }

  /**
   * Centres each track where it passes `threshold`, in dBFS, and finds its peaks then. That stays as it is while the
   * gain is solved, so that the loudness does not jump. It tells whether any track changed.
   */
  async #prepareLimiters(offsets: readonly Offset[], threshold: number): Promise<boolean> {
    const changes = await this.#each("finding peaks", async (index, pass) => {
      const track = this.#tracks[index];
      const centring = new Centring(offsets[index], dbToLinear(threshold));
      if (centring.share === track.centring?.share) return false;
      track.centring = centring;
      track.limiter = await makeLimiter(track, this.#cellFrames, pass);
      return true;
    });
    return changes.includes(true);
  }

  /** Dialogue is seldom limited, and slow to find. It is taken to follow the gain, and the written file corrects that. */
  async #rehearse(drive: Drive, sourceLoudness: number): Promise<number> {
    if (this.#goal.rule === "dialogue") return sourceLoudness + drive.gain;
    const summaries = await this.#each("solving", (index, pass) => rehearse(this.#tracks[index], drive, pass));
    return combine(summaries).integrated ?? LOWEST_LUFS;
  }
}

/** When it returns, each task's destination holds its file. */
export function reachTarget(tasks: readonly Task[], settings: Settings): Promise<Normalized[]> {
  return new Normalization(tasks, settings).run();
}
