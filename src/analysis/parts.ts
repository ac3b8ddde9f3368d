/**
 * A long file is measured in parts, so that it can use every core. Each starts a second early, in which the filters
 * forget their start to far below f64's precision.
 */

import { LoudnessError } from "../errors.ts";
import type { Landmark } from "../formats/bytes/decoding.ts";
import { framesIn, sliceBlock } from "../formats/codecs/audio.ts";
import type { Watch } from "../io/pacer.ts";
import { addRuns, type CellSink, raisePeaks } from "../loudness/cells.ts";
import { Programme } from "../loudness/programme.ts";
import type { Outcome, Report } from "../loudness/report.ts";
import type { Setup } from "../loudness/setup.ts";
import { getKernel } from "../meter/kernel.ts";
import { INLET_BYTES } from "../meter/read_buffer.ts";
import { pushSamples, Reducer } from "../meter/reducer.ts";
import type { Input } from "./input.ts";
import type { FileOptions } from "./options.ts";
import { PcmStream, reportOf, type StreamNotes } from "./pcm_stream.ts";

/** Whole seconds of a file. */
export interface Part {
  start: number;
  /** Infinity for the last. */
  end: number;
  /** For FLAC and MP3: where decoding starts, unless this is the first part, and where it does for the next. */
  coded?: { from?: Landmark; next?: Landmark; channelCount: number };
}

export interface PartResult extends Outcome {
  setup: Setup;
  cells: Float64Array[];
  notes: StreamNotes;
  /** For coded audio: whether it has lost nothing, and has run on into the next part's bytes. */
  isSound: boolean;
}

const UNHEARD: CellSink = { addCells(): void {} };

function openPart(
  input: Input,
  options: FileOptions,
  watch: Watch,
  { coded, end }: Part,
  early: number,
): Promise<PcmStream> {
  if (!coded) return PcmStream.open(input, options, watch, { range: { start: early, end } });
  // Otherwise mono MP3 is measured as stereo too, in case it changes.
  const isPlainMono = coded.channelCount === 1 && options.channels === undefined && !options.weights && !options.select;
  return PcmStream.open(input, isPlainMono ? { ...options, channels: 1 } : options, watch, { part: coded });
}

export async function measurePart(input: Input, options: FileOptions, watch: Watch, part: Part): Promise<PartResult> {
  const { start, end, coded } = part;
  const early = Math.max(0, start - 1);
  const stream = await openPart(input, options, watch, part, early);
  try {
    const { sampleRate } = stream.setup;
    const reducer = new Reducer(stream.setup, getKernel(), early);
    stream.preferBlockBytes(INLET_BYTES);
    const cells: Float64Array[] = [];
    const keep: CellSink = { addCells: (more, count) => void cells.push(more.slice(0, 2 * count)) };
    let position = coded?.from?.frame ?? early * sampleRate;
    for await (const block of stream) {
      const within = (seconds: number): number => Math.max(0, seconds * sampleRate - position);
      if (within(start) > 0) {
        pushSamples(reducer, sliceBlock(block, within(early), within(start)).samples, UNHEARD);
        reducer.clearPeaks();
      }
      pushSamples(reducer, sliceBlock(block, within(start), within(end)).samples, keep);
      position += framesIn(block);
      if (coded && position >= end * sampleRate) break;
    }
    const { setup, notes, bytePosition } = stream;
    const hasRunOn = coded?.next
      ? position >= end * sampleRate && bytePosition > coded.next.offset
      : position > start * sampleRate;
    return {
      ...reducer.outcome(end === Infinity),
      setup,
      cells,
      notes,
      isSound: !coded || (hasRunOn && notes.findings.complete),
    };
  } finally {
    await stream.close();
  }
}

/** Joins the parts in order, letting go of each as it comes. It empties `results`. */
async function join(results: Promise<PartResult>[], areCoded: boolean): Promise<Report | undefined> {
  const { setup, peaks, notes } = await results[0];
  const programme = new Programme(setup);
  for (;;) {
    const part = await results.shift()!;
    const hasOwnWarning = part.notes.findings.warnings.join() !== notes.findings.warnings.join();
    if (areCoded && (!part.isSound || hasOwnWarning)) return undefined;
    addRuns(part.cells, programme);
    peaks.forEach((channel, index) => raisePeaks(channel, part.peaks[index]));
    if (results.length === 0) return reportOf(setup, programme, { ...part, peaks }, part.notes);
  }
}

/** Gives `undefined` if anything is amiss in coded audio, which must then be measured whole to say what. */
export async function measureInParts(
  parts: readonly Part[],
  run: (part: Part) => Promise<PartResult>,
): Promise<Report | undefined> {
  const areCoded = parts[0].coded !== undefined;
  const results = parts.map(run);
  for (const result of results) result.catch(() => {});
  try {
    return await join(results, areCoded);
  } catch (error) {
    if (!areCoded || !(error instanceof LoudnessError)) throw error;
  }
}
