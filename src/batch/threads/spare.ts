/** A worker that is started before any pool wants it, so that it loads its code while this thread loads its own. */

import { startThread, type Thread, type WorkerEntry } from "./runtime.ts";

interface Spare {
  entry: WorkerEntry;
  thread: Thread;
  onError(error: unknown): void;
}

let spare: Spare | undefined;

/** The caller must `dropSpare` when its work is done, since a worker keeps the process alive. */
export function startSpare(entry: WorkerEntry): void {
  if (spare) return;
  try {
    const thread = startThread(entry, (error) => started.onError(error));
    const started: Spare = {
      entry,
      thread,
      onError(): void {
        if (spare === started) dropSpare();
      },
    };
    spare = started;
  } catch { /* The pool will meet the same refusal, and work in this thread. */ }
}

/** Stops the spare, unless a pool has taken it. */
export function dropSpare(): void {
  spare?.thread.stop();
  spare = undefined;
}

/** The spare if it runs `entry`, or else a new worker. */
export function takeThread(entry: WorkerEntry, onError: (error: unknown) => void): Thread {
  if (spare?.entry !== entry) return startThread(entry, onError);
  const { thread } = spare;
  spare.onError = onError;
  spare = undefined;
  return thread;
}
