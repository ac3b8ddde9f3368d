/**
 * Compares a stream's timestamps with the length of its audio, to find where audio is missing.
 *
 * Timestamps jitter, so they are believed only once they are well ahead of the audio. Small gaps so count when they add
 * up. They can be compared only with audio that has been decoded, and packets are decoded in batches, so an estimate
 * tells when it is worth decoding a batch early to see.
 */

/** Seconds. Timestamps that are ahead by less than this are taken to jitter. */
export const MIN_GAP_SECONDS = 0.1;
/** The same, where sound must stay within a frame of its picture. It is more than half a block of Vorbis. */
export const MIN_GAP_IN_STEP = 0.025;
/** Seconds. Timestamps that fall behind by more than this have started anew, as in files that were joined. */
const RESTART_SECONDS = 1;
/** Seconds. Until audio has been decoded, the estimate rests on the timestamps themselves, and is trusted this long. */
const MAX_UNCHECKED_SECONDS = 1;

export class Timestamps {
  /** Whether the audio has ever been well ahead of its timestamps. */
  hasFallenBehind = false;
  readonly #minGap: number;
  /** A timestamp, less the stream's own time at its packet. */
  #offset: number;
  readonly #first: number;
  /** The shortest time for a packet that the timestamps have shown. */
  #shortestPacket = Infinity;

  /** The timestamp `first` is that of the stream's own time `time`. No gap is shorter than `minGap` seconds. */
  constructor(first: number, time: number, minGap: number) {
    this.#minGap = minGap;
    this.#first = first;
    this.#offset = first - time;
  }

  /**
   * Whether a gap may come before `timestamp`, when `waiting` packets after the stream's `time` are not yet decoded.
   * `secondsAPacket` is the mean of those that have been, if any have.
   */
  mayShowGap(timestamp: number, time: number, waiting: number, secondsAPacket: number | undefined): boolean {
    const ahead = timestamp - this.#offset - time;
    if (secondsAPacket !== undefined) return ahead - waiting * secondsAPacket > this.#minGap;
    if (timestamp - this.#first > MAX_UNCHECKED_SECONDS) return true;
    this.#shortestPacket = Math.min(this.#shortestPacket, ahead / waiting);
    return ahead - waiting * this.#shortestPacket > this.#minGap;
  }

  /** The timestamp of the stream's `time`, unless the timestamps have failed to keep up with the audio. */
  timestampOf(time: number): number | undefined {
    return this.hasFallenBehind ? undefined : time + this.#offset;
  }

  /** The seconds that are missing before `timestamp`, when all before it has been decoded and ends at `time`. */
  gapBefore(timestamp: number, time: number, minSeconds: number = this.#minGap): number {
    const ahead = timestamp - this.#offset - time;
    if (ahead < -MIN_GAP_SECONDS) this.hasFallenBehind = true;
    if (ahead < -RESTART_SECONDS) this.#offset += ahead;
    return ahead > minSeconds ? ahead : 0;
  }
}
