/** One source as checked blocks of one format, with the settings to measure it. */

import { resolveTarget } from "../delivery/resolve.ts";
import type { DialogueMeter } from "../dialogue/dialogue_meter.ts";
import { LoudnessError } from "../errors.ts";
import { corrupt } from "../formats/bytes/refusals.ts";
import { type AudioFormat, type Block, type Blocks, checkFormat, framesIn } from "../formats/codecs/audio.ts";
import { PlanePicker } from "../formats/codecs/planes.ts";
import type { AudioStream } from "../formats/containers/container.ts";
import { CarriedAudioGuard } from "../formats/programme/carried.ts";
import { type ChannelPlan, planChannels } from "../formats/programme/channels.ts";
import type { MonoWatcher } from "../formats/programme/mono_and_stereo.ts";
import type { Watch } from "../io/pacer.ts";
import type { Programme } from "../loudness/programme.ts";
import { buildReport, type Findings, type Outcome, type Report, withLoss } from "../loudness/report.ts";
import { resolveSetup, type Setup } from "../loudness/setup.ts";
import type { Channels } from "../standard/channels.ts";
import type { Way } from "./input.ts";
import { Reading, type ReadingMode } from "./open_file.ts";
import type { FileOptions } from "./options.ts";

const MPEG_CODECS = ["mp1", "mp2", "mp3"];
/** No other coded audio can come through these. */
const LOSSY_CODECS = [...MPEG_CODECS, "aac", "vorbis", "opus"];

function describe({ channelCount, positions, sampleRate }: AudioFormat): string {
  const named = positions ? ` (${positions.join(" ")})` : "";
  return `${channelCount} channels${named} at ${sampleRate} Hz`;
}

function isSameFormat(one: AudioFormat, other: AudioFormat): boolean {
  const hasSamePositions = one.positions === other.positions || one.positions?.join() === other.positions?.join();
  return one.sampleRate === other.sampleRate && one.channelCount === other.channelCount && hasSamePositions;
}

function describeCoding(streams: readonly AudioStream[], format: AudioFormat): Partial<Findings> {
  const [first] = streams;
  const codec = [...new Set(streams.map((stream) => stream.codec))].join(", ");
  const bitDepth = format.bitDepth ?? first.bitDepth ?? Number(/^pcm_[suf](\d+)/.exec(first.codec)?.[1]);
  return Number.isNaN(bitDepth) ? { codec } : { codec, bitDepth };
}

/** What a report needs of a stream, as plain data. */
export interface StreamNotes {
  findings: Findings;
  /** The channels, from 0, that only a renderer could place. */
  unrendered: number[];
}

/** The report of a stream. Channels that could not be placed make it an estimate, if they hold sound. */
export function reportOf(setup: Setup, programme: Programme, outcome: Outcome, notes: StreamNotes): Report {
  const sounding = notes.unrendered.filter((channel) => outcome.peaks[channel].sample > 0);
  if (sounding.length === 0) return buildReport(setup, programme, outcome, notes.findings);
  const loss = `There is sound in objects or a second bed (channels ${sounding.map((n) => n + 1).join(", ")}), which ` +
    "are not rendered, so the figures are an estimate. Measure a render, or one bed with --select.";
  return buildReport(setup, programme, outcome, withLoss(notes.findings, loss));
}

export class PcmStream {
  setup!: Setup;
  /** The format of the source, before any channels are picked. */
  format!: AudioFormat;
  /** Set for audio that is given as stereo but may be mono throughout. These settings hold if it is. */
  monoSetup: Setup | undefined;
  readonly #reading: Reading;
  readonly #options: FileOptions;
  readonly #picker = new PlanePicker();
  #blocks: Blocks | undefined;
  #first!: Block;
  #plan!: ChannelPlan;
  #monoWatcher: MonoWatcher | undefined;
  #frames = 0;

  private constructor(reading: Reading, options: FileOptions) {
    this.#reading = reading;
    this.#options = options;
  }

  /** Reads as far as the format. */
  static async open(
    input: Way,
    options: FileOptions,
    watch: Watch,
    mode: ReadingMode = {},
  ): Promise<PcmStream> {
    const stream = new PcmStream(new Reading(input, options, watch, mode), options);
    try {
      await stream.#start(mode);
      return stream;
    } catch (error) {
      await stream.close();
      watch.signal?.throwIfAborted();
      throw error;
    }
  }

