/** The audio of an open file, as blocks that have been checked, with the settings to measure them. */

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
import type { Findings } from "../loudness/report.ts";
import { resolveSetup, type Setup } from "../loudness/setup.ts";
import { type AdvisedOption, nameOption } from "../option_names.ts";
import { type Channels, usualLayout } from "../standard/channels.ts";
import { changeError } from "./changes.ts";
import type { StreamNotes } from "./notes.ts";
import { type FileRequest, type OpenFile, withFile } from "./open_file.ts";
import type { FileOptions } from "./options.ts";

const MPEG_CODECS = ["mp1", "mp2", "mp3"];
/** No other coded audio can come through these. */
const LOSSY_CODECS = [...MPEG_CODECS, "aac", "aac_latm", "vorbis", "opus"];

function isSameFormat(one: AudioFormat, other: AudioFormat): boolean {
  if (one.sampleRate !== other.sampleRate || one.channelCount !== other.channelCount) return false;
  const layoutOf = ({ positions, channelCount }: AudioFormat): string => String(positions ?? usualLayout(channelCount));
  return one.positions === other.positions || layoutOf(one) === layoutOf(other);
}

function describeCoding(streams: readonly AudioStream[], format: AudioFormat): Partial<Findings> {
  const [first] = streams;
  const codec = [...new Set(streams.map((stream) => stream.codec))].join(", ");
  const bitDepth = format.bitDepth ?? first.bitDepth ?? Number(/^pcm_[suf](\d+)/.exec(first.codec)?.[1]);
  return Number.isNaN(bitDepth) ? { codec } : { codec, bitDepth };
}

/** How audio of one format is measured. */
interface Treatment {
  /** The format of the source, before any channels are picked. */
  format: AudioFormat;
  plan: ChannelPlan;
  setup: Setup;
}

/** A block, and how it is to be measured. */
interface TreatedBlock {
  block: Block;
  treatment: Treatment;
}

export class PcmStream {
  /** Set for audio that is given as stereo but may be mono throughout. These settings hold if it is. */
  monoSetup: Setup | undefined;
  /** The number of the next frame to be read, as if all the audio before it had been at the present rate. */
  position = 0;
  readonly file: OpenFile;
  readonly #options: FileOptions;
  readonly #picker = new PlanePicker();
  #first!: Block;
  #treatment!: Treatment;
  #blocks!: AsyncGenerator<TreatedBlock, void>;
  /** What has been decoded and checked, but not yet read. */
  #ahead: TreatedBlock | void = undefined;
  #monoWatcher: MonoWatcher | undefined;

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

  /** The format of the audio that is being read, before any channels are picked. */
  get format(): AudioFormat {
    return this.#treatment.format;
  }

  /** The settings for the audio that is being read. */
  get setup(): Setup {
    return this.#treatment.setup;
  }

