/** What every format gives, and what it is given. */

import { LoudnessError } from "../../errors.ts";
import { MAX_CHANNELS } from "../../standard/channels.ts";
import { MAX_RATE, MIN_RATE } from "../../standard/filter.ts";
import { frameCount, SAMPLE_BYTES, type Samples } from "../../standard/pcm.ts";
import { corrupt } from "../bytes/fields.ts";
import type { ByteReader } from "../bytes/reader.ts";

export interface AudioFormat {
  sampleRate: number;
  channelCount: number;
  /** Absent if the file does not say. */
  positions?: readonly string[];
  /** The length of uncompressed audio in a seekable source, of which a `Decoding.range` can be read. */
  seekableFrames?: number;
}

export interface Block {
  format: AudioFormat;
  samples: Samples;
}

export type Blocks = AsyncGenerator<Block, void, undefined>;

/** The most of a header, index or packet that is held in memory. */
export const MAX_ELEMENT_BYTES: number = 64 * 2 ** 20;
/** The default for how much of a stream is held when its audio comes before its description. */
const MAX_BUFFER_BYTES: number = 256 * 2 ** 20;
/** Bounds the work that a hostile file can cause without giving audio. */
const MAX_DAMAGED_PLACES = 1000;

/** Audio that this package has no decoder for, but that another program may be able to read. */
export class UnreadableError extends LoudnessError {
  constructor(message: string) {
    super("unsupported-format", message);
  }
}

/** The error for a codec or container that has no decoder here, with the command that helps. */
export function noDecoder(
  name: string,
  fix = "Convert it first: ffmpeg -i INPUT -c:a pcm_f32le -rf64 auto OUTPUT.wav",
): UnreadableError {
  return new UnreadableError(`There is no decoder for ${name}. ${fix}`);
}

/** The error for a container that holds nothing to measure. */
export function noAudio(container: string): LoudnessError {
  return new LoudnessError("unsupported-format", `This ${container} file has no audio track.`);
}

/** Refuses a rate or channel count that cannot be measured, before anything is allocated for it. */
export function checkFormat({ sampleRate, channelCount }: AudioFormat): void {
  if (!(channelCount > 0 && sampleRate > 0)) throw corrupt(`it gives ${channelCount} channels at ${sampleRate} Hz`);
  if (channelCount > MAX_CHANNELS) {
    throw new LoudnessError("limit-exceeded", `Cannot measure ${channelCount} channels: the limit is ${MAX_CHANNELS}.`);
  }
  if (sampleRate < MIN_RATE || sampleRate > MAX_RATE) {
    const message = `Cannot measure audio at ${sampleRate} Hz: the rate must be from ${MIN_RATE} to ${MAX_RATE} Hz.`;
    throw new LoudnessError("limit-exceeded", message);
  }
}

/** The number of frames in a block. */
export function framesIn({ format, samples }: Block): number {
  return frameCount(samples, format.channelCount);
}

/** The frames of a block from `start` up to `end`. */
export function sliceBlock({ format, samples }: Block, start: number, end: number): Block {
  if (samples.packing === "planar") {
    return {
      format,
      samples: { packing: "planar", planes: samples.planes.map((plane) => plane.subarray(start, end)) },
    };
  }
  const width = SAMPLE_BYTES[samples.packing] * format.channelCount;
  return { format, samples: { packing: samples.packing, bytes: samples.bytes.subarray(start * width, end * width) } };
}

/** One reading of one file: its bytes, its limits, and what was found wrong on the way. */
export class Decoding {
  readonly reader: ByteReader;
  readonly maxBufferBytes: number;
  /** The frames to read, of a format that has `seekableFrames`. */
  range: { start: number; end: number } = { start: 0, end: Infinity };
  /** Samples that were decoded and then trimmed away. They cost as much as the rest, so limits count them. */
  trimmedSamples = 0;
  /** Starting a decoder takes milliseconds, so a file must earn each with a second of audio. */
  decodersLeft = 100;
  readonly #warnings = new Set<string>();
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
    if (++this.#damagedPlaces <= MAX_DAMAGED_PLACES) return;
    throw corrupt(`it is damaged in more than ${MAX_DAMAGED_PLACES} places, first by ${this.#firstDamage}`);
  }

  /** Says which of several audio tracks is measured. */
  choseTrack(index: number, count: number): void {
    if (count > 1) this.warn(`The file has ${count} audio tracks; only track ${index + 1} was measured.`);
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
