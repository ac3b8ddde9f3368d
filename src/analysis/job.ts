import type { SliceRunner } from "../gpu/slice.ts";
import type { Watch } from "../io/pacer.ts";
import type { Report } from "../loudness/report.ts";
import type { Input } from "./input.ts";
import { measureStream, withStream } from "./measure.ts";
import type { FileOptions } from "./options.ts";
import { measurePart, type Part, type PartResult } from "./parts.ts";

/** A file, or a part of one. */
export interface Job {
  input: Input;
  options: FileOptions;
  watch: Watch;
  part?: Part;
  gpu?: SliceRunner;
}

/** A file's report, or one for each stretch if it has cuts. */
export type Measured = Report | Report[];

export type JobResult = Measured | PartResult;

export type JobRunner = (job: Job) => Promise<JobResult>;

function tellingWhenFed(gpu: SliceRunner, watch: Watch): SliceRunner {
  return async (slice) => {
    const accepted = await gpu(slice);
    if (slice.isLast) watch.onFed?.();
    return accepted;
  };
}

export async function runJob(job: Job): Promise<JobResult> {
  const { input, options, watch, part } = job;
  if (part) return measurePart(input, options, watch, part);
  const gpu = job.gpu ? tellingWhenFed(job.gpu, watch) : undefined;
  if (input.cuts) {
    const { measureCuts } = await import("./cuts.ts");
    return measureCuts(input, input.cuts, options, watch, gpu);
  }
  return withStream(input, options, watch, async (stream) => {
    if (!gpu || stream.streams[0]?.codec !== "flac") return measureStream(stream, gpu);
    const { decodeOnGpu } = await import("./flac_on_gpu.ts");
    return await decodeOnGpu({ ...job, gpu }, stream) ?? measureStream(stream, gpu);
  });
}
