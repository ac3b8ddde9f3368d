/** Gives files that were found by their paths to the scheduler. Scanning and tagging both measure through here. */

import type { AnalyzeOptions, Progress } from "../../batch/options.ts";
import { type Batch, Scheduler } from "../../batch/scheduler.ts";
import type { Found } from "../system/walk.ts";
import { inputOf } from "./inputs.ts";
import type { FileProgress } from "./options.ts";
import { fileWorker } from "./workers.ts";

export interface MeasureFilesOptions<Kept>
  extends Omit<AnalyzeOptions, "onProgress">, Pick<Batch<Found, Kept>, "onOpen" | "keep"> {
  ffmpeg: boolean;
  onProgress?: (progress: FileProgress) => void;
}

/** Gives each of `groups` in turn, with the results of the files that `filesOf` finds in it. */
export async function* measureFiles<Group, Kept>(
  groups: readonly Group[],
  filesOf: (group: Group) => readonly Found[],
  { ffmpeg, onOpen, keep, ...options }: MeasureFilesOptions<Kept>,
): AsyncGenerator<{ group: Group; results: Map<Found, Kept> }> {
  const lists = groups.map(filesOf);
  const files = lists.flat();
  const onProgress = (now: Progress): void => options.onProgress?.({ ...now, file: files[now.track].path });
  const batch = { groups: lists, inputOf: (file: Found) => inputOf(file, ffmpeg), onOpen, keep, worker: fileWorker };
  let index = 0;
  for await (const results of new Scheduler(batch, { ...options, onProgress }).results()) {
    yield { group: groups[index], results: new Map(lists[index].map((file, n) => [file, results[n]])) };
    index++;
  }
}
