/**
 * What the readers of a file find in it, beside its audio. A warning loses no audio. A loss, a file that is cut short,
 * and damage each make the report incomplete.
 */

import type { LoudnessError } from "../../errors.ts";
import type { ByteReader } from "../../io/reader.ts";
import type { DecoderName } from "../../standard/pcm.ts";
import type { Timecode } from "../../timecode.ts";
import { corrupt } from "./refusals.ts";

/** Bounds the work that a hostile file can cause without giving audio. */
const MAX_BAD_PLACES = 1000;
const CUT_SHORT = "The file is cut short; it was measured as far as it goes.";

export class FindingsLog {
  decoder: DecoderName = "built-in";
  /** Whether two channels that stay equal are one that the decoder gives twice. */
  mayDoubleMono = false;
  /** The dialogue level that AC-3 states, in LKFS. */
  dialnorm: number | undefined;
  timecode: Timecode | undefined;
  /** Whether mono streams that were taken for one programme turned out not to be one. */
  isMisjoined = false;
  readonly #reader: ByteReader;
  readonly #losses = new Set<string>();
  readonly #warnings = new Set<string>();
  #badPlaces = 0;
  #damagedPlaces = 0;
  #firstDamage = "";

  constructor(reader: ByteReader) {
    this.#reader = reader;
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

  /** Tells of a loss that a second pass can avoid, by keeping the streams apart. */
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
  damaged(what: string, position: number = this.#reader.position): void {
    this.#firstDamage ||= `${what} near byte ${position}`;
    this.#damagedPlaces++;
    if (this.#damagedPlaces > MAX_BAD_PLACES) throw this.#tooDamaged();
  }

  /** Counts a place where junk was passed over, whether or not audio turns out to be missing there. */
  countJunk(): void {
    this.#badPlaces++;
    if (this.#badPlaces > MAX_BAD_PLACES) throw this.#tooDamaged();
  }

  #tooDamaged(): LoudnessError {
    const first = this.#firstDamage ? `, first by ${this.#firstDamage}` : "";
    return corrupt(`it is damaged in more than ${MAX_BAD_PLACES} places${first}`);
  }
}
