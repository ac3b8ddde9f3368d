/** What the main thread and a worker ask of each other. A worker may have several jobs, each known by its `id`. */

import type { JobResult } from "../../analysis/job.ts";
import type { FileOptions } from "../../analysis/options.ts";
import type { Stretch } from "../../analysis/plan.ts";
import type { Slice, SliceResult } from "../../gpu/slice.ts";

/** A job, as far as it can be sent. With no locator, the worker asks the main thread for the bytes. */
export interface SentJob {
  id: number;
  locator?: unknown;
  size?: number;
  options: FileOptions;
  stretches: readonly Stretch[];
  /** Whether it is for the main thread's GPU. */
  gpu: boolean;
}

/** What a worker does. */
export type WorkerMethods = {
  /** From then on, the worker adds one to `unreadCount` for each message that it sends. See io/event_loop.ts. */
  version(unreadCount: Int32Array | undefined): string;
  openGpu(hardwareOnly: boolean): Promise<boolean>;
  /** Gives `undefined` if the file's decoder cannot be loaded in a worker. */
  run(job: SentJob): Promise<JobResult | undefined>;
  cancel(id: number): void;
};

/** What a worker asks of the main thread, which holds the caller's sources and device. */
export type MainMethods = {
  read(range: { id: number; position: number; length: number }): Promise<{ bytes?: Uint8Array }>;
  /** Gives the bytes back when the slice has been accepted. */
  slice(sent: { id: number; slice: Omit<Slice, "pieces">; bytes: Uint8Array }): Promise<{ bytes: Uint8Array }>;
  /** Of the oldest slice that has not been asked about. */
  result(id: number): Promise<SliceResult>;
  progress(step: { id: number; count: number }): void;
  fed(id: number): void;
};
