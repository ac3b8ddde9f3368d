/** A worker's side of the pool. */

import { runJob } from "../jobs.ts";
import type { Watch } from "../pacer.ts";
import type { Input } from "../sources.ts";
import type { MainMethods, WorkerMethods } from "./protocol.ts";
import { Rpc } from "./rpc.ts";
import { parentPort } from "./runtime.ts";

/** A worker tells of its progress in steps of this many bytes. */
const PROGRESS_BYTES = 2 ** 21;

type Main = Rpc<MainMethods>;

function inputFromMain(main: Main, size: number | undefined): Input {
  async function read(position: number, length: number): Promise<Uint8Array | undefined> {
    const { bytes } = await main.call("read", { position, length });
    return bytes;
  }
  return { rereadable: size !== undefined, open: () => ({ size, read }) };
}

function watchFor(main: Main): Watch {
  let unreported = 0;
  return {
    onBytes(count: number): void {
      unreported += count;
      if (unreported < PROGRESS_BYTES) return;
      main.call("progress", unreported).catch(() => {});
      unreported = 0;
    },
  };
}

/** Serves jobs in a worker. `redeem` opens an input from its ticket. */
export function serveJobs(redeem?: (ticket: never) => Input): void {
  const methods: WorkerMethods = {
    ready(): void {},
    run: ({ ticket, size, options, part, gpu }) =>
      runJob({
        input: ticket && redeem ? redeem(ticket as never) : inputFromMain(main, size),
        options,
        part,
        watch: watchFor(main),
        gpu: gpu ? (slice) => main.call("slice", slice) : undefined,
      }),
  };
  const main: Main = new Rpc(parentPort(), methods);
}
