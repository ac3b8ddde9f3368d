/**
 * Gathers the slices of any number of streams into batches, each of which is one submission and one read-back.
 *
 * Deno's `mapAsync` blocks the thread until the device is idle, and then sleeps 10 ms. So a batch is mapped only when
 * the next has been filled, just before that is submitted, and the sleep passes while a third is filled.
 */

import { Buffers, writePieces } from "./buffers.ts";
import { submitBatch, type Workbench } from "./commands.ts";
import { BATCH_BYTES, inputBytes, Layout } from "./layout.ts";
import { guarded, type Pipelines } from "./pipelines.ts";
import { readResult } from "./results.ts";
import { asGpuError, gpuError, type Slice, type SliceResult } from "./slice.ts";

/** GPUMapMode is not a global outside browsers and Deno. */
const MAP_MODE_READ = 1;
/** So many batches may be submitted and not yet read. */
const MAX_IN_FLIGHT = 3;
/** A batch that is waited for goes as it is, when no slice has come for this long. */
const QUIET_MS = 5;
/** In a thread with other work, batches start this small, and grow only while the device blocks it for less than this. */
const SMALL_BATCH_BYTES = 2 ** 20;
const SHORT_BLOCK_MS = 20;

class Batch {
  readonly layout = new Layout();
  /** Each fails if the device objected to a step. */
  readonly checks: Promise<void>[] = [];
  readonly results: Promise<SliceResult[]>;
  settle!: (results: Promise<SliceResult[]>) => void;
  serial = 0;
  readBack: GPUBuffer | undefined;

  constructor() {
    this.results = new Promise((resolve) => {
      this.settle = resolve;
    });
    this.results.catch(() => {});
  }

  get isAwaited(): boolean {
    return this.layout.slices.some(({ slice }) => slice.isLast);
  }
}

export class Engine {
  readonly #bench: Workbench;
  readonly #sharesThread: boolean;
  #limit: number;
  #filling = new Batch();
  #submitted: Batch | undefined;
  /** Of the latest batches that have been mapped. They never fail. */
  readonly #readBacks: Promise<unknown>[] = [];
  /** Whatever changes the batches waits for this, and is then the last in line. */
  #line: Promise<unknown> = Promise.resolve();
  #timer: ReturnType<typeof setTimeout> | undefined;
  #serial = 0;
  #isClosed = false;

  constructor(device: GPUDevice, pipelines: Pipelines, sharesThread: boolean) {
    this.#bench = { device, pipelines, buffers: new Buffers(device) };
    this.#sharesThread = sharesThread;
    this.#limit = sharesThread ? SMALL_BATCH_BYTES : BATCH_BYTES;
  }

  /** See `SliceRunner`. */
  run(slice: Slice): Promise<{ result: Promise<SliceResult> }> {
    return this.#inLine(async () => {
      clearTimeout(this.#timer);
      if (!this.#filling.layout.hasRoomFor(slice, this.#limit)) await this.#advance();
      const result = this.#add(slice);
      result.catch(() => {});
      const isAwaited = this.#filling.isAwaited || this.#submitted?.isAwaited;
      if (isAwaited) this.#timer = setTimeout(() => this.#inLine(() => this.#drain()).catch(() => {}), QUIET_MS);
      return { result };
    });
  }

  /** Fails the slices that have not been read, and frees the buffers once no map is under way. */
  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    const closed = Promise.reject(gpuError("it was closed"));
    for (const batch of [this.#filling, this.#submitted]) batch?.settle(closed);
    closed.catch(() => {});
    await Promise.all(this.#readBacks);
    this.#bench.buffers.destroy();
  }

  #inLine<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#line.then(work);
    this.#line = done.catch(() => {});
    return done;
  }

  /** A failure shows when the batch is read. */
  #check(batch: Batch, work: () => void): void {
    if (this.#isClosed) throw gpuError("it was closed");
    const check = guarded(this.#bench.device, work);
    check.catch(() => {});
    batch.checks.push(check);
  }

  #add(slice: Slice): Promise<SliceResult> {
    const { device, buffers } = this.#bench;
    const batch = this.#filling;
    const index = batch.layout.slices.length;
    const { input } = batch.layout.place(slice);
    this.#check(batch, () => {
      const buffer = buffers.atLeast("input", Math.max(this.#limit, inputBytes(slice)));
      writePieces(device.queue, buffer, input.offset, slice.pieces);
    });
    return batch.results.then((results) => results[index]);
  }

  /** Maps the batch that was submitted, and submits the one that was being filled. */
  async #advance(): Promise<void> {
    while (this.#readBacks.length > MAX_IN_FLIGHT - 2) {
      await this.#readBacks[0];
      this.#readBacks.shift();
    }
    if (this.#isClosed) throw gpuError("it was closed");
    this.#mapSubmitted();
    const batch = this.#filling;
    if (batch.layout.slices.length === 0) return;
    this.#serial++;
    batch.serial = this.#serial;
    this.#check(batch, () => {
      batch.readBack = this.#bench.buffers.atLeast("readBack", batch.layout.used.results, batch.serial % MAX_IN_FLIGHT);
      submitBatch(this.#bench, batch.layout, batch.serial, batch.readBack);
    });
    this.#submitted = batch;
    this.#filling = new Batch();
  }

  async #drain(): Promise<void> {
    await this.#advance();
    if (!this.#isClosed) this.#mapSubmitted();
  }

  #mapSubmitted(): void {
    const batch = this.#submitted;
    if (!batch) return;
    this.#submitted = undefined;
    const start = performance.now();
    batch.settle(read(batch));
    this.#readBacks.push(batch.results.catch(() => {}));
    if (!this.#sharesThread) return;
    const factor = performance.now() - start < SHORT_BLOCK_MS ? 2 : 1 / 2;
    this.#limit = Math.min(Math.max(factor * this.#limit, SMALL_BATCH_BYTES), BATCH_BYTES);
  }
}

async function read({ layout, checks, readBack, serial }: Batch): Promise<SliceResult[]> {
  const length = layout.used.results;
  try {
    const mapping = readBack?.mapAsync(MAP_MODE_READ, 0, length);
    await Promise.allSettled([mapping]);
    await Promise.all(checks);
    await mapping;
    const bytes = readBack!.getMappedRange(0, length);
    return layout.slices.map(({ slice, results }) => readResult(bytes, results.offset, slice, serial));
  } catch (error) {
    throw asGpuError(error);
  } finally {
    if (readBack?.mapState === "mapped") readBack.unmap();
  }
}
