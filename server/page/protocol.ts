/** What the page and its worker say to each other. A worker does one order. */

import type { StreamDescription } from "../../src/analysis/list_streams.ts";
import type { AnalyzeOptions } from "../../src/batch/options.ts";
import type { BenchmarkSummary } from "../../src/benchmark/summary.ts";
import type { Failure } from "../../src/delivery/results.ts";
import type { Report } from "../../src/loudness/report.ts";
import type { NormalizeOptions, NormalizeResult } from "../../src/normalize/mod.ts";

/** A file that the user gave. One that was found in a folder has a path with a slash. */
export interface Dropped {
  path: string;
  blob: File;
}

export interface Track extends Dropped {
  result: Report | Failure;
  /** All that it has. */
  streams: StreamDescription[];
  /** Those that the user chose. */
  chosen?: number[];
  /** Set for mono files that were joined. Its path is then one name for them all, and its blob is the first. */
  members?: Dropped[];
}

export interface Orders {
  measure: { files: Dropped[]; join: boolean; options: Pick<AnalyzeOptions, "backend" | "dialogue" | "streams"> };
  normalize: { blob: Blob; options: NormalizeOptions };
  benchmark: { blobs: Blob[] };
}

export interface Answers {
  measure: Track[];
  normalize: NormalizeResult;
  benchmark: BenchmarkSummary;
}

export type Reply = { fraction: number } | { failure: string } | { answer: Answers[keyof Answers] };
