/** A worker's side of the pool. */

import type { Input } from "../../analysis/input.ts";
import { type JobResult, runJob } from "../../analysis/job.ts";
import type { Watch } from "../../analysis/open_file.ts";
import { CannotStartError } from "../../formats/codecs/library.ts";
import { VERSION } from "../../generated/version.ts";
import type { SliceRunner } from "../../gpu/slice.ts";
import { addConnection } from "../../io/event_loop.ts";
import type { MainMethods, SentJob, WorkerMethods } from "./protocol.ts";
import { Rpc } from "./rpc.ts";
import { isWorker, parentPort } from "./runtime.ts";

/** A worker tells of its progress no more often than this. */
const PROGRESS_MS = 100;

type Main = Rpc<MainMethods>;

function inputFromMain(main: Main, { id, size }: SentJob): Input {
  async function read(position: number, length: number): Promise<Uint8Array | undefined> {
    const { bytes } = await main.call("read", { id, position, length });
    return bytes;
  }
  return { rereadable: size !== undefined, open: () => ({ size, read }) };
}

function watchFor(main: Main, id: number, signal: AbortSignal): Watch {
  let count = 0;
  let toldAt = performance.now();
  return {
    signal,
    onBytes(more: number): void {
      count += more;
      if (performance.now() - toldAt < PROGRESS_MS) return;
      main.call("progress", { id, count }).catch(() => {});
      count = 0;
      toldAt = performance.now();
    },
    onFed: () => void main.call("fed", id).catch(() => {}),
  };
}

/** The buffer in which slices are sent. It goes to the main thread with each one, and comes back. */
let sliceBuffer: ArrayBufferLike | undefined;

function gpuOfMain(main: Main, id: number): SliceRunner {
  return async ({ pieces, ...slice }) => {
    const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
    const buffer = sliceBuffer && sliceBuffer.byteLength >= length ? sliceBuffer : new ArrayBuffer(length);
    const bytes = new Uint8Array(buffer, 0, length);
    sliceBuffer = undefined;
    let at = 0;
    for (const piece of pieces) {
      bytes.set(piece, at);
      at += piece.length;
    }
    const returned = await main.call("slice", { id, slice, bytes });
    sliceBuffer = returned.bytes.buffer;
    return { result: main.call("result", id) };
  };
}

/** Serves jobs in a worker. `locate` opens an input from its locator. */
export function serveJobs(locate?: (locator: never) => Input): void {
  if (!isWorker()) return;
  const running = new Map<number, AbortController>();
  let ownGpu: SliceRunner | undefined;

  function run(sent: SentJob): Promise<JobResult | undefined> {
    const { id, locator, options, stretches } = sent;
    const controller = new AbortController();
    const input = locator && locate ? locate(locator as never) : inputFromMain(main, sent);
    const gpu = sent.gpu ? gpuOfMain(main, id) : ownGpu;
    running.set(id, controller);
    return runJob({ input, options, stretches, gpu, watch: watchFor(main, id, controller.signal) })
      .catch((error) => error instanceof CannotStartError && input.rereadable ? undefined : Promise.reject(error))
      .finally(() => running.delete(id));
  }

  async function openGpu(hardwareOnly: boolean): Promise<boolean> {
    const device = await import("../../gpu/device.ts");
    const opened = await device.openGpu({ hardwareOnly });
    ownGpu = opened?.run;
    return opened !== undefined;
  }

  function version(unreadCount: Int32Array | undefined): string {
    main.unreadByMain = unreadCount;
    return VERSION;
  }

  const methods: WorkerMethods = { version, openGpu, run, cancel: (id) => running.get(id)?.abort() };
  const main: Main = new Rpc(parentPort(), methods);
  addConnection();
}
