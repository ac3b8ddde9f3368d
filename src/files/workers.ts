/** The workers of a scan of paths. The command loads this first, so it imports little. */

import type { AnalyzeOptions } from "../batch/options.ts";
import { workerBeside, type WorkerEntry } from "../batch/threads/runtime.ts";
import { threadLimit, WORKER_WORTH_BYTES } from "../batch/threads/sizing.ts";
import { dropSpare, startSpare } from "../batch/threads/spare.ts";
import { host } from "./host.ts";

/** The worker that opens files by itself. */
export const fileWorker: WorkerEntry = { url: () => workerBeside(import.meta.url, "kweight_file_worker") };

/** A folder is taken to hold enough. One file may have no parts, and so need no worker however long it is. */
function looksWorthAWorker(paths: readonly string[]): boolean {
  let bytes = 0;
  for (const path of paths) {
    try {
      const { kind, size } = host.stat(path);
      bytes += size;
      if (kind === "folder" || (paths.length > 1 && bytes >= WORKER_WORTH_BYTES)) return true;
    } catch { /* The scan reports it. */ }
  }
  return false;
}

/** Calls `scan` with its first worker already starting, if it is likely to want one. */
export async function withWorkerAhead<T>(
  paths: readonly string[],
  options: AnalyzeOptions,
  scan: () => Promise<T>,
): Promise<T> {
  if (threadLimit(options) > 1 && looksWorthAWorker(paths)) startSpare(fileWorker);
  try {
    return await scan();
  } finally {
    dropSpare();
  }
}
