/** Audio that is measured as stereo, but may turn out to have been mono throughout. */

import type { Decoding } from "../bytes/decoding.ts";
import type { Block } from "../codecs/audio.ts";
import { onBothChannels } from "../codecs/codec.ts";
import { PlanePicker } from "../codecs/planes.ts";

export interface MonoWatcher {
  /** Whether all the audio so far has been mono. */
  readonly isAllMono: boolean;
  /** Gives the block as stereo. */
  watch(block: Block): Block;
}

/** For MPEG audio, which changes between the two in podcasts with inserted advertisements. */
export class Widener implements MonoWatcher {
  readonly #decoding: Decoding;
  readonly #channelCounts = new Set<number>();

  constructor(decoding: Decoding) {
    this.#decoding = decoding;
  }

  get isAllMono(): boolean {
    return [...this.#channelCounts].every((count) => count === 1);
  }

  watch(block: Block): Block {
    this.#channelCounts.add(block.format.channelCount);
    if (this.#channelCounts.has(1) && this.#channelCounts.has(2)) {
      this.#decoding.findings.warn("The audio changes between mono and stereo; the mono part counts on both channels.");
    }
    return onBothChannels(block);
  }
}

/** For HE-AAC with one coded channel. Decoders give it twice, since parametric stereo could start at any time. */
export class TwinFinder implements MonoWatcher {
  isAllMono = true;
  readonly #picker = new PlanePicker();

  watch(block: Block): Block {
    if (block.format.channelCount !== 2) this.isAllMono = false;
    if (!this.isAllMono) return block;
    const [left, right] = this.#picker.pick(block, [0, 1]).planes;
    this.isAllMono = left.every((sample, frame) => sample === right[frame]);
    return block;
  }
}
