/** Turns the audio of a file, or of one stretch of it, into a report, on the CPU or on the GPU. */

import { type Block, framesIn } from "../formats/codecs/audio.ts";
import type { SliceRunner } from "../gpu/slice.ts";
import { type CellSink, toAll } from "../loudness/cells.ts";
import { Programme } from "../loudness/programme.ts";
import type { Outcome, Report } from "../loudness/report.ts";
import type { Setup } from "../loudness/setup.ts";
import { getKernel } from "../meter/kernel.ts";
import { READ_BUFFER_BYTES } from "../meter/memory.ts";
import { pushSamples, Reducer } from "../meter/reducer.ts";
import type { Samples } from "../standard/pcm.ts";
import { changesWarning, scaled, StretchPool } from "./changes.ts";
import { Clock, toMicrosecond } from "./clock.ts";
import { reportOf } from "./notes.ts";
import type { PcmStream } from "./pcm_stream.ts";

interface Engine {
  push(samples: Samples): void | Promise<void>;
  finish(): Outcome | Promise<Outcome>;
}

function onCpu(stream: PcmStream, sink: CellSink): Engine {
  const reducer = new Reducer(stream.setup, getKernel());
  stream.preferBlockBytes(READ_BUFFER_BYTES);
  return {
    push: (samples) => pushSamples(reducer, samples, sink),
    finish: () => reducer.outcome(true),
  };
}

/** The slices take the packing of the first samples. */
async function onGpu(stream: PcmStream, sink: CellSink, run: SliceRunner): Promise<Engine> {
  const { Slicer } = await import("../gpu/slicer.ts");
  let slicer: InstanceType<typeof Slicer> | undefined;
  return {
    async push(samples): Promise<void> {
      slicer ??= new Slicer(stream.setup, samples.packing, run, sink);
      await slicer.push(samples);
      if (samples.packing !== "planar") stream.preferBlockBytes(slicer.wantedBytes);
    },
    finish: () => (slicer ?? new Slicer(stream.setup, "s16", run, sink)).finish(),
  };
}

/** The energy of mono, over that of the same on two channels. */
function monoFactor({ weights }: Setup): number {
  return weights[0] / 2;
}

interface MeasureStreamOptions {
  /** The time at which it starts, if it is one of several stretches that each get a report. */
  start?: number;
  /** The seconds of audio to stop at. The default is the end. */
  end?: number;
  gpu?: SliceRunner;
  /** Given each block as it is measured. */
  onBlock?(block: Block): void;
}

/** Measures up to the end or to the next change of format, and tells whether it was such a change that stopped it. */
async function measureOneFormat(
  stream: PcmStream,
  pool: StretchPool,
  clock: Clock,
  options: MeasureStreamOptions,
): Promise<boolean> {
  const { end = Infinity, gpu, onBlock } = options;
  const { setup } = stream;
  const dialogue = await stream.startDialogue();
  const sink = toAll(pool.sinkFor(setup), dialogue);
  const engine = gpu ? await onGpu(stream, sink, gpu) : onCpu(stream, sink);
  const firstFrame = stream.position;
  const endFrame = Math.round(end * setup.sampleRate);
  await stream.readUntil(endFrame, (block) => {
    const framesBefore = stream.position - framesIn(block) - firstFrame;
    if (block.gap) clock.addGap(pool.seconds + framesBefore / setup.sampleRate, block.gap);
    onBlock?.(block);
    dialogue?.push(block);
    return engine.push(block.samples);
  });
  const hasMore = await stream.hasMore();
  // The GPU's results may be long in coming, and the file is not kept open for them.
  if (!hasMore) await stream.file.close();
  pool.add(setup, { ...await engine.finish(), speech: dialogue?.finish() });
  return hasMore && stream.position < endFrame;
}

/** The figures of audio that was measured as stereo, and has turned out to be mono. */
function asMono(outcome: Outcome, monoSetup: Setup): Outcome {
  const { peaks, speech } = outcome;
  const monoSpeech = speech ? { ...speech, energy: speech.energy * monoFactor(monoSetup) } : undefined;
  return { ...outcome, peaks: peaks.slice(0, 1), speech: monoSpeech };
}

/** Puts a report's times on the file's clock, and lists any changes of format. */
export function addTimes(report: Report, pool: StretchPool, clock: Clock, isMono = false): void {
  clock.apply(report);
  if (pool.stretchCount === 1) return;
  const { channels, start = 0 } = report;
  report.changes = pool.stretches.map((stretch) => ({
    at: toMicrosecond(start + clock.timeOf(stretch.at)),
    sampleRate: stretch.sampleRate,
    channels: isMono ? [...channels] : stretch.channels,
  }));
  report.warnings.push(changesWarning(pool.stretchCount - 1, report.changes[1].at));
  // Channels that the longest stretch lacks count in the overall peaks alone.
  report.channelTruePeaks.length = channels.length;
  report.channelSamplePeaks.length = channels.length;
}

/** Measures `stream` from where it has been read to. */
export async function measureStream(stream: PcmStream, options: MeasureStreamOptions = {}): Promise<Report> {
  await stream.followChange();
  const { monoSetup, setup: { sampleRate } } = stream;
  const programme = new Programme(stream.setup);
  const monoProgramme = monoSetup ? new Programme({ ...monoSetup, sampleRate }) : undefined;
  const monoSink = monoSetup ? scaled(monoProgramme!, monoFactor(monoSetup)) : undefined;
  const pool = new StretchPool(toAll(programme, monoSink), sampleRate);
  const clock = new Clock();
  while (await measureOneFormat(stream, pool, clock, options)) await stream.followChange();

  const { notes } = stream;
  if (options.start !== undefined) notes.findings.start = options.start;
  const { setup, outcome } = pool.total();
  const isMono = monoSetup !== undefined && stream.isAllMono;
  const report = isMono
    ? reportOf({ ...monoSetup, sampleRate: setup.sampleRate }, monoProgramme!, asMono(outcome, monoSetup), notes)
    : reportOf(setup, programme, outcome, notes);
  addTimes(report, pool, clock, isMono);
  return report;
}
