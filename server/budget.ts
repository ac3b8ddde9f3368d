/** The computing that one request may cause. */

import type { Cost, Watch } from "../src/analysis/open_file.ts";
import { LoudnessError } from "../src/errors.ts";

/**
 * Cloudflare's clock stands still while code runs, so the time is also reckoned from the samples. These are nanoseconds
 * for each, decoded and measured, from workerd in the server's benchmark.
 */
const USUAL_SAMPLE_NS = 25;
const SAMPLE_NS: Record<string, number> = { alac: 40, vorbis: 40, ac3: 50, eac3: 50, opus: 60 };
/** For a second of audio. */
const DIALOGUE_MS = 4;

function reckonedMs({ samples, seconds, codecs }: Cost, dialogue: boolean): number {
  const sampleNs = Math.max(USUAL_SAMPLE_NS, ...codecs.map((codec) => SAMPLE_NS[codec] ?? 0));
  return samples * sampleNs / 1e6 + (dialogue ? DIALOGUE_MS * seconds : 0);
}

export class ComputeBudget {
  readonly #limitMs: number;
  #spentMs = 0;

  constructor(limitMs: number) {
    this.#limitMs = limitMs;
  }

  /** For the request's next file. It stops the work when all is spent. */
  watch(dialogue = false): Watch {
    const before = this.#spentMs;
    const controller = new AbortController();
    const onCost = (cost: Cost): void => {
      this.#spentMs = before + Math.max(cost.busyMs, reckonedMs(cost, dialogue));
      if (this.#spentMs <= this.#limitMs) return;
      const message = `The audio takes too long to measure: the limit is ${this.#limitMs} ms of computing.`;
      controller.abort(new LoudnessError("limit-exceeded", message));
    };
    return { signal: controller.signal, onCost };
  }
}