  /** What has been found so far. */
  get notes(): StreamNotes {
    const { decoding, streams, times } = this.file;
    const { complete, warnings, decoder, dialnorm, timecode } = decoding.findings;
    const findings: Findings = { complete, warnings };
    if (streams.length > 0) Object.assign(findings, { streams: streams.map((stream) => stream.number), decoder });
    if (streams.length > 0 && this.#options.codec) Object.assign(findings, describeCoding(streams, this.format));
    if (timecode) findings.timecode = timecode;
    if (dialnorm !== undefined) findings.dialnorm = dialnorm;
    if (times.start !== undefined) findings.start = times.start;
    return { findings, unrendered: this.#treatment.plan.unrendered, optionNames: this.#options.optionNames };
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

  /**
   * Gives `use` the audio up to frame `end`. It stops sooner where the audio ends or its format changes. A block is
   * valid only until `use` has finished.
   */
  async readUntil(end: number, use: (block: Block) => void | Promise<void>): Promise<void> {
    while (this.position < end && await this.hasMore()) {
      const { block, treatment } = this.#ahead!;
      if (treatment !== this.#treatment) return;
      const wanted = end - this.position;
      const isCut = framesIn(block) > wanted;
      this.#ahead = isCut ? { block: sliceBlock(block, wanted, Infinity), treatment } : undefined;
      this.position += Math.min(wanted, framesIn(block));
      await use(isCut ? { ...sliceBlock(block, 0, wanted), gap: block.gap } : block);
    }
  }

  /** If the next block has another format, this makes that the stream's own, so that it can be read. */
  async followChange(): Promise<void> {
    if (!await this.hasMore()) return;
    const { treatment } = this.#ahead!;
    this.position = Math.round(this.position * treatment.setup.sampleRate / this.setup.sampleRate);
    this.#treatment = treatment;
  }

  /** Asks for a next block of so many bytes. Only uncompressed audio that can be sought gives one. */
  preferBlockBytes(bytes: number): void {
    if (this.format.seekableFrames !== undefined) this.file.decoding.reader.chunkBytes = bytes;
  }

  async *#checked(decoded: Blocks): AsyncGenerator<TreatedBlock, void> {
    const { decoding, pacer, streams, times: { start = 0 } } = this.file;
    const { maxSeconds = Infinity } = this.#options;
    const mayCarry = streams.some(({ codec }) => !LOSSY_CODECS.includes(codec));
    const guardFor = ({ setup }: Treatment): CarriedAudioGuard | undefined =>
      mayCarry ? new CarriedAudioGuard(setup.channels.length) : undefined;
    let treatment = this.#treatment;
    let guard = guardFor(treatment);
    /** The audio so far is `seconds`, and then so many frames of this treatment. */
    let seconds = 0;
    let frames = 0;
    let gapSeconds = 0;
    for await (const block of resume([this.#first], decoded)) {
      decoding.budget.countSamples(framesIn(block) * block.format.channelCount);
      if (framesIn(block) > 0) {
        const widened = this.#monoWatcher?.watch(block) ?? block;
        gapSeconds += block.gap ?? 0;
        if (!isSameFormat(widened.format, treatment.format)) {
          seconds += frames / treatment.setup.sampleRate;
          frames = 0;
          guard?.finish();
          treatment = this.#change(treatment, widened.format, start + seconds + gapSeconds);
          guard = guardFor(treatment);
        }
        frames += framesIn(block);
        if (frames > (maxSeconds - seconds) * treatment.setup.sampleRate) {
          throw new LoudnessError("limit-exceeded", `The audio is too long: the limit is ${maxSeconds} seconds.`);
        }
        const picked = this.#pick(widened, treatment.plan);
        guard?.watch(picked);
        yield { block: picked === block ? block : { ...picked, gap: block.gap }, treatment };
      }
      await pacer.share();
    }
    guard?.finish();
  }

  async #start(): Promise<void> {
    const { decoding } = this.file;
    const decoded = await this.file.blocks();
    const first = await this.#firstOf(decoded);
    if (!first) throw corrupt("none of its audio can be decoded");
    checkFormat(first.format);
    this.#first = first;
    let { format } = first;
    const sampleRate = Math.round(format.sampleRate);
    if (this.#widens()) {
      const { Widener } = await import("../formats/programme/mono_and_stereo.ts");
      this.#monoWatcher = new Widener(decoding);
      if (format.channelCount === 1) this.monoSetup = this.#setupOf(sampleRate, 1);
      format = { sampleRate, channelCount: 2 };
    } else if (decoding.findings.mayDoubleMono && format.channelCount === 2 && this.#mayChooseLater()) {
      const { TwinFinder } = await import("../formats/programme/mono_and_stereo.ts");
      this.#monoWatcher = new TwinFinder();
      this.monoSetup = this.#setupOf(sampleRate, 1);
    }
    this.#treatment = this.#treatmentOf(format);
    this.#blocks = this.#checked(decoded);
  }

  /** The blocks before a late start are empty, and may have another format than the audio that is wanted. */
  async #firstOf(decoded: Blocks): Promise<Block | undefined> {
    let first: Block | undefined;
    for (let next = await decoded.next(); !next.done; next = await decoded.next()) {
      first = next.value;
      if (!this.file.times.start || framesIn(first) > 0) break;
      await this.file.pacer.share();
    }
    return first;
  }

  #treatmentOf(format: AudioFormat): Treatment {
    const { decoding } = this.file;
    const sampleRate = Math.round(format.sampleRate);
    const plan = planChannels(format, this.#options, decoding);
    if (sampleRate !== format.sampleRate) {
      decoding.findings.warn(`The rate of ${format.sampleRate} Hz was rounded to a whole number.`);
    }
    return { format, plan, setup: this.#setupOf(sampleRate, plan.positions) };
  }

  /** The treatment for audio that changes to `format` at `time`, unless it must be of one format throughout. */
  #change({ format: before }: Treatment, format: AudioFormat, time: number): Treatment {
    const { select, channels, weights, optionNames } = this.#options;
    const [given] = Object.entries({ select, channels, weights }).find(([_name, value]) => value !== undefined) ?? [];
    if (given) {
      throw changeError(before, format, time, `measured with ${nameOption(optionNames, given as AdvisedOption)}`);
    }
    if (this.file.request.part) throw changeError(before, format, time, "measured in parts");
    checkFormat(format);
    return this.#treatmentOf(format);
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

  #pick(block: Block, { picked }: ChannelPlan): Block {
    if (!picked) return block;
    const format = { sampleRate: block.format.sampleRate, channelCount: picked.length };
    return { format, samples: this.#picker.pick(block, picked) };
  }
}

/** Opens a file with `withFile`, and calls `work` on its audio. */
export function withStream<T>(request: FileRequest, work: (stream: PcmStream) => Promise<T>): Promise<T> {
  return withFile(request, async (file) => work(await PcmStream.open(file)));
}
