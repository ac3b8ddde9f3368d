import type { Cancellation } from "../io/cancellation.ts";
import type { AnalyzeOptions } from "./options.ts";
import { knownBytes, type Workload } from "./threads/sizing.ts";

/** Counts the bytes of a batch's files as they are read. */
export class ProgressCounter {
  readonly #files: readonly Workload[];
  readonly #onProgress: AnalyzeOptions["onProgress"];
  readonly #cancellation: Cancellation;
  /** 0 if the length of a file is not known. */
  readonly #total: number;
  readonly #read: number[];
  #bytes = 0;
  #unfinished: number;

  /** If `onProgress` throws, the work is cancelled with its error. It is not called once the work is cancelled. */
  constructor(files: readonly Workload[], onProgress: AnalyzeOptions["onProgress"], cancellation: Cancellation) {
    this.#files = files;
    this.#onProgress = onProgress;
    this.#cancellation = cancellation;
    this.#total = files.some(({ length }) => length === undefined) ? 0 : knownBytes(files);
    this.#read = files.map(() => 0);
    this.#unfinished = files.length;
  }

  /** A file never counts for more than its length, however often its bytes are read. */
  add(track: number, count: number): void {
    const room = (this.#files[track].length ?? Infinity) - this.#read[track];
    const step = Math.min(count, room);
    this.#read[track] += step;
    this.#bytes += step;
    if (this.#cancellation.signal.aborted) return;
    try {
      this.#onProgress?.({ track, bytes: this.#bytes, fraction: this.#fraction() });
    } catch (error) {
      this.#cancellation.cancel(error);
    }
  }

  finish(track: number): void {
    this.#unfinished--;
    this.add(track, this.#files[track].length ?? 0);
  }

  #fraction(): number | null {
    if (this.#unfinished === 0) return 1;
    return this.#total > 0 ? this.#bytes / this.#total : null;
  }
}
