import { LoudnessError } from "../../errors.ts";
import type { ByteReader } from "../../io/reader.ts";
import type { DecoderName } from "../../standard/pcm.ts";
import type { Timecode } from "../../timecode.ts";
import { corrupt } from "./refusals.ts";

/** The most of a header, index or packet that is held in memory. */
export const MAX_ELEMENT_BYTES: number = 64 * 2 ** 20;
/** The default for how much of a stream is held when its audio comes before its description. */
const MAX_BUFFER_BYTES: number = 256 * 2 ** 20;
/** Bounds the work that a hostile file can cause without giving audio. */
const MAX_BAD_PLACES = 1000;
/** Starting a decoder takes milliseconds, so beyond these a file must earn each with a second of audio. */
const FREE_DECODERS = 100;

const CUT_SHORT = "The file is cut short; it was measured as far as it goes.";

/** A place where decoding can start. */
export interface Landmark {
  /** In bytes. */
  offset: number;
  /** The number of frames of the programme before it. */
  frame: number;
}

/** One reading of one file: its bytes, its limits, and what was found on the way. */
export class Decoding {
  readonly reader: ByteReader;
  readonly maxBufferBytes: number;
  /** The seconds to read, of a format that has `seekableFrames`. */
  range: { start: number; end: number } = { start: 0, end: Infinity };
  /** Set if only a part is read, of a container that has landmarks. All but the first start `from` one. */
  part: { from?: Landmark } | undefined;
  /** The most samples that may be decoded. */
  maxSamples = Infinity;
  /** Samples that were decoded, whether they were then measured or not. They cost as much either way. */
  decodedSamples = 0;
  /** Whether audio may wait while later bytes are looked at. */
  mayWait = true;
  /** Whether the channels' positions are wanted from the file. */
  needsLayout = true;
  /** Whether another program may be tried on what is refused here. */
  hasFallback = false;
  decoder: DecoderName = "built-in";
  /** Whether two channels that stay equal are one that the decoder gives twice. */
  mayDoubleMono = false;
  /** The dialogue level that AC-3 states, in LKFS. */
  dialnorm: number | undefined;
  timecode: Timecode | undefined;
  /** Whether mono streams that were taken for one programme turned out not to be one. */
  isMisjoined = false;
  readonly #losses = new Set<string>();
  readonly #warnings = new Set<string>();
  #decodersLeft = FREE_DECODERS;
  #badPlaces = 0;
  #damagedPlaces = 0;
  #firstDamage = "";

  constructor(reader: ByteReader, maxBufferBytes: number = MAX_BUFFER_BYTES) {
    this.reader = reader;
    this.maxBufferBytes = maxBufferBytes;
  }

  /** Whether all the audio that belongs has been given so far. */
  get complete(): boolean {
    return this.#losses.size === 0 && this.#damagedPlaces === 0;
  }

  /** Those that tell of a loss come first. */
  get warnings(): string[] {
    const places = this.#damagedPlaces === 1 ? "one place" : `${this.#damagedPlaces} places`;
    const damage = `The file is damaged in ${places} (${this.#firstDamage}); that audio was left out.`;
    return [...new Set([...this.#losses, ...this.#damagedPlaces > 0 ? [damage] : [], ...this.#warnings])];
  }

  /** Tells of something that loses no audio. */
  warn(sentence: string): void {
    this.#warnings.add(sentence);
  }

  noteDialnorm(level: number): void {
    this.dialnorm ??= level;
    if (level !== this.dialnorm) this.warn("The dialnorm is not the same throughout; the first is given.");
  }

  /** Tells of audio that was lost, left out or estimated. */
  lost(sentence: string): void {
    this.#losses.add(sentence);
  }

  /** Tells of a loss that a second reading can avoid, by keeping the streams apart. */
  misjoined(sentence: string): void {
    this.isMisjoined = true;
    this.lost(sentence);
  }

  /** The file ends before the audio that it states. */
  truncated(): void {
    this.lost(CUT_SHORT);
  }

  /** The file ends early, but in a last packet that nothing had promised, or after all of its audio. */
  endsRagged(): void {
    this.warn(CUT_SHORT);
  }

  /** Audio is missing near byte `position`. */
  damaged(what: string, position: number = this.reader.position): void {
    this.#firstDamage ||= `${what} near byte ${position}`;
    this.#damagedPlaces++;
    if (this.#damagedPlaces > MAX_BAD_PLACES) throw this.#tooDamaged();
  }

  /** Counts a place where junk was passed over, whether or not audio turns out to be missing there. */
  countJunk(): void {
    this.#badPlaces++;
    if (this.#badPlaces > MAX_BAD_PLACES) throw this.#tooDamaged();
  }

  countSamples(count: number): void {
    this.decodedSamples += count;
    if (this.decodedSamples <= this.maxSamples) return;
    throw new LoudnessError("limit-exceeded", `The audio is too long: the limit is ${this.maxSamples} samples.`);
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

  #tooDamaged(): LoudnessError {
    const first = this.#firstDamage ? `, first by ${this.#firstDamage}` : "";
    return corrupt(`it is damaged in more than ${MAX_BAD_PLACES} places${first}`);
  }
}
