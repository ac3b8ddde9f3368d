/** The audio of an open file, as blocks of one format that have been checked, with the settings to measure them. */

import { resolveTarget } from "../delivery/resolve.ts";
import type { DialogueMeter } from "../dialogue/dialogue_meter.ts";
import { LoudnessError } from "../errors.ts";
import { corrupt } from "../formats/bytes/refusals.ts";
import {
  type AudioFormat,
  type Block,
  type Blocks,
  checkFormat,
  framesIn,
  sliceBlock,
} from "../formats/codecs/audio.ts";
import { PlanePicker } from "../formats/codecs/planes.ts";
import { type AudioStream, resume } from "../formats/containers/container.ts";
import { CarriedAudioGuard } from "../formats/programme/carried.ts";
import { type ChannelPlan, planChannels } from "../formats/programme/channels.ts";
import type { MonoWatcher } from "../formats/programme/mono_and_stereo.ts";
import type { Programme } from "../loudness/programme.ts";
import { buildReport, type Findings, type Outcome, type Report, withLoss } from "../loudness/report.ts";
import { resolveSetup, type Setup } from "../loudness/setup.ts";
import { nameOption, type OptionNames } from "../option_names.ts";
import type { Channels } from "../standard/channels.ts";
import { type FileRequest, type OpenFile, withFile } from "./open_file.ts";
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
  optionNames?: OptionNames;
}

/** The report of a stream. Channels that could not be placed make it an estimate, if they hold sound. */
export function reportOf(setup: Setup, programme: Programme, outcome: Outcome, notes: StreamNotes): Report {
  const sounding = notes.unrendered.filter((channel) => outcome.peaks[channel].sample > 0);
  if (sounding.length === 0) return buildReport(setup, programme, outcome, notes.findings);
  const select = nameOption(notes.optionNames, "select");
  const loss = `There is sound in objects or a second bed (channels ${sounding.map((n) => n + 1).join(", ")}), which ` +
    `are not rendered, so the figures are an estimate. Measure a render, or one bed with ${select}.`;
  return buildReport(setup, programme, outcome, withLoss(notes.findings, loss));
}

export class PcmStream {
  setup!: Setup;
  /** The format of the source, before any channels are picked. */
  format!: AudioFormat;
  /** Set for audio that is given as stereo but may be mono throughout. These settings hold if it is. */
  monoSetup: Setup | undefined;
  /** The number of the next frame to be read, counted from the start of the audio. */
  position = 0;
  readonly file: OpenFile;
  readonly #options: FileOptions;
  readonly #picker = new PlanePicker();
  #first!: Block;
  #blocks!: Blocks;
  /** What has been decoded and checked, but not yet read. */
  #ahead: Block | void = undefined;
  #plan!: ChannelPlan;
  #monoWatcher: MonoWatcher | undefined;
  #frames = 0;

  private constructor(file: OpenFile) {
    this.file = file;
    this.#options = file.request.options;
  }

  /** Decodes as far as the format. */
  static async open(file: OpenFile): Promise<PcmStream> {
    const stream = new PcmStream(file);
    await stream.#start();
    return stream;
  }

