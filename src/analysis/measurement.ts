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
import { Clock } from "./clock.ts";
import { type PcmStream, reportOf } from "./pcm_stream.ts";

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

/** Gives `sink` the cells with their energy times `factor`. */
function scaled(sink: CellSink, factor: number): CellSink {
  const isEnergy = (index: number): boolean => index % 2 === 0;
  return {
    addCells(cells, count): void {
      sink.addCells(cells.subarray(0, 2 * count).map((value, n) => isEnergy(n) ? value * factor : value), count);
    },
  };
}

/** The energy of mono, over that of the same on two channels. */
function monoFactor({ weights }: Setup): number {
  return weights[0] / 2;
}

interface MeasureStreamOptions {
  /** The frame to stop at. The default is the end of the audio. */
  end?: number;
  /** Its time on the file's clock, if it is one stretch of several. */
  start?: number;
  gpu?: SliceRunner;
  /** Given each block as it is measured. */
  onBlock?(block: Block): void;
}

/** Measures `stream` from where it has been read to. */
export async function measureStream(stream: PcmStream, options: MeasureStreamOptions = {}): Promise<Report> {
  const { end = Infinity, gpu, onBlock } = options;
  const { setup, monoSetup } = stream;
  const programme = new Programme(setup);
  const monoProgramme = monoSetup ? new Programme(monoSetup) : undefined;
  const dialogue = await stream.startDialogue();
  const sink = toAll(programme, monoSetup ? scaled(monoProgramme!, monoFactor(monoSetup)) : undefined, dialogue);
  const engine = gpu ? await onGpu(stream, sink, gpu) : onCpu(stream, sink);
  const clock = new Clock();
  let frames = 0;
  await stream.readUntil(end, (block) => {
    if (block.gap) clock.addGap(frames / setup.sampleRate, block.gap);
    frames += framesIn(block);
    onBlock?.(block);
    dialogue?.push(block);
    return engine.push(block.samples);
  });
  // The GPU's results may be long in coming, and the file is not kept open for them.
  if (!await stream.hasMore()) await stream.file.close();

  const { isAllMono, notes } = stream;
  const outcome = await engine.finish();
  outcome.speech = dialogue?.finish();
  if (options.start !== undefined) notes.findings.start = options.start;
  const isMono = monoSetup !== undefined && isAllMono;
  if (isMono && outcome.speech) outcome.speech.energy *= monoFactor(monoSetup);
  const report = isMono
    ? reportOf(monoSetup, monoProgramme!, { ...outcome, peaks: outcome.peaks.slice(0, 1) }, notes)
    : reportOf(setup, programme, outcome, notes);
  clock.apply(report);
  return report;
}
