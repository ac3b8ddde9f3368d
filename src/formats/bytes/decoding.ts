import { LoudnessError } from "../../errors.ts";
import type { ByteReader } from "./reader.ts";
import { corrupt } from "./refusals.ts";

/** The most of a header, index or packet that is held in memory. */
export const MAX_ELEMENT_BYTES: number = 64 * 2 ** 20;
/** The default for how much of a stream is held when its audio comes before its description. */
const MAX_BUFFER_BYTES: number = 256 * 2 ** 20;
/** Bounds the work that a hostile file can cause without giving audio. */
const MAX_DAMAGED_PLACES = 1000;
/** Starting a decoder takes milliseconds, so beyond these a file must earn each with a second of audio. */
const FREE_DECODERS = 100;

/** One reading of one file: its bytes, its limits, and what was found wrong on the way. */
export class Decoding {
  readonly reader: ByteReader;
  readonly maxBufferBytes: number;
  /** The frames to read, of a format that has `seekableFrames`. */
  range: { start: number; end: number } = { start: 0, end: Infinity };
  /** Samples that were decoded and then trimmed away. They cost as much as the rest, so limits count them. */
  trimmedSamples = 0;
  readonly #warnings = new Set<string>();
  #decodersLeft = FREE_DECODERS;
  #damagedPlaces = 0;
  #firstDamage = "";

  constructor(reader: ByteReader, maxBufferBytes: number = MAX_BUFFER_BYTES) {
    this.reader = reader;
    this.maxBufferBytes = maxBufferBytes;
  }

  get warnings(): string[] {
    if (this.#damagedPlaces === 0) return [...this.#warnings];
    const places = this.#damagedPlaces === 1 ? "one place" : `${this.#damagedPlaces} places`;
    return [...this.#warnings, `The file is damaged in ${places} (${this.#firstDamage}); that audio was left out.`];
  }

  warn(sentence: string): void {
    this.#warnings.add(sentence);
  }

  truncated(): void {
    this.warn("The file is cut short; it was measured as far as it goes.");
  }

  damaged(what: string): void {
    this.#firstDamage ||= `${what} near byte ${this.reader.position}`;
    this.#damagedPlaces++;
    if (this.#damagedPlaces <= MAX_DAMAGED_PLACES) return;
    throw corrupt(`it is damaged in more than ${MAX_DAMAGED_PLACES} places, first by ${this.#firstDamage}`);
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

  /** A copy of a header or index of `length` bytes, which must all be there. */
  async element(length: number, name: string): Promise<Uint8Array> {
    if (length > MAX_ELEMENT_BYTES) {
      const message = `The file's ${name} claims ${length} bytes, over the limit of ${MAX_ELEMENT_BYTES}.`;
      throw new LoudnessError("limit-exceeded", message);
    }
    const bytes = await this.reader.read(Math.max(0, length));
    if (bytes.length !== length) throw corrupt(`its ${name} is cut short`);
    return bytes.slice();
  }
}
