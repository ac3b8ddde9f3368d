/**
 * Passes over a stream's packets up to a time, without decoding them.
 *
 * What is left out looks to the track like any gap in the timestamps, so the clock stays right. The last seconds before
 * the time are always decoded, since a decoder needs some audio to settle.
 */

import { MIN_SKIPPED_SECONDS, type Packets, type Pieces, SETTLING_SECONDS } from "./containers/container.ts";

/** Seconds that are decoded first, to see whether the timestamps keep up with the audio. */
const TRIAL_SECONDS = 5;
/** Timestamps that stand still would otherwise have everything held. */
const MAX_HELD_BYTES = 2 ** 24;

/** Gives the timestamp from which audio is wanted, unless the timestamps cannot be relied on. */
type FindTarget = () => number | undefined;

interface Held {
  piece: Packets;
  timestamp: number;
  bytes: number;
}

class Seeker {
  /** Set once all packets are passed on as they come. */
  isDone = false;
  readonly #findTarget: FindTarget;
  readonly #held: Held[] = [];
  #heldBytes = 0;
  #first: number | undefined;
  #latest = -Infinity;

  constructor(findTarget: FindTarget) {
    this.#findTarget = findTarget;
  }

  /** Takes the next piece, and gives those that are to be decoded now. */
  take(piece: Packets): Packets[] {
    const timestamp = piece.time ?? piece.endTime;
    if (timestamp === undefined && this.#first === undefined) return [piece];
    if (timestamp === undefined || timestamp < this.#latest || piece.config) return [...this.release(), piece];
    this.#latest = timestamp;
    this.#first ??= timestamp;
    if (timestamp - this.#first < TRIAL_SECONDS) return [piece];
    const target = this.#findTarget();
    if (target === undefined || timestamp >= target || this.#heldBytes > MAX_HELD_BYTES) {
      return [...this.release(), piece];
    }
    this.#hold(piece, timestamp);
    piece.skipTo?.(target);
    return [];
  }

  /** Ends the search, and gives what was held. */
  release(): Packets[] {
    this.isDone = true;
    return this.#held.splice(0).map(({ piece }) => piece);
  }

  #hold(piece: Packets, timestamp: number): void {
    const packets = piece.packets.map((packet) => packet.slice());
    const bytes = packets.reduce((sum, { length }) => sum + length, 0);
    this.#held.push({ piece: { ...piece, packets }, timestamp, bytes });
    this.#heldBytes += bytes;
    if (timestamp - this.#first! < TRIAL_SECONDS + MIN_SKIPPED_SECONDS + SETTLING_SECONDS) return;
    while (this.#held.length > 1 && this.#held[1].timestamp <= timestamp - SETTLING_SECONDS) {
      this.#heldBytes -= this.#held.shift()!.bytes;
    }
  }
}

/** Leaves out packets of one stream. In a chain of files, that is done only in the first, where the clock starts. */
export async function* skipPackets(pieces: Pieces, findTarget: FindTarget): Pieces {
  const seeker = new Seeker(findTarget);
  for await (const piece of pieces) {
    if (piece.kind === "end") yield* seeker.release();
    if (piece.kind === "packets" && !seeker.isDone) yield* seeker.take(piece);
    else yield piece;
  }
}
