/** Finds the places where a stream's timestamps run ahead of its audio. */

import type { Packets } from "./containers/container.ts";

/** Timestamps jitter, and clocks drift. A jump of less than this many seconds is taken for that. */
const MIN_GAP_SECONDS = 0.1;
/** Many smaller jumps are gaps too, once they add up to this share of the length, which no clock drifts by. */
const MIN_MISSING_SHARE = 0.05;
/** The longest steps from one timestamp to the next that are kept, and the most gaps that a warning gives times for. */
const MAX_STEPS = 64;
const MAX_NAMED = 5;

interface Step {
  /** From the first timestamp. */
  from: number;
  seconds: number;
  /** The packets that were to fill it. */
  packets: number;
}

const secondsAPacket = (step: Step): number => step.seconds / step.packets;
const rounded = (seconds: number): string => seconds.toFixed(1);

/** How long a packet is shows only once all are decoded, so the longest steps are kept until then. */
export class GapFinder {
  #first: number | undefined;
  #last = 0;
  #packets = 0;
  #packetsAtLast = 0;
  /** The longest first. */
  readonly #steps: Step[] = [];

  add({ time, packets }: Packets): void {
    if (time !== undefined) {
      this.#first ??= time;
      const step = {
        from: this.#last,
        seconds: time - this.#first - this.#last,
        packets: this.#packets - this.#packetsAtLast,
      };
      if (step.packets > 0 && step.seconds > MIN_GAP_SECONDS) this.#keep(step);
      this.#last = time - this.#first;
      this.#packetsAtLast = this.#packets;
    }
    this.#packets += packets.length;
  }

  /** The warning for a stream that decoded to `seconds` of audio, if it has gaps. */
  warning(seconds: number): string | undefined {
    const usual = seconds / this.#packets;
    // The last packets' own length is not known, so this is a little less than what is missing.
    const missing = this.#last - seconds;
    if (!(missing > MIN_GAP_SECONDS / 2)) return undefined;
    const gaps = this.#steps
      .map((step) => ({ start: step.from + usual * step.packets, end: step.from + step.seconds }))
      .filter(({ start, end }) => end - start > MIN_GAP_SECONDS)
      .sort((one, other) => one.start - other.start);
    if (gaps.length === 0 && missing < MIN_MISSING_SHARE * seconds) return undefined;
    const total = Math.max(missing, gaps.reduce((sum, { start, end }) => sum + end - start, 0));
    const named = gaps.slice(0, MAX_NAMED).map(({ start, end }) => `${rounded(start)} to ${rounded(end)} s`);
    if (gaps.length > MAX_NAMED) named.push("and more");
    const where = named.length > 0 ? ` (${named.join(", ")})` : "";
    return `The timestamps have gaps of ${rounded(total)} s in all${where}, where the file has no audio. ` +
      "They count in no figure and no time.";
  }

  #keep(step: Step): void {
    const place = this.#steps.findIndex((kept) => secondsAPacket(kept) < secondsAPacket(step));
    this.#steps.splice(place < 0 ? this.#steps.length : place, 0, step);
    this.#steps.splice(MAX_STEPS);
  }
}
