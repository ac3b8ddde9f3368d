/** MPEG audio that changes between mono and stereo, as podcasts with inserted advertisements do. */

import type { Decoding } from "../bytes/decoding.ts";
import type { Block } from "../codecs/audio.ts";
import { planarBlock } from "../codecs/codec.ts";

/** Gives every block as stereo, with mono on both channels. */
export class Widener {
  readonly #decoding: Decoding;
  readonly #channelCounts = new Set<number>();

  constructor(decoding: Decoding) {
    this.#decoding = decoding;
  }

  /** Whether all the audio so far has been mono. */
  get isAllMono(): boolean {
    return !this.#channelCounts.has(2);
  }

  widen(block: Block): Block {
    const { format, samples } = block;
    this.#channelCounts.add(format.channelCount);
    if (this.#channelCounts.size > 1) {
      this.#decoding.warn("The audio changes between mono and stereo; the mono part counts on both channels.");
    }
    if (format.channelCount !== 1 || samples.packing !== "planar") return block;
    const [plane] = samples.planes;
    return planarBlock([plane, plane], format.sampleRate);
  }
}
