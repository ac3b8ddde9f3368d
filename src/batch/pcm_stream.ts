import { LoudnessError } from "../errors.ts";
import { Decoding } from "../formats/bytes/decoding.ts";
import { ByteReader, type ByteSource } from "../formats/bytes/reader.ts";
import { corrupt } from "../formats/bytes/refusals.ts";
import { type Block, type Blocks, checkFormat, framesIn, sliceBlock } from "../formats/codecs/audio.ts";
import { decode, openContainer } from "../formats/decode.ts";
import { resolveSetup, type Setup } from "../loudness/setup.ts";
import { resolveChannels, UNKNOWN, usualLayout } from "../standard/channels.ts";
import type { FileOptions } from "./options.ts";
import { type Input, ioError } from "./sources.ts";

/** What the owner of a measurement hears and says while it runs. */
export interface Watch {
  signal?: AbortSignal;
  /** Given the number of bytes read since the last call. */
  onBytes?(count: number): void;
}

/** Work goes on for this long before other tasks get a turn. */
const TURN_MS = 10;
/** Or for this many steps, where the clock stands still while code runs, as on Cloudflare. */
const TURN_STEPS = 256;
const DECODED_SAMPLES_A_STEP = 65536;

const nextTurn = (globalThis as { setImmediate?(task: () => void): void }).setImmediate ?? setTimeout;

function describe({ format, samples }: Block): string {
  return `${format.channelCount} channels${
    format.positions ? ` (${format.positions.join(" ")})` : ""
  } at ${format.sampleRate} Hz` +
    (samples.packing === "planar" ? "" : `, ${samples.packing}`);
}

/**
 * One source as checked blocks of one format, with the settings to measure it. It shares its thread and can be
 * cancelled.
 */
export class PcmStream {
  setup!: Setup;
  /** Its format and packing hold for every block. */
  first!: Block;
  readonly #options: FileOptions;
  readonly #watch: Watch;
  readonly #decoding: Decoding;
  readonly #blocks: Blocks;
  readonly #source: ByteSource | undefined;
  #turnStart = performance.now();
  #steps = 0;

  private constructor(opened: ByteSource | Block, options: FileOptions, watch: Watch) {
    this.#options = options;
    this.#watch = watch;
    const source = this.#source = "read" in opened ? opened : undefined;
    const reader = new ByteReader({ size: source?.size, read: (position, length) => this.#read(position, length) });
    this.#decoding = new Decoding(reader, options.maxBufferBytes);
    this.#blocks = "read" in opened ? this.#decodeFile() : this.#pieces(opened);
  }

  /** Reads as far as the format. `range` is for a source that has `seekableFrames`. */
  static async open(
    input: Pick<Input, "open">,
    options: FileOptions,
    watch: Watch,
    range?: Decoding["range"],
  ): Promise<PcmStream> {
    let stream: PcmStream;
    try {
      stream = new PcmStream(input.open(), options, watch);
    } catch (error) {
      throw ioError(error);
    }
    if (range) stream.#decoding.range = range;
    try {
      await stream.#start();
      return stream;
    } catch (error) {
      await stream.close();
      throw error;
    }
  }

  get warnings(): string[] {
    return this.#decoding.warnings;
  }

  async *[Symbol.asyncIterator](): Blocks {
    const { maxSamples = Infinity, maxSeconds = Infinity } = this.#options;
    const expected = describe(this.first);
    let frames = 0;
    for (let block: Block | void = this.first; block; block = await this.#next()) {
      const count = framesIn(block);
      if (count > 0 && block.format !== this.first.format && describe(block) !== expected) {
        const time = (frames / this.setup.sampleRate).toFixed(2);
        const message = `The audio changes from ${expected} to ${
          describe(block)
        } at ${time} s, so it is not one programme.`;
        throw new LoudnessError("unsupported-format", message);
      }
      if ((frames += count) * block.format.channelCount + this.#decoding.trimmedSamples > maxSamples) {
        throw new LoudnessError("limit-exceeded", `The audio is too long: the limit is ${maxSamples} samples.`);
      }
      if (frames > maxSeconds * this.setup.sampleRate) {
        throw new LoudnessError("limit-exceeded", `The audio is too long: the limit is ${maxSeconds} seconds.`);
      }
      if (count > 0) yield block;
      await this.#share();
    }
  }

  async close(): Promise<void> {
    await this.#blocks.return();
    await this.#source?.close?.();
  }

  async #start(): Promise<void> {
    const first = await this.#next();
    if (!first) throw corrupt("none of its audio can be decoded");
    this.first = first;
    checkFormat(first.format);
    const { sampleRate, channelCount, positions } = first.format;
    const given = this.#options.channels === undefined ? undefined : resolveChannels(this.#options.channels);
    if (given && given.length !== channelCount) {
      throw new LoudnessError(
        "invalid-option",
        `channels names ${given.length} positions, but the audio has ${channelCount} channels.`,
      );
    }
    const layout = given ?? positions ?? usualLayout(channelCount);
    if (!given && !this.#options.weights && (layout.includes(UNKNOWN) || (!positions && channelCount > 2))) {
      const unknown = layout.includes(UNKNOWN) ? ` (${UNKNOWN} has weight 1)` : "";
      this.#decoding.warn(`The channel layout is not stated, so it was guessed: ${layout.join(" ")}${unknown}.`);
    }
    if (!Number.isInteger(sampleRate)) {
      this.#decoding.warn(`The rate of ${sampleRate} Hz was rounded to a whole number.`);
    }
    this.setup = resolveSetup(Math.round(sampleRate), layout, this.#options);
  }

  async #next(): Promise<Block | void> {
    try {
      return (await this.#blocks.next()).value;
    } finally {
      // A decoder may have dressed the reason up as damage.
      this.#watch.signal?.throwIfAborted();
    }
  }

  async #read(position: number, length: number): Promise<Uint8Array | undefined> {
    await this.#share();
    const { signal } = this.#watch;
    let stop = (): void => {};
    const bytes = await new Promise<Uint8Array | undefined>((resolve, reject) => {
      signal?.addEventListener("abort", stop = () => reject(signal.reason));
      Promise.resolve(this.#source!.read(position, length)).then(resolve, reject);
    }).catch((error) => Promise.reject(ioError(error))).finally(() => signal?.removeEventListener("abort", stop));
    this.#watch.onBytes?.(bytes?.length ?? 0);
    return bytes;
  }

  async *#decodeFile(): Blocks {
    yield* decode(await openContainer(this.#decoding, this.#options.raw), this.#decoding);
  }

  async *#pieces(whole: Block): Blocks {
    const step = Math.ceil(DECODED_SAMPLES_A_STEP / whole.format.channelCount);
    for (let start = 0; start === 0 || start < framesIn(whole); start += step) {
      const piece = sliceBlock(whole, start, start + step);
      yield piece;
      this.#watch.onBytes?.(4 * framesIn(piece) * whole.format.channelCount);
    }
  }

  async #share(): Promise<void> {
    if (++this.#steps >= TURN_STEPS || performance.now() - this.#turnStart > TURN_MS) {
      await new Promise<void>((resolve) => nextTurn(resolve));
      this.#steps = 0;
      this.#turnStart = performance.now();
    }
    this.#watch.signal?.throwIfAborted();
  }
}
