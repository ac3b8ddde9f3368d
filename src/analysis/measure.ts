/** One file, in this thread, on one back end. */

import { UnreadableError } from "../formats/bytes/refusals.ts";
import type { SliceRunner } from "../gpu/slice.ts";
import type { Watch } from "../io/pacer.ts";
import type { Report } from "../loudness/report.ts";
import type { Input, Way } from "./input.ts";
import { Measurement } from "./measurement.ts";
import type { FileOptions } from "./options.ts";
import { PcmStream } from "./pcm_stream.ts";

/** Calls `work` on `input`, and again through its fallback if there is no decoder for it, or else without one. */
export async function withFallback<T>(input: Input, work: (way: Way) => Promise<T>): Promise<T> {
  try {
    return await work(input);
  } catch (error) {
    if (!(error instanceof UnreadableError) || !input.fallback) throw error;
    const foreign = await input.fallback(error).catch((failure) => {
      if (failure !== error || !error.hasLastResort) throw failure;
    });
    return work({ open: () => foreign ?? input.open() });
  }
}

/** Calls `work` on the audio of `input`, and again if mono streams turn out not to have been one programme. */
export function withStream<T>(
  input: Input,
  options: FileOptions,
  watch: Watch,
  work: (stream: PcmStream) => Promise<T>,
): Promise<T> {
  async function read(way: Way, keepsStreamsApart: boolean): Promise<T> {
    const stream = await PcmStream.open(way, options, watch, { keepsStreamsApart });
    const result = await work(stream).finally(() => stream.close());
    return stream.isMisjoined && input.rereadable ? read(way, true) : result;
  }
  return withFallback(input, (way) => read(way, false));
}

export async function measureStream(stream: PcmStream, gpu?: SliceRunner): Promise<Report> {
  const measurement = await Measurement.start(stream, gpu);
  for await (const block of stream) await measurement.push(block);
  // The GPU's results may be long in coming.
  if (gpu) await stream.close();
  return measurement.finish();
}
