/**
 * Finds the limiter's ceiling at which the written file peaks just under the target's.
 *
 * A lossy encoder may put peaks higher or lower than it was given them, and differently at each attempt. Every dB by
 * which the ceiling is too low costs several dB of limiting, so it is sought in both directions.
 */

/** dB. The limiter aims this far under the ceiling, so that another attempt is seldom needed. */
const SLACK = 0.04;
/** dB. A file that peaks no further under its ceiling than this is not worth another attempt. */
const CLOSE_ENOUGH = 0.15;
/** dB. The limiter's ceiling is never further above the target's, whatever an encoder takes off the peaks. */
const MAX_RAISE = 2;
/** After so many attempts the ceiling is only lowered, so that the search ends. */
const MAX_RAISING_ATTEMPTS = 6;

export class CeilingSearch {
  /** The limiter's ceiling for the next attempt, in dBTP. */
  ceiling: number;
  readonly #mayRise: boolean;
  /** The highest ceiling that has held, and the lowest that has not. */
  #held = -Infinity;
  #broken: number;
  #attempts = 0;
  #breaksInARow = 0;

  /** `limit` is the highest peak that is allowed. */
  constructor(limit: number, mayRise: boolean) {
    this.ceiling = limit - SLACK;
    this.#broken = limit + MAX_RAISE;
    this.#mayRise = mayRise;
  }

  /**
   * Takes the dB by which an attempt peaked over the limit, and whether it was limited at all. It tells whether that
   * attempt's ceiling is the one to keep, and otherwise moves to another.
   */
  settle(excess: number, isLimited: boolean): boolean {
    this.#attempts++;
    if (excess > 0) {
      this.#lower(excess);
      return false;
    }
    this.#held = this.ceiling;
    this.#breaksInARow = 0;
    const room = Math.min(-excess, this.#broken - this.ceiling);
    const mayRise = this.#mayRise && isLimited && this.#attempts < MAX_RAISING_ATTEMPTS;
    if (!mayRise || room <= CLOSE_ENOUGH) return true;
    this.ceiling = Math.min(this.ceiling - excess - SLACK, (this.ceiling + this.#broken) / 2);
    return false;
  }

  #lower(excess: number): void {
    this.#broken = this.ceiling;
    this.#breaksInARow++;
    const lowered = this.ceiling - excess - SLACK * this.#breaksInARow;
    // One that has held before may break at another gain, and is then no guide.
    this.ceiling = this.#held < this.#broken ? Math.max(lowered, this.#held) : lowered;
  }
}
