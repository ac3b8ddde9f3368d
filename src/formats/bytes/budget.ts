/** The limits on the memory and the work that one file may cause. */

import { LoudnessError } from "../../errors.ts";
import type { ByteReader } from "../../io/reader.ts";
import { corrupt } from "./refusals.ts";

/** The most of a header, index or packet that is held in memory. */
export const MAX_ELEMENT_BYTES: number = 64 * 2 ** 20;
/** The default for the most of a stream that is held in memory. */
export const MAX_BUFFER_BYTES: number = 256 * 2 ** 20;
/** Starting a decoder takes milliseconds, so beyond these a file must earn each with a second of audio. */
const FREE_DECODERS = 100;

export class Budget {
  /** The most of a stream that may be held in memory. */
  readonly maxBufferBytes: number;
  /** The samples that were decoded, whether they were then measured or not. They cost as much either way. */
  decodedSamples = 0;
  readonly #maxSamples: number;
  #decodersLeft = FREE_DECODERS;

  constructor(limits: { maxBufferBytes?: number; maxSamples?: number }) {
    this.maxBufferBytes = limits.maxBufferBytes ?? MAX_BUFFER_BYTES;
    this.#maxSamples = limits.maxSamples ?? Infinity;
  }

  countSamples(count: number): void {
    this.decodedSamples += count;
    if (this.decodedSamples <= this.#maxSamples) return;
    throw new LoudnessError("limit-exceeded", `The audio is too long: the limit is ${this.#maxSamples} samples.`);
  }

  /** Counts a decoder that is about to be started. */
  countDecoder(): void {
    this.#decodersLeft--;
    if (this.#decodersLeft >= 0) return;
    throw new LoudnessError(
      "limit-exceeded",
      `The file is a chain of too many streams: the limit is ${FREE_DECODERS}, and one more for each second of audio.`,
    );
  }

  earnDecoders(seconds: number): void {
    this.#decodersLeft += seconds;
  }
}

/** A copy of a header or index of `length` bytes, which must all be there. */
export async function readElement(reader: ByteReader, length: number, name: string): Promise<Uint8Array> {
  if (length > MAX_ELEMENT_BYTES) {
    const message = `The file's ${name} claims ${length} bytes, over the limit of ${MAX_ELEMENT_BYTES}.`;
    throw new LoudnessError("limit-exceeded", message);
  }
  const bytes = await reader.read(Math.max(0, length));
  if (bytes.length !== length) throw corrupt(`its ${name} is cut short`);
  return bytes.slice();
}
