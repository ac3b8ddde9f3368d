/** Lets a long measurement share its thread, tell of its progress, and be cancelled. */

import { isRinging } from "../batch/threads/bell.ts";
import { onAbort } from "./cancellation.ts";
import { nextTurn } from "./event_loop.ts";
import { ByteReader, type ByteSource } from "./reader.ts";
import { ioError } from "./sources.ts";

/** What a reading has taken so far. */
export interface Work {
  /** Of this thread, without the waits for bytes and for other tasks. */
  busyMs: number;
  /** All that were decoded, and how long they are. */
  samples: number;
  seconds: number;
  codecs: string[];
}

/** What the owner of a measurement hears and says while it runs. */
export interface Watch {
  signal?: AbortSignal;
  /** Given the number of bytes read since the last call. */
  onBytes?(count: number): void;
  /** Called at each step. */
  onWork?(work: Work): void;
  /** Called when the GPU has all of the audio, and only its results are awaited. */
  onFed?(): void;
}

/** Work goes on for this long before other tasks get a turn. */
const TURN_MS = 10;
/** Or for this many steps, where the clock stands still while code runs, as on Cloudflare. */
const TURN_STEPS = 256;

/** Settles as `work` does, or with the signal's reason as soon as it fires. */
function unlessAborted<T>(work: T | Promise<T>, signal: AbortSignal | undefined): T | Promise<T> {
  if (!signal || work instanceof Uint8Array) return work;
  return new Promise((resolve, reject) => {
    const stopListening = onAbort(signal, () => reject(signal.reason));
    Promise.resolve(work).then(resolve, reject).finally(stopListening);
  });
}

/** The thread's turn, not a file's, or a run of short files would never end it. */
const turn = { start: performance.now(), steps: 0 };

export class Pacer {
  readonly watch: Watch;
  readonly #onStep: ((busyMs: number) => void) | undefined;
  #busyMs = 0;
  #busySince = performance.now();

  constructor(watch: Watch, onStep?: (busyMs: number) => void) {
    this.watch = watch;
    this.#onStep = onStep;
  }

  /** Called between steps of work. */
  async share(): Promise<void> {
    const now = performance.now();
    this.#busyMs += now - this.#busySince;
    this.#busySince = now;
    this.#onStep?.(this.#busyMs);
    turn.steps++;
    if (turn.steps >= TURN_STEPS || now - turn.start > TURN_MS || isRinging()) {
      await nextTurn();
      turn.steps = 0;
      turn.start = performance.now();
      this.#busySince = turn.start;
    }
    this.watch.signal?.throwIfAborted();
  }

  /** A reader of `source` whose every read is a step, and whose failures are `io` errors. */
  readerOf(source: ByteSource): ByteReader {
    return new ByteReader({ size: source.size, read: (position, length) => this.#read(source, position, length) });
  }

  async #read(source: ByteSource, position: number, length: number): Promise<Uint8Array | undefined> {
    await this.share();
    let bytes: Uint8Array | undefined;
    try {
      bytes = await unlessAborted(source.read(position, length), this.watch.signal);
    } catch (error) {
      this.watch.signal?.throwIfAborted();
      throw ioError(error);
    }
    this.#busySince = performance.now();
    this.watch.onBytes?.(bytes?.length ?? 0);
    return bytes;
  }
}
