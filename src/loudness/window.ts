import { CELLS_PER_SECOND, CELLS_PER_STEP, cellStart } from "./cells.ts";
import type { Histogram } from "./histogram.ts";

/**
 * The mean square over the last `length` cells.
 *
 * Nothing is ever subtracted, so a loud passage leaves no rounding residue in the silence after it. The ring holds the
 * cells of this lap before the cursor, and from the cursor on the suffix sums of the lap before.
 */
export class SlidingWindow {
  /** The mean square, or 0 until the window is full. */
  power = 0;
  /** The highest that has counted, or -1 until one has. */
  maxPower = -1;
  readonly length: number;
  readonly #sampleRate: number;
  readonly #histogram: Histogram | null;
  readonly #ring: Float64Array;
  #lapSum = 0;
  #cells = 0;

  /** `histogram` gets the power that counts at the end of each step. */
  constructor(length: number, sampleRate: number, histogram: Histogram | null) {
    this.length = length;
    this.#sampleRate = sampleRate;
    this.#histogram = histogram;
    this.#ring = new Float64Array(length + 1);
  }

  /** Adds the pairs of `cells` from `first` up to `end`. A window that starts before `firstCountedCell` does not count. */
  add(cells: Float64Array, first: number, end: number, firstCountedCell: number): void {
    const { length } = this;
    const ring = this.#ring;
    const frames = length * this.#sampleRate / CELLS_PER_SECOND;
    const hasWholeFrames = Number.isInteger(frames);
    let cursor = this.#cells % length;
    for (let index = first; index < end; index++) {
      this.#cells++;
      ring[cursor] = cells[2 * index];
      this.#lapSum += ring[cursor];
      cursor++;
      const start = this.#cells - length;
      if (start >= 0) this.power = (this.#lapSum + ring[cursor]) / (hasWholeFrames ? frames : this.#framesFrom(start));
      if (start >= firstCountedCell) {
        if (this.power > this.maxPower) this.maxPower = this.power;
        if (this.#cells % CELLS_PER_STEP === 0) this.#histogram?.add(this);
      }
      if (cursor < length) continue;
      for (let cell = length - 2; cell >= 0; cell--) ring[cell] += ring[cell + 1];
      this.#lapSum = 0;
      cursor = 0;
    }
  }

  #framesFrom(start: number): number {
    return cellStart(this.#cells, this.#sampleRate) - cellStart(start, this.#sampleRate);
  }
}