  /** What has been found so far. */
  get notes(): StreamNotes {
    const { decoding: { findings: { complete, warnings, decoder, dialnorm, timecode } }, streams } = this.#reading;
    const findings: Findings = { complete, warnings };
    if (streams.length > 0) Object.assign(findings, { streams: streams.map((stream) => stream.number), decoder });
    if (streams.length > 0 && this.#options.codec) Object.assign(findings, describeCoding(streams, this.format));
    if (timecode) findings.timecode = timecode;
    if (dialnorm !== undefined) findings.dialnorm = dialnorm;
    if (this.#options.start !== undefined) findings.start = this.#options.start;
    return { findings, unrendered: this.#plan.unrendered };
  }

  /** What finds its speech, if that is asked for. */
  async startDialogue(): Promise<DialogueMeter | undefined> {
    if (!this.#options.dialogue) return undefined;
    const { DialogueMeter } = await import("../dialogue/dialogue_meter.ts");
    return DialogueMeter.start(this.setup);
  }

  /** The streams that are read. Audio that was already decoded has none. */
  get streams(): readonly AudioStream[] {
    return this.#reading.streams;
  }

  /** How far into the source it has read. */
  get bytePosition(): number {
    return this.#reading.decoding.reader.position;
  }

  /** The work so far, with what was trimmed away or not selected. */
  get decodedSamples(): number {
    return this.#reading.decoding.budget.decodedSamples;
  }

  /** Whether mono streams were taken for one programme, and turned out not to be. */
  get isMisjoined(): boolean {
    return this.#reading.decoding.findings.isMisjoined;
  }

  /** For a stream that has a `monoSetup`: whether it has been mono so far. */
  get isAllMono(): boolean {
    return this.#monoWatcher?.isAllMono ?? false;
  }

  async *[Symbol.asyncIterator](): Blocks {
    const { setup, format } = this;
    const mayCarry = this.#reading.streams.some(({ codec }) => !LOSSY_CODECS.includes(codec));
    const guard = mayCarry ? new CarriedAudioGuard(setup.channels.length) : undefined;
    for (let block: Block | void = this.#first; block; block = await this.#next()) {
      const count = framesIn(block);
      this.#count(block);
      if (count > 0) {
        const widened = this.#monoWatcher?.watch(block) ?? block;
        if (widened.format !== format) this.#checkSameFormat(widened.format, this.#frames - count);
        const picked = this.#pick(widened);
        guard?.watch(picked);
        yield picked;
      }
      await this.#reading.pacer.share();
    }
    guard?.finish();
  }

  /** Asks for a next block of so many bytes. Only uncompressed audio that can be sought gives one. */
  preferBlockBytes(bytes: number): void {
    if (this.format.seekableFrames !== undefined) this.#reading.decoding.reader.chunkBytes = bytes;
  }

  async close(): Promise<void> {
    await this.#blocks?.return();
    await this.#reading.close();
  }

  async #start(mode: ReadingMode): Promise<void> {
    const { decoding } = this.#reading;
    this.#blocks = await this.#reading.blocks();
    const first = await this.#next();
    if (!first) throw corrupt("none of its audio can be decoded");
    checkFormat(first.format);
    this.#first = first;
    this.format = first.format;
    const sampleRate = Math.round(first.format.sampleRate);
    if (this.#widens(mode)) {
      const { Widener } = await import("../formats/programme/mono_and_stereo.ts");
      this.#monoWatcher = new Widener(decoding);
      this.format = { sampleRate, channelCount: 2 };
      if (first.format.channelCount === 1) this.monoSetup = this.#setupOf(sampleRate, 1);
    } else if (decoding.findings.mayDoubleMono && first.format.channelCount === 2 && this.#mayChooseLater(mode)) {
      const { TwinFinder } = await import("../formats/programme/mono_and_stereo.ts");
      this.#monoWatcher = new TwinFinder();
      this.monoSetup = this.#setupOf(sampleRate, 1);
    }
    this.#plan = planChannels(this.format, this.#options, decoding);
    if (sampleRate !== first.format.sampleRate) {
      decoding.findings.warn(`The rate of ${first.format.sampleRate} Hz was rounded to a whole number.`);
    }
    this.setup = this.#setupOf(sampleRate, this.#plan.positions);
  }

  #setupOf(sampleRate: number, channels: Channels): Setup {
    const { target } = this.#options;
    const setup = resolveSetup(sampleRate, channels, this.#options);
    return target === undefined ? setup : { ...setup, ceilings: resolveTarget(target) };
  }

  /** Whether mono or stereo can be settled at the end: not if the caller has spoken of the channels, or watches live. */
  #mayChooseLater({ isLive }: ReadingMode): boolean {
    const { streams, decoding } = this.#reading;
    return streams.length === 1 && !isLive && !decoding.request.hasOwnLayout && !this.#options.select;
  }

  #widens(mode: ReadingMode): boolean {
    const { streams, decoding } = this.#reading;
    if (streams.length !== 1 || !MPEG_CODECS.includes(streams[0].codec) || decoding.findings.decoder === "ffmpeg") {
      return false;
    }
    const { channelCount, positions } = this.#first.format;
    if (channelCount !== 1) return channelCount === 2 && !positions;
    return this.#mayChooseLater(mode);
  }

  async #next(): Promise<Block | void> {
    try {
      const { value } = await this.#blocks!.next();
      return value;
    } finally {
      // A decoder may have dressed the reason up as damage.
      this.#reading.pacer.watch.signal?.throwIfAborted();
    }
  }

  #pick(block: Block): Block {
    const { picked } = this.#plan;
    if (!picked) return block;
    const format = { sampleRate: block.format.sampleRate, channelCount: picked.length };
    return { format, samples: this.#picker.pick(block, picked) };
  }

  #checkSameFormat(format: AudioFormat, framesBefore: number): void {
    if (isSameFormat(format, this.format)) return;
    const time = (framesBefore / this.setup.sampleRate).toFixed(2);
    const change = `from ${describe(this.#first.format)} to ${describe(format)} at ${time} s`;
    throw new LoudnessError("unsupported-format", `The audio changes ${change}, so it is not one programme.`);
  }

  #count(block: Block): void {
    const { maxSeconds = Infinity } = this.#options;
    this.#frames += framesIn(block);
    this.#reading.decoding.budget.countSamples(framesIn(block) * block.format.channelCount);
    if (this.#frames > maxSeconds * this.setup.sampleRate) {
      throw new LoudnessError("limit-exceeded", `The audio is too long: the limit is ${maxSeconds} seconds.`);
    }
  }
}
