import { lufsToPower } from "../standard/units.ts";

/** The absolute gate, -70 LUFS, as a power. */
export const ABSOLUTE_GATE: number = lufsToPower(-70);

const BINS_PER_DECADE = 1000;
const PAGE_BINS = 128;

/** Bins from quiet to loud, each of blocks of nearly the same loudness. */
export interface Bins {
  counts: Float64Array;
  /** The sums of the blocks' powers. */
  energies: Float64Array;
}

/**
 * Blocks from the absolute gate upward, in bins 0.01 LU wide. A bin keeps the sum of its powers, so a gated mean is
 * exact but for the one bin that the gate crosses. Bins are allocated a page at a time, as levels occur.
 */
export class Histogram {
  readonly #pages: (Float64Array | undefined)[] = [];
  #used = 0;

  /** Counts one block, unless it is below the absolute gate. */
  add(block: { readonly power: number }): void {
    if (block.power >= ABSOLUTE_GATE) this.addBin(1, block.power);
  }

  /** Adds a bin of another histogram. */
  addBin(count: number, energy: number): void {
    const bin = Math.max(0, Math.floor(BINS_PER_DECADE * Math.log10(energy / count / ABSOLUTE_GATE)));
    const index = Math.floor(bin / PAGE_BINS);
    this.#pages[index] ??= new Float64Array(2 * PAGE_BINS);
    const page = this.#pages[index];
    const at = 2 * (bin % PAGE_BINS);
    if (page[at] === 0) this.#used++;
    page[at] += count;
    page[at + 1] += energy;
  }

  /** The bins that hold anything. */
  bins(): Bins {
    const bins = { counts: new Float64Array(this.#used), energies: new Float64Array(this.#used) };
    let index = 0;
    for (const page of this.#pages) {
      for (let at = 0; page && at < page.length; at += 2) {
        if (page[at] === 0) continue;
        bins.counts[index] = page[at];
        bins.energies[index] = page[at + 1];
        index++;
      }
    }
    return bins;
  }
}
