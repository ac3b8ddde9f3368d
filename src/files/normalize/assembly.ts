/**
 * A new file that holds more than one stream of sound: a picture, subtitles, or several programmes.
 *
 * The audio of each programme is first brought to its target in a file of its own, since that may take several
 * attempts. All is then copied into the new file, once, and that is measured in its turn.
 */

import type { Normalized } from "../../normalize/options.ts";
import { extendTrack, inspect, type Origin, type Track } from "../../normalize/passes.ts";
import type { Task } from "../../normalize/trials.ts";
import { checkWritten, type Destination, droppedWarnings, type Specification } from "../../normalize/writers/writer.ts";
import { findAudioStart, findPictureTimes, type PictureTimes, sourceArguments } from "../ffmpeg/delays.ts";
import { FfmpegEncoder, writeByCopying } from "../ffmpeg/encoder.ts";
import type { ListedStream } from "../ffmpeg/listing.ts";
import { lostAudio } from "../ffmpeg/lost.ts";
import { Muxing, type NewAudio } from "../ffmpeg/muxing.ts";
import { containerOf } from "../ffmpeg/output_formats.ts";
import { inputArguments } from "../ffmpeg/process.ts";
import { pathInput } from "../scan/inputs.ts";
import { OutputFile } from "../system/output_file.ts";
import { type Conversion, destinationIn, listedOf, specifyForFfmpeg } from "./destinations.ts";

/** Seconds. So little sound before the first picture is an encoder's delay, and is not missed. */
const UNMISSED_LEAD = 0.05;

/** One programme of the new file. */
interface Part {
  track: Track;
  specification: Specification;
  /** Its audio alone. */
  carrier: OutputFile;
  /** When it starts in the new file, in seconds. */
  delay: number;
}

export class Assembly {
  readonly #conversion: Conversion;
  /** The first of the moving pictures that are copied. */
  readonly #picture: ListedStream | undefined;
  readonly #parts: Part[] = [];
  /** Seconds by which the picture is brought forward. */
  #advance: number | undefined;
  #pictureTimes: PictureTimes | undefined;
  readonly #cutAway: string[] = [];

  constructor(conversion: Conversion, copied: readonly ListedStream[]) {
    this.#conversion = conversion;
    this.#picture = copied.find(({ kind }) => kind === "Video");
  }

  /** The task for the programme of these streams, or of those that are chosen. Tasks must be begun in order. */
  taskFor(origin: Origin): Task {
    return {
      origin: { ...origin, keepsStep: this.#picture !== undefined },
      destination: (track) => this.#addPart(track),
    };
  }

  /**
   * Writes the new file anew, and gives `results`, which has one for each task, with the figures of that file. A
   * programme that is `unchanged` is copied from the source.
   */
  async write(results: readonly Normalized[], unchanged: readonly boolean[]): Promise<Normalized[]> {
    const { source, file, settings: { signal, keepsTimes } } = this.#conversion;
    const parts = this.#parts;
    const [{ specification: first, track: { fileStreams } }] = parts;
    const audio = parts.map((part, index) => this.#audioOf(part, unchanged[index]));
    // What is not carried over differs from part to part only by their codecs.
    const unread = parts.flatMap(({ specification }, index) => unchanged[index] ? [] : specification.metadata.unread);
    const order = {
      source,
      metadata: { ...first.metadata, unread },
      keepsTimes,
      sampleRate: first.sampleRate,
      audio,
      encoding: ["-c:a", "copy"],
      advance: this.#advance,
    };
    await file.restart();
    const lost = await writeByCopying(new Muxing(order, file), file, signal);
    file.rest();
    const measured: Normalized[] = [];
    for (const [index, result] of results.entries()) {
      measured.push(await this.#measure(index, result));
    }
    const dropped = droppedWarnings([
      ...lostAudio(fileStreams, audio.map(({ from }) => from)),
      ...this.#cutAway,
      ...lost,
    ]);
    measured[0].warnings = [...measured[0].warnings, ...dropped];
    return measured;
  }

  async discard(): Promise<void> {
    for (const { carrier } of this.#parts) await carrier.discard();
  }

  async #addPart(track: Track): Promise<Destination> {
    const { source, file, settings, ffmpeg } = this.#conversion;
    const listed = listedOf(track, source);
    const audioStart = listed && settings.keepsTimes ? await findAudioStart(source.path, listed.index) : 0;
    const startsTogether = containerOf(file.extension).startsWhen !== undefined && this.#picture !== undefined;
    if (startsTogether) await this.#startWithPicture(track, audioStart);
    const [format, specification] = specifyForFfmpeg(this.#conversion, track);
    const encoderDelay = (format.unstatedDelay?.(specification.sampleRate) ?? 0) / specification.sampleRate;
    const delay = startsTogether ? 0 : audioStart - encoderDelay;
    const carrier = new OutputFile(file.path, false, format.carrier);
    this.#parts.push({ track, specification, carrier, delay });
    const muxing = containerOf(format.carrier).muxing?.(specification.sampleRate, false) ?? [];
    const start = (): FfmpegEncoder =>
      new FfmpegEncoder([...format.encoding(specification, settings), ...muxing], specification, carrier);
    return destinationIn(carrier, specification, format, ffmpeg, start);
  }

  /** For a format whose sound cannot start late. Such sound gets silence before it, and what cannot be early is cut. */
  async #startWithPicture(track: Track, audioStart: number): Promise<void> {
    const { source, file } = this.#conversion;
    const { startsWhen, pairsFrames = false } = containerOf(file.extension);
    this.#pictureTimes ??= await findPictureTimes(source.path, this.#picture!.index, pairsFrames);
    const pictureStart = this.#pictureTimes[startsWhen!];
    this.#advance ??= pairsFrames ? pictureStart : Math.min(pictureStart, audioStart);
    const lead = this.#advance - audioStart;
    extendTrack(track, -lead, pairsFrames ? this.#pictureTimes.ended - this.#advance : 0);
    if (lead > UNMISSED_LEAD) this.#cutAway.push(`the ${lead.toFixed(2)} s of sound before the picture`);
  }

  #audioOf({ track, carrier, delay }: Part, isUnchanged: boolean): NewAudio {
    const from = track.report.streams ?? [1];
    if (isUnchanged) return { input: sourceArguments(this.#conversion.source.path), stream: from[0] - 1, from };
    return { input: ["-itsoffset", delay.toFixed(6), ...inputArguments(carrier.draftPath)], stream: 0, from };
  }

  async #measure(index: number, result: Normalized): Promise<Normalized> {
    const { file, ffmpeg, settings: { signal, fileOptions: { dualMono, dialogue } } } = this.#conversion;
    const { track, specification: { isStated, positions } } = this.#parts[index];
    const options = { streams: [index + 1], channels: isStated ? undefined : positions, dualMono, dialogue };
    const { report } = await inspect(pathInput(file.draftPath, ffmpeg), options, false, {
      signal,
      onFraction(): void {},
    });
    const ofCarrier = checkWritten(track, result.report);
    const warnings = [
      ...result.warnings.filter((warning) => !ofCarrier.includes(warning)),
      ...checkWritten(track, report),
    ];
    return { ...result, report, warnings };
  }
}
