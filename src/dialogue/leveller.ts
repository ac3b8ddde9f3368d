/**
 * The network is sensitive to level. Each chunk gets the gain that brings the three seconds around it to one loudness,
 * so the same speech is found however loud the programme is, and a quiet scene is heard as well as a loud one.
 */

import { designKWeighting } from "../standard/filter.ts";
import { lufsToPower } from "../standard/units.ts";
import { CHUNK, CONTEXT, RATE } from "./memory.ts";

/** Chunks on either side: 1.5 s. */
const REACH = 47;
const WINDOW = 2 * REACH + 1;
const WANTED_POWER = lufsToPower(-28);
/** What is below BS.1770's absolute gate is not raised all the way. */
const LEAST_POWER = lufsToPower(-70);
/** Keeps the filters' state from becoming denormal in silence. */
const TRICKLE = 1e-20;
const { shelf, highPass } = designKWeighting(RATE);

export class Leveller {
  /** The sum of all chunks' K-weighted powers. */
  totalPower = 0;
  readonly #onChunk: (samples: Float32Array, gain: number) => void;
  /** Rings. Each chunk is kept with its context. */
  readonly #chunks = Array.from({ length: WINDOW }, () => new Float32Array(CONTEXT + CHUNK));
  readonly #powers = new Float64Array(WINDOW);
  readonly #filterState = new Float64Array(4);
  #count = 0;

  /** `onChunk` is given each chunk after its context, in a buffer that is then reused. */
  constructor(onChunk: (samples: Float32Array, gain: number) => void) {
    this.#onChunk = onChunk;
  }

  push(chunk: Float32Array): void {
    const slot = this.#count % WINDOW;
    this.#chunks[slot].set(this.#chunks.at(slot - 1)!.subarray(CHUNK));
    this.#chunks[slot].set(chunk, CONTEXT);
    this.#powers[slot] = this.#powerOf(chunk);
    this.totalPower += this.#powers[slot];
    this.#count++;
    if (this.#count > REACH) this.#release(this.#count - 1 - REACH);
  }

  finish(): void {
    for (let index = Math.max(0, this.#count - REACH); index < this.#count; index++) this.#release(index);
  }

  #release(index: number): void {
    const first = Math.max(0, index - REACH);
    let sum = 0;
    for (let other = first; other < this.#count; other++) sum += this.#powers[other % WINDOW];
    const power = Math.max(sum / (this.#count - first), LEAST_POWER);
    this.#onChunk(this.#chunks[index % WINDOW], Math.sqrt(WANTED_POWER / power));
  }

  #powerOf(chunk: Float32Array): number {
    const [b0, b1, b2] = shelf.b;
    const [, a1, a2] = shelf.a;
    const [, highPassA1, highPassA2] = highPass.a;
    let [shelf1, shelf2, highPass1, highPass2] = this.#filterState;
    let sum = 0;
    for (let n = 0; n < CHUNK; n++) {
      const sample = chunk[n] + TRICKLE;
      const shelved = b0 * sample + shelf1;
      shelf1 = b1 * sample - a1 * shelved + shelf2;
      shelf2 = b2 * sample - a2 * shelved;
      const weighted = shelved + highPass1;
      highPass1 = -2 * shelved - highPassA1 * weighted + highPass2;
      highPass2 = shelved - highPassA2 * weighted;
      sum += weighted * weighted;
    }
    this.#filterState.set([shelf1, shelf2, highPass1, highPass2]);
    return sum / CHUNK;
  }
}
