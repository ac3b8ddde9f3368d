/** One source, opened: its chosen streams as blocks, within the chosen stretch. */

import { LoudnessError } from "../errors.ts";
import { Budget } from "../formats/bytes/budget.ts";
import { Decoding, type DecodingRequest } from "../formats/bytes/decoding.ts";
import { type Block, type Blocks, framesIn, sliceBlock } from "../formats/codecs/audio.ts";
import { type AudioStream, type Container, ONLY_STREAM } from "../formats/containers/container.ts";
import { decode, openContainer } from "../formats/decode.ts";
import { Pacer, type Watch, type Work } from "../io/pacer.ts";
import type { ByteSource } from "../io/reader.ts";
import { openInput } from "../io/sources.ts";
import { resolveChannels } from "../standard/channels.ts";
import type { Opened, Way } from "./input.ts";
import type { FileOptions } from "./options.ts";

const DECODED_SAMPLES_A_STEP = 65536;
const NO_BYTES: ByteSource = { size: 0, read: () => undefined };

/** How a source is read, beyond what a caller's options say. */
export interface ReadingMode {
  /** The seconds to read, of a source that has `seekableFrames`. */
  range?: DecodingRequest["range"];
  /** Set if only a part of FLAC or MP3 is read. */
  part?: DecodingRequest["part"];
  /** Set if results are wanted as the audio arrives, so that nothing may wait for later bytes. */
  isLive?: boolean;
  /** Set if mono streams have turned out not to be one programme. */
  keepsStreamsApart?: boolean;
}

/** Whether the caller has described one channel, and so expects no more. */
export function expectsMono({ channels, weights }: FileOptions): boolean {
  return weights?.length === 1 || (channels !== undefined && resolveChannels(channels).length === 1);
}

export class Reading {
  readonly pacer: Pacer;
  readonly decoding: Decoding;
  /** The streams that are read. Audio that was already decoded has none. */
  streams: AudioStream[] = [];
  readonly #opened: Opened;
  readonly #options: FileOptions;
  readonly #mode: ReadingMode;
  readonly #source: ByteSource;
  #isClosed = false;

  constructor(input: Way, options: FileOptions, watch: Watch, mode: ReadingMode = {}) {
    this.#opened = openInput(input);
    this.#options = options;
    this.#mode = mode;
    this.#source = "read" in this.#opened ? this.#opened : NO_BYTES;
    this.pacer = new Pacer(watch, watch.onWork ? (busyMs) => watch.onWork!(this.#workOf(busyMs)) : undefined);
    const request = {
      range: mode.range ?? { start: options.start ?? 0, end: options.end ?? Infinity },
      part: mode.part,
      isLive: mode.isLive,
      hasOwnLayout: options.channels !== undefined || options.weights !== undefined,
      hasFallback: input.fallback !== undefined,
    };
    this.decoding = new Decoding(this.pacer.readerOf(this.#source), request, new Budget(options));
  }

  /** Reads as far as the list of streams. */
  async container(): Promise<Container> {
    const opened = this.#opened;
    if ("samples" in opened) throw new LoudnessError("invalid-option", "Audio that is already decoded has no streams.");
    return "read" in opened ? await openContainer(this.decoding, this.#options.raw) : opened.container(this.decoding);
  }

  async blocks(): Promise<Blocks> {
    const whole = "samples" in this.#opened ? this.#inSteps(this.#opened) : await this.#decode();
    const { start, end } = this.#options;
    if (start === undefined && end === undefined) return whole;
    const { keepStretch } = await import("../formats/programme/stretch.ts");
    return keepStretch(whole, this.#options, this.decoding);
  }

  async close(): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    await this.#source.close?.();
  }

  #workOf(busyMs: number): Work {
    const samples = this.decoding.budget.decodedSamples;
    const samplesASecond = this.streams.reduce((sum, each) => sum + each.sampleRate * each.channelCount, 0);
    const seconds = samplesASecond > 0 ? samples / samplesASecond : 0;
    return { busyMs, samples, seconds, codecs: this.streams.map((stream) => stream.codec) };
  }

  async #decode(): Promise<Blocks> {
    const options = this.#options;
    const container = await this.container();
    const mayJoin = !this.#mode.keepsStreamsApart && (options.select !== undefined || !expectsMono(options));
    const { streams, blocks } = await decode(container, options.streams, mayJoin, this.decoding);
    this.streams = streams;
    return blocks;
  }

  /** Audio that is already decoded goes in steps too, so that it can be cancelled. */
  async *#inSteps(whole: Block): Blocks {
    const beyond = this.#options.streams?.find((number) => number !== ONLY_STREAM);
    if (beyond) {
      throw new LoudnessError("invalid-option", `There is no audio stream ${beyond}; decoded audio has only 1.`);
    }
    const { channelCount } = whole.format;
    const step = Math.ceil(DECODED_SAMPLES_A_STEP / channelCount);
    for (let start = 0; start === 0 || start < framesIn(whole); start += step) {
      const piece = sliceBlock(whole, start, start + step);
      yield piece;
      this.pacer.watch.onBytes?.(Float32Array.BYTES_PER_ELEMENT * framesIn(piece) * channelCount);
    }
  }
}
