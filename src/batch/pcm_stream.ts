/** One source as checked blocks of one format, with the settings to measure it. */

import { LoudnessError } from "../errors.ts";
import { Decoding } from "../formats/bytes/decoding.ts";
import type { ByteSource } from "../formats/bytes/reader.ts";
import { corrupt } from "../formats/bytes/refusals.ts";
import {
  type AudioFormat,
  type Block,
  type Blocks,
  checkFormat,
  framesIn,
  sliceBlock,
} from "../formats/codecs/audio.ts";
import { decode, openContainer } from "../formats/decode.ts";
import type { Findings } from "../loudness/report.ts";
import { resolveSetup, type Setup } from "../loudness/setup.ts";
import { resolveChannels, UNKNOWN, usualLayout } from "../standard/channels.ts";
import type { FileOptions } from "./options.ts";
import { Pacer, type Watch } from "./pacer.ts";
import { type Input, type Opened, openInput } from "./sources.ts";

const DECODED_SAMPLES_A_STEP = 65536;
const NO_BYTES: ByteSource = { size: 0, read: () => undefined };

function describe({ format, samples }: Block): string {
  const positions = format.positions ? ` (${format.positions.join(" ")})` : "";
  const packing = samples.packing === "planar" ? "" : `, ${samples.packing}`;
  return `${format.channelCount} channels${positions} at ${format.sampleRate} Hz${packing}`;
}

/** The positions to measure with: the caller's, the file's, or a guess, which is warned of. */
function layoutOf(
  { channelCount, positions }: AudioFormat,
  options: FileOptions,
  decoding: Decoding,
): readonly string[] {
  if (options.channels !== undefined) {
    const given = resolveChannels(options.channels);
    if (given.length === channelCount) return given;
    const message = `channels names ${given.length} positions, but the audio has ${channelCount} channels.`;
    throw new LoudnessError("invalid-option", message);
  }
  const layout = positions ?? usualLayout(channelCount);
  const hasUnknown = layout.includes(UNKNOWN);
  const isGuess = hasUnknown || (!positions && channelCount > 2);
  if (isGuess && !options.weights) {
    const note = hasUnknown ? ` (${UNKNOWN} has weight 1)` : "";
    decoding.warn(`The channel layout is not stated, so it was guessed: ${layout.join(" ")}${note}.`);
  }
  return layout;
}

export class PcmStream {
  setup!: Setup;
  /** Its format and packing hold for every block. */
  first!: Block;
  readonly #options: FileOptions;
  readonly #pacer: Pacer;
  readonly #decoding: Decoding;
  readonly #source: ByteSource;
  #blocks: Blocks | undefined;

  private constructor(opened: Opened, options: FileOptions, watch: Watch) {
    this.#options = options;
    this.#pacer = new Pacer(watch);
    this.#source = "read" in opened ? opened : NO_BYTES;
    this.#decoding = new Decoding(this.#pacer.readerOf(this.#source), options.maxBufferBytes);
  }

  /** Reads as far as the format. `range` is for a source that has `seekableFrames`. */
  static async open(
    input: Pick<Input, "open">,
    options: FileOptions,
    watch: Watch,
    range?: Decoding["range"],
  ): Promise<PcmStream> {
    const opened = openInput(input);
    const stream = new PcmStream(opened, options, watch);
    if (range) stream.#decoding.range = range;
    try {
      stream.#blocks = await stream.#blocksOf(opened);
      await stream.#start();
      return stream;
    } catch (error) {
      await stream.close();
      watch.signal?.throwIfAborted();
      throw error;
    }
  }

  /** What has been found so far. */
  get findings(): Findings {
    const { complete, warnings } = this.#decoding;
    return { complete, warnings };
  }

  async *[Symbol.asyncIterator](): Blocks {
    let frames = 0;
    for (let block: Block | void = this.first; block; block = await this.#next()) {
      const count = framesIn(block);
      if (count > 0) this.#checkSameFormat(block, frames);
      frames += count;
      this.#checkLimits(frames);
      if (count > 0) yield block;
      await this.#pacer.share();
    }
  }

  async close(): Promise<void> {
    await this.#blocks?.return();
    await this.#source.close?.();
  }

  async #start(): Promise<void> {
    const first = await this.#next();
    if (!first) throw corrupt("none of its audio can be decoded");
    this.first = first;
    checkFormat(first.format);
    const { sampleRate } = first.format;
    const layout = layoutOf(first.format, this.#options, this.#decoding);
    if (!Number.isInteger(sampleRate)) {
      this.#decoding.warn(`The rate of ${sampleRate} Hz was rounded to a whole number.`);
    }
    this.setup = resolveSetup(Math.round(sampleRate), layout, this.#options);
  }

  async #next(): Promise<Block | void> {
    try {
      const { value } = await this.#blocks!.next();
      return value;
    } finally {
      // A decoder may have dressed the reason up as damage.
      this.#pacer.watch.signal?.throwIfAborted();
    }
  }

  #checkSameFormat(block: Block, framesBefore: number): void {
    if (block.format === this.first.format) return;
    const before = describe(this.first);
    const now = describe(block);
    if (now === before) return;
    const time = (framesBefore / this.setup.sampleRate).toFixed(2);
    const message = `The audio changes from ${before} to ${now} at ${time} s, so it is not one programme.`;
    throw new LoudnessError("unsupported-format", message);
  }

  #checkLimits(frames: number): void {
    const { maxSamples = Infinity, maxSeconds = Infinity } = this.#options;
    if (frames * this.first.format.channelCount + this.#decoding.trimmedSamples > maxSamples) {
      throw new LoudnessError("limit-exceeded", `The audio is too long: the limit is ${maxSamples} samples.`);
    }
    if (frames > maxSeconds * this.setup.sampleRate) {
      throw new LoudnessError("limit-exceeded", `The audio is too long: the limit is ${maxSeconds} seconds.`);
    }
  }

  async #blocksOf(opened: Opened): Promise<Blocks> {
    if ("samples" in opened) return this.#inSteps(opened);
    const decoding = this.#decoding;
    const container = "read" in opened ? await openContainer(decoding, this.#options.raw) : opened.container(decoding);
    return decode(container, decoding);
  }

  /** Audio that is already decoded goes in steps too, so that it can be cancelled. */
  async *#inSteps(whole: Block): Blocks {
    const { channelCount } = whole.format;
    const step = Math.ceil(DECODED_SAMPLES_A_STEP / channelCount);
    for (let start = 0; start === 0 || start < framesIn(whole); start += step) {
      const piece = sliceBlock(whole, start, start + step);
      yield piece;
      this.#pacer.watch.onBytes?.(Float32Array.BYTES_PER_ELEMENT * framesIn(piece) * channelCount);
    }
  }
}
