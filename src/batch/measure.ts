/** One file, in this thread, on one back end. */

import { UnreadableError } from "../formats/bytes/refusals.ts";
import type { SliceRunner } from "../gpu/slice.ts";
import { Programme } from "../loudness/programme.ts";
import { buildReport, type Outcome, type Report } from "../loudness/report.ts";
import { getKernel } from "../meter/kernel.ts";
import { Reducer } from "../meter/reducer.ts";
import type { FileOptions } from "./options.ts";
import type { Watch } from "./pacer.ts";
import { PcmStream } from "./pcm_stream.ts";
import type { Input } from "./sources.ts";

async function onCpu(stream: PcmStream, programme: Programme): Promise<Outcome> {
  const reducer = new Reducer(stream.setup, getKernel());
  for await (const { samples } of stream) reducer.push(samples, programme);
  return { frames: reducer.frames, peaks: reducer.peaks(true), backend: reducer.kernel.name };
}

async function onGpu(stream: PcmStream, programme: Programme, run: SliceRunner): Promise<Outcome> {
  const { Slicer } = await import("../gpu/slicer.ts");
  const slicer = new Slicer(stream.setup, stream.first.samples.packing, run, programme);
  for await (const { samples } of stream) await slicer.push(samples);
  return slicer.finish();
}

async function measureStream(
  input: Pick<Input, "open">,
  options: FileOptions,
  watch: Watch,
  gpu?: SliceRunner,
): Promise<Report> {
  const stream = await PcmStream.open(input, options, watch);
  try {
    const programme = new Programme(stream.setup);
    const outcome = await (gpu ? onGpu(stream, programme, gpu) : onCpu(stream, programme));
    return buildReport(stream.setup, programme, outcome, stream.findings);
  } finally {
    await stream.close();
  }
}

/** Measures `input`, through its fallback if there is no decoder for it. */
export async function measure(input: Input, options: FileOptions, watch: Watch, gpu?: SliceRunner): Promise<Report> {
  try {
    return await measureStream(input, options, watch, gpu);
  } catch (error) {
    if (!(error instanceof UnreadableError) || !input.fallback) throw error;
    const foreign = await input.fallback(error);
    return measureStream({ open: () => foreign }, options, watch, gpu);
  }
}
