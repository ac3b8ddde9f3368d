/**
 * The one way in which a file is opened. Measuring, planning, listing streams, normalising, the server and the live
 * meter all go through `withFile`, so each of them has the same fallback, the same limits and the same cancelling.
 */

import { LoudnessError } from "../errors.ts";
import { Budget } from "../formats/bytes/budget.ts";
import { Decoding, type DecodingRequest } from "../formats/bytes/decoding.ts";
import { UnreadableError } from "../formats/bytes/refusals.ts";
import { type Block, type Blocks, framesIn, sliceBlock } from "../formats/codecs/audio.ts";
import { type AudioStream, type Container, ONLY_STREAM } from "../formats/containers/container.ts";
import { decode, openContainer } from "../formats/decode.ts";
import type { Times } from "../formats/programme/selection.ts";
import { Pacer, type PacerOptions } from "../io/pacer.ts";
import { type ByteSource, memorySource, NO_BYTES } from "../io/reader.ts";
import { openInput } from "../io/sources.ts";
import { resolveChannels } from "../standard/channels.ts";
import type { Input, Opened } from "./input.ts";
import type { FileOptions } from "./options.ts";

/** What a file has cost so far. */
export interface Cost {
  /** The time that this thread has worked on it. */
  busyMs: number;
  /** All the samples that were decoded, and how long they play. */
  samples: number;
  seconds: number;
  codecs: string[];
}

/** How a caller follows the work on a file, and stops it. */
export interface Watch extends Omit<PacerOptions, "onStep"> {
  /** Called at each step. */
  onCost?(cost: Cost): void;
  /** Called when the GPU has all of the audio, and only its results are awaited. */
  onFed?(): void;
}

/** A file to open, and how to read it. */
export interface FileRequest extends Pick<DecodingRequest, "range" | "part" | "isLive" | "keepsStep"> {
  input: Input;
  options: FileOptions;
  watch: Watch;
  /** Set if mono streams have turned out not to be one programme. */
  keepsStreamsApart?: boolean;
}

const DECODED_SAMPLES_A_STEP = 65536;

/** Whether the caller has described one channel, and so expects no more. */
function expectsMono({ channels, weights }: FileOptions): boolean {
  return weights?.length === 1 || (channels !== undefined && resolveChannels(channels).length === 1);
}

export class OpenFile {
  readonly request: FileRequest;
  readonly pacer: Pacer;
  readonly decoding: Decoding;
  /** The streams that are decoded. Audio that was already decoded has none. */
  streams: AudioStream[] = [];
  /** The start and the end that were asked for. They are known once the blocks have been asked for. */
  times: Times = {};
  readonly #opened: Opened;
  #source: ByteSource | undefined;
  #container: Container | undefined;
  #blocks: Blocks | undefined;

