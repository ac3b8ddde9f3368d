/** Measures a stream 100 ms at a time, so that its levels can be shown as it arrives. It follows changes of format. */

import type { DialogueMeter } from "../dialogue/dialogue_meter.ts";
import { CELLS_PER_STEP, type CellSink, cellStart, toAll } from "../loudness/cells.ts";
import { Programme } from "../loudness/programme.ts";
import { type Peaks, peaksOf, type Report, withLoss } from "../loudness/report.ts";
import { LiveStream, type Snapshot } from "../meter/live_stream.ts";
import { pushSamples } from "../meter/reducer.ts";
import { StretchPool } from "./changes.ts";
import { Clock, toMicrosecond } from "./clock.ts";
import { addTimes } from "./measurement.ts";
import { reportOf } from "./notes.ts";
import type { PcmStream } from "./pcm_stream.ts";

/** What measures the audio of one format. */
interface Stretch {
  live: LiveStream;
  dialogue: DialogueMeter | undefined;
  sink: CellSink;
}

const orLowest = (peak: number | null): number => peak ?? -Infinity;

export class LiveMeasurement {
  readonly #stream: PcmStream;
  readonly #programme: Programme;
  readonly #pool: StretchPool;
  readonly #clock = new Clock();
  /** Absent between two stretches. */
  #stretch: Stretch | undefined;
  /** Those of the stretches that have ended. */
  #earlierPeaks: Peaks | undefined;
  #steps = 0;

  private constructor(stream: PcmStream) {
    this.#stream = stream;
    this.#programme = new Programme(stream.setup);
    this.#pool = new StretchPool(this.#programme, stream.setup.sampleRate);
  }

  static async start(stream: PcmStream): Promise<LiveMeasurement> {
    const measurement = new LiveMeasurement(stream);
    await measurement.#startStretch();
    return measurement;
  }

  /** Measures the next 100 ms, and gives the levels then. It gives nothing if the audio ends first. */
  async step(): Promise<Snapshot | undefined> {
    const stream = this.#stream;
    this.#steps++;
    for (;;) {
      const { live, dialogue, sink } = this.#stretch!;
      const { sampleRate } = live.setup;
      const due = cellStart(this.#steps * CELLS_PER_STEP, sampleRate);
      await stream.readUntil(due, (block) => {
        if (block.gap) this.#clock.addGap(this.#pool.seconds + live.reducer.frames / sampleRate, block.gap);
        dialogue?.push(block);
        pushSamples(live.reducer, block.samples, sink);
      });
      if (stream.position >= due) return this.#withEarlier(live.snapshot());
      if (!await stream.hasMore()) return undefined;
      this.#endStretch();
      await stream.followChange();
      await this.#startStretch();
    }
  }

  /** The report of all that has been measured. `loss` says why that is not all of the stream. */
  finish(loss?: string): Report {
    this.#endStretch();
    const { notes } = this.#stream;
    if (loss !== undefined) notes.findings = withLoss(notes.findings, loss);
    const { setup, outcome } = this.#pool.total();
    const report = reportOf(setup, this.#programme, outcome, notes);
    addTimes(report, this.#pool, this.#clock);
    return report;
  }

  async #startStretch(): Promise<void> {
    const { setup } = this.#stream;
    const dialogue = await this.#stream.startDialogue();
    const live = new LiveStream(setup);
    live.programme = this.#programme;
    this.#stretch = { live, dialogue, sink: toAll(this.#pool.sinkFor(setup), dialogue) };
  }

  #endStretch(): void {
    if (!this.#stretch) return;
    const { live, dialogue } = this.#stretch;
    this.#stretch = undefined;
    this.#pool.add(live.setup, { ...live.outcome(), speech: dialogue?.finish() });
    const { setup, outcome } = this.#pool.total();
    this.#earlierPeaks = peaksOf(outcome.peaks, setup.sampleRate);
  }

  /** The times and the overall peaks count from the start. The channels' own peaks are those of the present format. */
  #withEarlier(now: Snapshot): Snapshot {
    const earlier = this.#earlierPeaks;
    if (!earlier) return now;
    const { seconds } = this.#pool;
    const time = toMicrosecond(seconds + now.time);
    const isHigher = orLowest(now.truePeak) > orLowest(earlier.truePeak);
    return {
      ...now,
      time,
      duration: time,
      truePeak: isHigher ? now.truePeak : earlier.truePeak,
      truePeakTime: isHigher ? seconds + now.truePeakTime! : earlier.truePeakTime,
      samplePeak: orLowest(now.samplePeak) > orLowest(earlier.samplePeak) ? now.samplePeak : earlier.samplePeak,
    };
  }
}
