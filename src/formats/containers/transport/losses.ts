/** Tells where a transport stream has lost audio. */

import type { Decoding } from "../../bytes/decoding.ts";

const MAX_NAMED = 5;
const MORE = "Audio is also missing in later places.";

export class Losses {
  readonly #decoding: Decoding;
  #count = 0;

  constructor(decoding: Decoding) {
    this.#decoding = decoding;
  }

  /** Audio is missing between two times on the file's clock. It matters only if that stretch is being measured. */
  add(cause: string, from: number, to: number = from): void {
    const { findings, request: { range = { start: 0, end: Infinity } } } = this.#decoding;
    if (to < range.start || from > range.end) return;
    this.#count++;
    const where = to > from ? `from ${from.toFixed(2)} to ${to.toFixed(2)} s` : `at ${from.toFixed(2)} s`;
    findings.lost(this.#count > MAX_NAMED ? MORE : `Audio is missing ${where}, because of ${cause}.`);
  }
}