  constructor(request: FileRequest) {
    const { input, options, watch, part, isLive, keepsStep } = request;
    this.request = request;
    this.#opened = openInput(input);
    this.#source = "read" in this.#opened ? this.#opened : memorySource(NO_BYTES);
    this.pacer = new Pacer({ ...watch, onStep: (busyMs) => watch.onCost?.(this.#costOf(busyMs)) });
    const wanted = {
      range: request.range,
      part,
      isLive,
      keepsStep,
      hasOwnLayout: options.channels !== undefined || options.weights !== undefined,
      hasFallback: input.fallback !== undefined,
      optionNames: options.optionNames,
    };
    this.decoding = new Decoding(this.pacer.readerOf(this.#source), wanted, new Budget(options));
  }

  /** Reads as far as the list of streams. */
  async container(): Promise<Container> {
    const opened = this.#opened;
    if ("samples" in opened) throw new LoudnessError("invalid-option", "Audio that is already decoded has no streams.");
    if ("join" in opened) throw new LoudnessError("invalid-option", "Files that are joined have no streams.");
    const { raw } = this.request.options;
    this.#container ??= "read" in opened ? await openContainer(this.decoding, raw) : opened.container(this.decoding);
    return this.#container;
  }

  /** The audio of the chosen streams, between the chosen times. It can be called once. */
  async blocks(): Promise<Blocks> {
    const { options, watch: { signal, onBytes } } = this.request;
    const opened = this.#opened;
    if ("join" in opened) {
      const { streams, blocks } = await opened.join(this.decoding, options, { signal, onBytes });
      this.streams = streams;
      this.#blocks = blocks;
    } else if (!("samples" in opened)) {
      await this.container();
    }
    const isWhole = options.start === undefined && options.end === undefined;
    if (!isWhole) await this.#resolveTimes();
    this.#blocks ??= "samples" in opened ? this.#inSteps(opened) : await this.#decode();
    if (isWhole) return this.#blocks;
    const { keepStretch } = await import("../formats/programme/stretch.ts");
    this.#blocks = keepStretch(this.#blocks, this.times, this.decoding);
    return this.#blocks;
  }

  /** Frees the decoders and the source. `withFile` calls it, but work that needs the file no more may do so sooner. */
  async close(): Promise<void> {
    const source = this.#source;
    this.#source = undefined;
    await this.#blocks?.return();
    await source?.close?.();
    if ("join" in this.#opened) await this.#opened.close();
  }

  #costOf(busyMs: number): Cost {
    const samples = this.decoding.budget.decodedSamples;
    const samplesASecond = this.streams.reduce((sum, each) => sum + each.sampleRate * each.channelCount, 0);
    const seconds = samplesASecond > 0 ? samples / samplesASecond : 0;
    return { busyMs, samples, seconds, codecs: this.streams.map((stream) => stream.codec) };
  }

  /** It is called once the file has described its streams, since that is where it states its timecode. */
  async #resolveTimes(): Promise<void> {
    const { resolveTimes } = await import("../formats/programme/timecodes.ts");
    this.times = resolveTimes(this.request.options, this.decoding.findings.timecode);
    this.decoding.request.range ??= { start: this.times.start ?? 0, end: this.times.end ?? Infinity };
  }

  async #decode(): Promise<Blocks> {
    const { options, keepsStreamsApart } = this.request;
    const mayJoin = !keepsStreamsApart && (options.select !== undefined || !expectsMono(options));
    const { streams, blocks } = await decode(await this.container(), options.streams, mayJoin, this.decoding);
    this.streams = streams;
    return blocks;
  }

  /** Audio that is already decoded goes in steps too, so that it can be cancelled. */
  async *#inSteps(whole: Block): Blocks {
    const { options, watch } = this.request;
    const beyond = options.streams?.find((number) => number !== ONLY_STREAM);
    if (beyond) {
      throw new LoudnessError("invalid-option", `There is no audio stream ${beyond}; decoded audio has only 1.`);
    }
    const { channelCount } = whole.format;
    const step = Math.ceil(DECODED_SAMPLES_A_STEP / channelCount);
    for (let start = 0; start === 0 || start < framesIn(whole); start += step) {
      const piece = sliceBlock(whole, start, start + step);
      yield piece;
      watch.onBytes?.(Float32Array.BYTES_PER_ELEMENT * framesIn(piece) * channelCount);
    }
  }
}

/** For work that only the decoders here can do. A refusal is then thrown to the caller. */
export function withoutFallback(request: FileRequest): FileRequest {
  return { ...request, input: { ...request.input, fallback: undefined } };
}

/**
 * The input to try after `refusal`: the other program's, or else the same bytes, if a lesser decoder here can serve.
 */
async function inputAfter(refusal: UnreadableError, input: Input): Promise<Input> {
  const foreign = await input.fallback!(refusal).catch((failure) => {
    if (failure !== refusal || !refusal.hasLastResort) throw failure;
  });
  return { ...input, open: () => foreign ?? input.open(), fallback: undefined };
}

/**
 * Opens a file, calls `work` on it, and closes it. `work` is called again from the start in two cases: through the
 * input's fallback, if there is no decoder here; and with its mono streams apart, if they were joined by mistake.
 */
export async function withFile<T>(request: FileRequest, work: (file: OpenFile) => Promise<T>): Promise<T> {
  const { input, watch: { signal } } = request;
  const file = new OpenFile(request);
  let result: T;
  try {
    result = await work(file).finally(() => file.close());
  } catch (error) {
    signal?.throwIfAborted();
    if (!(error instanceof UnreadableError) || !input.fallback) throw error;
    return withFile({ ...request, input: await inputAfter(error, input) }, work);
  }
  // A decoder may have taken a read that was cancelled for damage, and gone on.
  signal?.throwIfAborted();
  const mayBeRedone = input.rereadable && !request.isLive && !request.keepsStreamsApart;
  return file.decoding.findings.isMisjoined && mayBeRedone
    ? withFile({ ...request, keepsStreamsApart: true }, work)
    : result;
}
