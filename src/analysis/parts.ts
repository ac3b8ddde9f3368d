/**
 * Measures a long file in parts, so that it can use every core, and joins their cells into one report.
 *
 * Parts are only a quicker way to the report of a healthy file. As soon as one meets anything else, all of them are
 * stopped and the file is measured whole, which is the one place where a fallback is tried and a fault is described.
 */

import { LoudnessError } from "../errors.ts";
import { corrupt } from "../formats/bytes/refusals.ts";
import { Cancellation } from "../io/cancellation.ts";
import { addRuns, type CellSink, raisePeaks } from "../loudness/cells.ts";
import { Programme } from "../loudness/programme.ts";
import type { Outcome, Report } from "../loudness/report.ts";
import type { Setup } from "../loudness/setup.ts";
import { getKernel } from "../meter/kernel.ts";
import { READ_BUFFER_BYTES } from "../meter/memory.ts";
import { pushSamples, Reducer } from "../meter/reducer.ts";
import { reportOf, type StreamNotes } from "./notes.ts";
import { type FileRequest, withoutFallback } from "./open_file.ts";
import { type PcmStream, withStream } from "./pcm_stream.ts";
import type { Stretch } from "./plan.ts";

export interface PartResult extends Outcome {
  setup: Setup;
  cells: Float64Array[];
  notes: StreamNotes;
}

/**
 * A part is filtered from this much earlier. By then the filters have forgotten their start, to far below f64's
 * precision.
 */
const WARM_UP_SECONDS = 1;
const DISCARD_CELLS: CellSink = { addCells(): void {} };

function warmUpStart({ start }: Stretch): number {
  return Math.max(0, start - WARM_UP_SECONDS);
}

function cannotBeJoined(): LoudnessError {
  return corrupt("its parts do not fit together");
}

async function measureOpenPart(stream: PcmStream, stretch: Stretch): Promise<PartResult> {
  const { isCoded, from, next } = stretch.part!;
  const { setup, file: { decoding } } = stream;
  const [early, start, end] = [warmUpStart(stretch), stretch.start, stretch.end].map((time) => time * setup.sampleRate);
  const reducer = new Reducer(setup, getKernel(), warmUpStart(stretch));
  const cells: Float64Array[] = [];
  const keepCells: CellSink = { addCells: (more, count) => void cells.push(more.slice(0, 2 * count)) };
  function checkNoLoss(): void {
    // A loss in coded audio would move all that follows it. Uncompressed audio can lose only its end.
    if (isCoded && !decoding.findings.complete) throw cannotBeJoined();
  }

  stream.position = from?.frame ?? early;
  stream.preferBlockBytes(READ_BUFFER_BYTES);
  await stream.readUntil(early, () => {});
  await stream.readUntil(start, ({ samples }) => pushSamples(reducer, samples, DISCARD_CELLS));
  if (start > 0) reducer.clearPeaks();
  await stream.readUntil(end, ({ samples }) => {
    checkNoLoss();
    pushSamples(reducer, samples, keepCells);
  });
  // This lets uncompressed audio, which stops at the end of its range, finish its checks.
  await stream.hasMore();
  checkNoLoss();
  const isFilled = end === Infinity ? stream.position > start : stream.position === end;
  const hasReachedNext = !next || decoding.reader.position > next.offset;
  if (!isFilled || !hasReachedNext) throw cannotBeJoined();
  return { ...reducer.outcome(end === Infinity), setup, cells, notes: stream.notes };
}

export function measurePart(request: FileRequest, stretch: Stretch): Promise<PartResult> {
  const range = { start: warmUpStart(stretch), end: stretch.end };
  const ofPart = { ...withoutFallback(request), range, part: stretch.part };
  return withStream(ofPart, (stream) => measureOpenPart(stream, stretch));
}

/** Joins the parts in order. It empties `results` as it goes, so that each part's cells can be freed. */
async function join(results: Promise<PartResult>[], isCoded = false): Promise<Report> {
  const { setup, peaks, notes } = await results[0];
  const programme = new Programme(setup);
  for (;;) {
    const part = await results.shift()!;
    const hasOwnWarning = part.notes.findings.warnings.join() !== notes.findings.warnings.join();
    const isAlike = part.setup.sampleRate === setup.sampleRate && part.peaks.length === peaks.length;
    if (!isAlike || (isCoded && hasOwnWarning)) throw cannotBeJoined();
    addRuns(part.cells, programme);
    peaks.forEach((channel, index) => raisePeaks(channel, part.peaks[index]));
    if (results.length === 0) return reportOf(setup, programme, { ...part, peaks }, part.notes);
  }
}

/** Calls `run` on every part, and joins them. It gives `undefined` if the file must be measured whole after all. */
export async function measureInParts(
  parts: readonly Stretch[],
  run: (part: Stretch, signal: AbortSignal) => Promise<PartResult>,
  signal?: AbortSignal,
): Promise<Report | undefined> {
  const allParts = new Cancellation(signal);
  const results = parts.map((part) => run(part, allParts.signal));
  for (const result of results) result.catch((error) => allParts.cancel(error));
  try {
    return await join(results, parts[0].part!.isCoded);
  } catch (error) {
    signal?.throwIfAborted();
    if (!(error instanceof LoudnessError)) throw error;
  } finally {
    allParts.close();
  }
}
