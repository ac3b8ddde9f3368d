/**
 * Long work is done in steps, and the `Pacer` is called between them. It is there that the work is cancelled, that its
 * progress is told, and that the thread's other tasks get their turn. Each read through `readerOf` is a step.
 */

import { onAbort } from "./cancellation.ts";
import { hasUnreadMessage, yieldToEventLoop } from "./event_loop.ts";
import { ByteReader, type ByteSource } from "./reader.ts";
import { ioError } from "./sources.ts";

export interface PacerOptions {
  signal?: AbortSignal;
  /** Given the number of bytes read since the last call. */
  onBytes?(count: number): void;
  /** Called at each step with the time worked so far, which leaves out the waits for bytes and for other tasks. */
  onStep?(busyMs: number): void;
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

/** This is kept for the thread and not for each file, since otherwise a run of short files would never give way. */
const turn = { start: performance.now(), steps: 0 };

export class Pacer {
  readonly #options: PacerOptions;
  #busyMs = 0;
  #busySince = performance.now();

  constructor(options: PacerOptions) {
    this.#options = options;
  }

  /** Called between steps of work. */
  async share(): Promise<void> {
    const now = performance.now();
    this.#busyMs += now - this.#busySince;
    this.#busySince = now;
    this.#options.onStep?.(this.#busyMs);
    turn.steps++;
    if (turn.steps >= TURN_STEPS || now - turn.start > TURN_MS || hasUnreadMessage()) {
      await yieldToEventLoop();
      turn.steps = 0;
      turn.start = performance.now();
      this.#busySince = turn.start;
    }
    this.#options.signal?.throwIfAborted();
  }

  /** A reader of `source` whose every read is a step, and whose failures are `io` errors. */
  readerOf(source: ByteSource): ByteReader {
    return new ByteReader({ size: source.size, read: (position, length) => this.#read(source, position, length) });
  }

  async #read(source: ByteSource, position: number, length: number): Promise<Uint8Array | undefined> {
    await this.share();
    let bytes: Uint8Array | undefined;
    try {
      bytes = await unlessAborted(source.read(position, length), this.#options.signal);
    } catch (error) {
      this.#options.signal?.throwIfAborted();
      throw ioError(error);
    }
    this.#busySince = performance.now();
    this.#options.onBytes?.(bytes?.length ?? 0);
    return bytes;
  }
}
