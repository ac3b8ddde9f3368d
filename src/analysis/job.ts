/**
 * Measures one file, from its source to its report.
 *
 * A file is first planned as stretches of time that follow each other (plan.ts). Most files are one stretch, a disc
 * image has one for each track, and a long file is cut into parts so that several threads can share it. A job is one
 * pass over the file, in one thread: it measures either all of the stretches, or one part. It opens the file
 * (open_file.ts), takes checked audio from it (pcm_stream.ts), and gives that to the CPU or the GPU (measurement.ts).
 * Which job runs where is decided in src/batch.
 */

import type { SliceRunner } from "../gpu/slice.ts";
import type { Report } from "../loudness/report.ts";
import { measureStream } from "./measurement.ts";
import type { FileRequest, Watch } from "./open_file.ts";
import { measurePart, type PartResult } from "./parts.ts";
import { type PcmStream, withStream } from "./pcm_stream.ts";
import type { Stretch } from "./plan.ts";

export interface Job extends Pick<FileRequest, "input" | "options" | "watch"> {
  /** The whole plan of the file, or one of its parts. */
  stretches: readonly Stretch[];
  gpu?: SliceRunner;
}

/** A report for each stretch, or what a part adds to its file's report. */
export type JobResult = Report[] | PartResult;

export type JobRunner = (job: Job) => Promise<JobResult>;

/** The report of a stretch that the audio ends in or before, though another was to follow. */
function endedEarly(report: Report): Report {
  const loss = "The audio ends before the cue sheet's last track starts.";
  return {
    ...report,
    complete: false,
    warnings: [loss, ...report.warnings],
    summary: { ...report.summary, complete: false },
  };
}

async function measureStretches(
  stream: PcmStream,
  stretches: readonly Stretch[],
  gpu?: SliceRunner,
): Promise<Report[]> {
  const reports: Report[] = [];
  let hasEndedEarly = false;
  for (const { start, end } of stretches) {
    const report = await measureStream(stream, {
      start: stretches.length > 1 ? start : undefined,
      end,
      gpu: hasEndedEarly ? undefined : gpu,
    });
    hasEndedEarly ||= end !== Infinity && !await stream.hasMore();
    reports.push(hasEndedEarly ? endedEarly(report) : report);
  }
  return reports;
}

function tellingWhenFed(gpu: SliceRunner, watch: Watch): SliceRunner {
  return async (slice) => {
    const accepted = await gpu(slice);
    if (slice.isLast) watch.onFed?.();
    return accepted;
  };
}

/** Runs a job in this thread. */
export function runJob(job: Job): Promise<JobResult> {
  const { stretches } = job;
  if (stretches[0].part) return measurePart(job, stretches[0]);
  const gpu = job.gpu ? tellingWhenFed(job.gpu, job.watch) : undefined;
  return withStream(job, async (stream) => {
    if (gpu && stretches.length === 1 && stream.file.streams[0]?.codec === "flac") {
      const { decodeOnGpu } = await import("./flac_on_gpu.ts");
      const report = await decodeOnGpu(stream, gpu);
      if (report) return [report];
    }
    return measureStretches(stream, stretches, gpu);
  });
}
