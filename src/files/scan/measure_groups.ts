/** Measures a library one group of files after another, so that only a few groups' reports are held at a time. */

import { knownBytes } from "../../analysis/input.ts";
import type { Measured } from "../../analysis/job.ts";
import { MIN_SPLIT_BYTES, planFile } from "../../analysis/plan.ts";
import type { AnalyzeOptions } from "../../batch/options.ts";
import { ProgressCounter } from "../../batch/progress.ts";
import { type Prepared, Scanner } from "../../batch/scanner.ts";
import { sizePool } from "../../batch/threads/sizing.ts";
import type { LoudnessError } from "../../errors.ts";
import { host } from "../system/host.ts";
import type { Found } from "../system/walk.ts";
import { inputOf } from "./inputs.ts";
import type { FileProgress } from "./options.ts";
import { fileWorker } from "./workers.ts";

export interface GroupOptions<Kept> extends Omit<AnalyzeOptions, "onProgress"> {
  ffmpeg: boolean;
  onProgress?: (progress: FileProgress) => void;
  /** Called before a file is read. */
  onOpen?(file: Found): void;
  /** What is held of a file's result until its group is given. */
  keep(result: Measured | LoudnessError): Kept;
}

/** A group, with the result of each of its files. */
export interface MeasuredGroup<Group, Kept> {
  group: Group;
  results: Map<Found, Kept>;
}

/** While a group is awaited or used, later ones are started until they have this many files for each thread. */
const FILES_AHEAD = 4;

function sizeOf({ path }: Found): number {
  try {
    return host.stat(path).size;
  } catch {
    return 0;
  }
}

/** Gives the groups in order. `filesOf` gives the same files whenever it is asked. */
export async function* measureGroups<Group, Kept>(
  groups: readonly Group[],
  filesOf: (group: Group) => readonly Found[],
  { ffmpeg, onProgress, onOpen, keep, ...options }: GroupOptions<Kept>,
): AsyncGenerator<MeasuredGroup<Group, Kept>> {
  const files = groups.flatMap(filesOf);
  const lengths = files.map((file) => ({ length: sizeOf(file) }));
  const bytes = knownBytes(lengths);
  const jobs = lengths.some(({ length }) => length >= MIN_SPLIT_BYTES) ? Infinity : files.length;
  const size = sizePool({ jobs, bytes, needsFeeding: false }, options);
  const scanner = await Scanner.open(options, size, bytes, { worker: fileWorker });
  const { cancellation } = scanner;
  const progress = new ProgressCounter(
    lengths,
    (now) => cancellation.guard(() => onProgress?.({ ...now, file: files[now.track].path })),
  );

  async function measureGroup(group: Group, firstTrack: number): Promise<MeasuredGroup<Group, Kept>> {
    const count = filesOf(group).length;
    const results = new Map<Found, Kept>();
    await scanner.measureAll({
      lengths: lengths.slice(firstTrack, firstTrack + count),
      async prepare(index): Promise<Prepared> {
        const file = files[firstTrack + index];
        onOpen?.(file);
        const input = inputOf(file, ffmpeg);
        return {
          input,
          stretches: await planFile({ input, options: scanner.options, watch: { signal: cancellation.signal } }),
        };
      },
      onBytes: (index, read) => progress.add(firstTrack + index, read),
      onResult(index, result): void {
        results.set(files[firstTrack + index], keep(result));
        progress.finish(firstTrack + index);
      },
    });
    return { group, results };
  }

  const running: Promise<MeasuredGroup<Group, Kept>>[] = [];
  let startedGroups = 0;
  let startedFiles = 0;
  let givenFiles = 0;
  try {
    for (const [index, group] of groups.entries()) {
      givenFiles += filesOf(group).length;
      const wantedFiles = givenFiles + FILES_AHEAD * (size.workers + 1);
      while (startedGroups <= index || (startedGroups < groups.length && startedFiles < wantedFiles)) {
        const started = measureGroup(groups[startedGroups], startedFiles);
        started.catch((error) => cancellation.cancel(error));
        running.push(started);
        startedFiles += filesOf(groups[startedGroups]).length;
        startedGroups++;
      }
      const measured = await running.shift()!;
      cancellation.signal.throwIfAborted();
      yield measured;
    }
  } finally {
    await scanner.close();
  }
}