  /** What has been found so far. */
  get notes(): StreamNotes {
    const { decoding, streams } = this.file;
    const { complete, warnings, decoder, dialnorm, timecode } = decoding.findings;
    const findings: Findings = { complete, warnings };
    if (streams.length > 0) Object.assign(findings, { streams: streams.map((stream) => stream.number), decoder });
    if (streams.length > 0 && this.#options.codec) Object.assign(findings, describeCoding(streams, this.format));
    if (timecode) findings.timecode = timecode;
    if (dialnorm !== undefined) findings.dialnorm = dialnorm;
    if (this.#options.start !== undefined) findings.start = this.#options.start;
    return { findings, unrendered: this.#plan.unrendered, optionNames: this.#options.optionNames };
  }

  /** What finds its speech, if that is asked for. */
  async startDialogue(): Promise<DialogueMeter | undefined> {
    if (!this.#options.dialogue) return undefined;
    const { DialogueMeter } = await import("../dialogue/dialogue_meter.ts");
    return DialogueMeter.start(this.setup);
  }

  /** For a stream that has a `monoSetup`: whether it has been mono so far. */
  get isAllMono(): boolean {
    return this.#monoWatcher?.isAllMono ?? false;
  }

  /** Whether any audio is left. It decodes the next block to find out, so the findings may grow. */
  async hasMore(): Promise<boolean> {
    this.#ahead ??= (await this.#blocks.next()).value;
    return this.#ahead !== undefined;
  }

  /** Gives `use` the audio up to frame `end`, or all that is left. A block is valid only until `use` has finished. */
  async readUntil(end: number, use: (block: Block) => void | Promise<void>): Promise<void> {
    while (this.position < end && await this.hasMore()) {
      const block = this.#ahead!;
      const wanted = end - this.position;
      const isCut = framesIn(block) > wanted;
      this.#ahead = isCut ? sliceBlock(block, wanted, Infinity) : undefined;
      this.position += Math.min(wanted, framesIn(block));
      await use(isCut ? { ...sliceBlock(block, 0, wanted), gap: block.gap } : block);
    }
  }

  /** Asks for a next block of so many bytes. Only uncompressed audio that can be sought gives one. */
  preferBlockBytes(bytes: number): void {
    if (this.format.seekableFrames !== undefined) this.file.decoding.reader.chunkBytes = bytes;
  }

  async *#checked(decoded: Blocks): Blocks {
    const { setup, format } = this;
    const mayCarry = this.file.streams.some(({ codec }) => !LOSSY_CODECS.includes(codec));
    const guard = mayCarry ? new CarriedAudioGuard(setup.channels.length) : undefined;
    for await (const block of resume([this.#first], decoded)) {
      const count = framesIn(block);
      this.#count(block);
      if (count > 0) {
        const widened = this.#monoWatcher?.watch(block) ?? block;
        if (widened.format !== format) this.#checkSameFormat(widened.format, this.#frames - count);
        const picked = this.#pick(widened);
        guard?.watch(picked);
        yield picked === block ? block : { ...picked, gap: block.gap };
      }
      await this.file.pacer.share();
    }
    guard?.finish();
  }

  async #start(): Promise<void> {
    const { decoding } = this.file;
    const decoded = await this.file.blocks();
    const { value: first } = await decoded.next();
    if (!first) throw corrupt("none of its audio can be decoded");
    checkFormat(first.format);
    this.#first = first;
    this.format = first.format;
    const sampleRate = Math.round(first.format.sampleRate);
    if (this.#widens()) {
      const { Widener } = await import("../formats/programme/mono_and_stereo.ts");
      this.#monoWatcher = new Widener(decoding);
      this.format = { sampleRate, channelCount: 2 };
      if (first.format.channelCount === 1) this.monoSetup = this.#setupOf(sampleRate, 1);
    } else if (decoding.findings.mayDoubleMono && first.format.channelCount === 2 && this.#mayChooseLater()) {
      const { TwinFinder } = await import("../formats/programme/mono_and_stereo.ts");
      this.#monoWatcher = new TwinFinder();
      this.monoSetup = this.#setupOf(sampleRate, 1);
    }
    this.#plan = planChannels(this.format, this.#options, decoding);
    if (sampleRate !== first.format.sampleRate) {
      decoding.findings.warn(`The rate of ${first.format.sampleRate} Hz was rounded to a whole number.`);
    }
    this.setup = this.#setupOf(sampleRate, this.#plan.positions);
    this.#blocks = this.#checked(decoded);
  }

  #setupOf(sampleRate: number, channels: Channels): Setup {
    const { target } = this.#options;
    const setup = resolveSetup(sampleRate, channels, this.#options);
    return target === undefined ? setup : { ...setup, ceilings: resolveTarget(target) };
  }

  /**
   * Whether it can be left to the end to say if the audio is mono or stereo. It cannot if the caller has described or
   * picked the channels, if results are wanted live, or in a part, which does not see the end.
   */
  #mayChooseLater(): boolean {
    const { streams, decoding: { request } } = this.file;
    return streams.length === 1 && !request.isLive && !request.part && !request.hasOwnLayout && !this.#options.select;
  }

  /**
   * Whether it is MPEG audio that is measured as stereo, since that may change between mono and stereo at any frame.
   */
  #widens(): boolean {
    const { streams, decoding: { findings } } = this.file;
    if (streams.length !== 1 || !MPEG_CODECS.includes(streams[0].codec) || findings.decoder === "ffmpeg") return false;
    const { channelCount, positions } = this.#first.format;
    if (channelCount !== 1) return channelCount === 2 && !positions;
    return this.#mayChooseLater();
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
    this.file.decoding.budget.countSamples(framesIn(block) * block.format.channelCount);
    if (this.#frames > maxSeconds * this.setup.sampleRate) {
      throw new LoudnessError("limit-exceeded", `The audio is too long: the limit is ${maxSeconds} seconds.`);
    }
  }
}

/** Opens a file with `withFile`, and calls `work` on its audio. */
export function withStream<T>(request: FileRequest, work: (stream: PcmStream) => Promise<T>): Promise<T> {
  return withFile(request, async (file) => work(await PcmStream.open(file)));
}
