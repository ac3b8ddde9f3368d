/** A job, and the worker's side of running one. */

import type { Slice, SliceResult, SliceRunner } from "../gpu/slice.ts";
import type { Report } from "../loudness/report.ts";
import { measure } from "./measure.ts";
import type { FileOptions } from "./options.ts";
import { measurePart, type Part, type PartResult } from "./parts.ts";
import type { Watch } from "./pcm_stream.ts";
import { Rpc } from "./threads/rpc.ts";
import type { Input } from "./sources.ts";
import { parentPort } from "./threads/runtime.ts";

/** A file, or a part of one. */
export interface Job {
  input: Input;
  options: FileOptions;
  watch: Watch;
  part?: Part;
  gpu?: SliceRunner;
}

export function runJob({ input, options, watch, part, gpu }: Job): Promise<Report | PartResult> {
  return part ? measurePart(input, options, watch, part) : measure(input, options, watch, gpu);
}

/** What a worker does. */
export type WorkerMethods = {
  ready(nothing: undefined): void;
  run(
    job: { ticket?: unknown; size?: number; options: FileOptions; part?: Part; gpu: boolean },
  ): Promise<Report | PartResult>;
};

/** What a worker asks of the main thread, which holds the caller's sources and the one GPU device. */
export type MainMethods = {
  read(range: { position: number; length: number }): Promise<{ bytes?: Uint8Array }>;
  slice(slice: Slice): Promise<SliceResult>;
  progress(count: number): void;
};

const PROGRESS_BYTES = 2 ** 21;

/** Serves jobs in a worker. `redeem` opens an input from its ticket. */
export function serveJobs(redeem?: (ticket: never) => Input): void {
  const methods: WorkerMethods = {
    ready(): void {},
    run({ ticket, size, options, part, gpu }): Promise<Report | PartResult> {
      const read = async (position: number, length: number): Promise<Uint8Array | undefined> =>
        (await main.call("read", { position, length })).bytes;
      let unreported = 0;
      const onBytes = (count: number): void => {
        if ((unreported += count) < PROGRESS_BYTES) return;
        main.call("progress", unreported).catch(() => {});
        unreported = 0;
      };
      const input = ticket && redeem ? redeem(ticket as never) : { rereadable: false, open: () => ({ size, read }) };
      return runJob({
        input,
        options,
        part,
        watch: { onBytes },
        gpu: gpu ? (slice) => main.call("slice", slice) : undefined,
      });
    },
  };
  const main = new Rpc<MainMethods>(parentPort(), methods);
}
