import { CELLS_PER_SECOND } from "./cells.ts";

/**
 * The mean square over the last `length` cells.
 *
 * Nothing is ever subtracted, so a loud passage leaves no rounding residue in the silence after it. The ring holds the
 * cells of this lap before the cursor, and from the cursor on the suffix sums of the lap before.
 */
export class SlidingWindow {
  /** The mean square, or 0 until the window is full. */
  power = 0;
  readonly length: number;
  readonly #sampleRate: number;
  readonly #ring: Float64Array;
  #lapSum = 0;
  #cells = 0;

  constructor(length: number, sampleRate: number) {
    this.length = length;
    this.#sampleRate = sampleRate;
    this.#ring = new Float64Array(length + 1);
  }

  /** Adds the energy `cells[index]`. It is passed in its array because a bare number would be boxed. */
  add(cells: Float64Array, index: number): void {
    const ring = this.#ring;
    const cursor = this.#cells % this.length;
    this.#cells++;
    ring[cursor] = cells[index];
    this.#lapSum += cells[index];
    if (this.#cells >= this.length) {
      const end = this.#cells * this.#sampleRate;
      const start = end - this.length * this.#sampleRate;
      const frames = Math.round(end / CELLS_PER_SECOND) - Math.round(start / CELLS_PER_SECOND);
      this.power = (this.#lapSum + ring[cursor + 1]) / frames;
    }
    if (cursor === this.length - 1) {
      for (let cell = cursor - 1; cell >= 0; cell--) ring[cell] += ring[cell + 1];
      this.#lapSum = 0;
    }
  }
}
