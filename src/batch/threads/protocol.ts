/** What the main thread and a worker ask of each other. */

import type { Slice, SliceResult } from "../../gpu/slice.ts";
import type { Measured } from "../jobs.ts";
import type { FileOptions } from "../options.ts";
import type { Part, PartResult } from "../parts.ts";

/** A job, as far as it can be sent. With no ticket, the worker asks the main thread for the bytes. */
export interface SentJob {
  ticket?: unknown;
  size?: number;
  options: FileOptions;
  part?: Part;
  gpu: boolean;
}

/** What a worker does. */
export type WorkerMethods = {
  ready(nothing: undefined): void;
  run(job: SentJob): Promise<Measured | PartResult>;
};

/** What a worker asks of the main thread, which holds the caller's sources and the one GPU device. */
export type MainMethods = {
  read(range: { position: number; length: number }): Promise<{ bytes?: Uint8Array }>;
  slice(slice: Slice): Promise<SliceResult>;
  progress(count: number): void;
};
