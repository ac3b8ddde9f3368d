import { type Input, knownBytes } from "../analysis/input.ts";
import type { Progress } from "./options.ts";

/** Counts the bytes of a scan's inputs as they are read. */
export class ProgressCounter {
  readonly #lengths: (number | undefined)[];
  readonly #onProgress: (progress: Progress) => void;
  /** 0 if the length of an input is not known. */
  readonly #total: number;
  readonly #read: number[];
  #bytes = 0;
  #unfinished: number;

  constructor(inputs: readonly Pick<Input, "length">[], onProgress: (progress: Progress) => void) {
    this.#lengths = inputs.map((input) => input.length);
    this.#onProgress = onProgress;
    this.#total = this.#lengths.includes(undefined) ? 0 : knownBytes(inputs);
    this.#read = inputs.map(() => 0);
    this.#unfinished = inputs.length;
  }

  /** An input never counts for more than its length, however often its bytes are read. */
  add(track: number, count: number): void {
    const room = (this.#lengths[track] ?? Infinity) - this.#read[track];
    const step = Math.min(count, room);
    this.#read[track] += step;
    this.#bytes += step;
    this.#onProgress({ track, bytes: this.#bytes, fraction: this.#fraction() });
  }

  finish(track: number): void {
    this.#unfinished--;
    this.add(track, this.#lengths[track] ?? 0);
  }

  #fraction(): number | null {
    if (this.#unfinished === 0) return 1;
    return this.#total > 0 ? this.#bytes / this.#total : null;
  }
}
