/** Turns the audio of a file, or of one stretch of it, into a report, on the CPU or on the GPU. */

import type { DialogueMeter } from "../dialogue/dialogue_meter.ts";
import type { Block } from "../formats/codecs/audio.ts";
import type { SliceRunner } from "../gpu/slice.ts";
import { type CellSink, toAll } from "../loudness/cells.ts";
import { Programme } from "../loudness/programme.ts";
import type { Outcome, Report } from "../loudness/report.ts";
import type { Setup } from "../loudness/setup.ts";
import { getKernel } from "../meter/kernel.ts";
import { READ_BUFFER_BYTES } from "../meter/memory.ts";
import { pushSamples, Reducer } from "../meter/reducer.ts";
import type { Samples } from "../standard/pcm.ts";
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

/** One measurement of a stream, or of a stretch of it. */
export class Measurement {
  readonly #stream: PcmStream;
  readonly #programme: Programme;
  readonly #monoProgramme: Programme | undefined;
  #dialogue: DialogueMeter | undefined;
  #engine!: Engine;

  private constructor(stream: PcmStream) {
    this.#stream = stream;
    this.#programme = new Programme(stream.setup);
    if (stream.monoSetup) this.#monoProgramme = new Programme(stream.monoSetup);
  }

  static async start(stream: PcmStream, gpu?: SliceRunner): Promise<Measurement> {
    const measurement = new Measurement(stream);
    const mono = stream.monoSetup ? scaled(measurement.#monoProgramme!, monoFactor(stream.monoSetup)) : undefined;
    measurement.#dialogue = await stream.startDialogue();
    const sink = toAll(measurement.#programme, mono, measurement.#dialogue);
    measurement.#engine = gpu ? await onGpu(stream, sink, gpu) : onCpu(stream, sink);
    return measurement;
  }

  push(block: Block): void | Promise<void> {
    this.#dialogue?.push(block);
    return this.#engine.push(block.samples);
  }

  async finish(): Promise<Report> {
    const { setup, monoSetup, isAllMono, notes } = this.#stream;
    const outcome = await this.#engine.finish();
    outcome.speech = this.#dialogue?.finish();
    if (!monoSetup || !isAllMono) return reportOf(setup, this.#programme, outcome, notes);
    if (outcome.speech) outcome.speech.energy *= monoFactor(monoSetup);
    return reportOf(monoSetup, this.#monoProgramme!, { ...outcome, peaks: outcome.peaks.slice(0, 1) }, notes);
  }
}

/** Measures all that is left of `stream` on the CPU. */
export async function measureStream(stream: PcmStream): Promise<Report> {
  const measurement = await Measurement.start(stream);
  await stream.readUntil(Infinity, (block) => measurement.push(block));
  return measurement.finish();
}
