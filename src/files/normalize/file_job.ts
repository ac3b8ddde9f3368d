/** One source on its way to its new file. */

import type { Input } from "../../analysis/input.ts";
import { LoudnessError } from "../../errors.ts";
import { Pacer } from "../../io/pacer.ts";
import { CHUNK_BYTES } from "../../io/reader.ts";
import type { Normalized, Settings } from "../../normalize/options.ts";
import type { Track } from "../../normalize/passes.ts";
import type { Task } from "../../normalize/trials.ts";
import type { Destination } from "../../normalize/writers/writer.ts";
import { FfmpegEncoder, PIPE_INPUT } from "../ffmpeg/encoder.ts";
import { rawFacts, readFacts } from "../ffmpeg/facts.ts";
import { lostAudio, lostStreams } from "../ffmpeg/lost.ts";
import { copiedStreams, Muxing } from "../ffmpeg/muxing.ts";
import { dialnormFor } from "../ffmpeg/output_codecs.ts";
import { containerOf } from "../ffmpeg/output_formats.ts";
import { pathInput } from "../scan/inputs.ts";
import { withReader } from "../system/file.ts";
import type { OutputFile } from "../system/output_file.ts";
import { changedError, hasChanged, type Stamp, stampOf } from "../system/stamp.ts";
import { Assembly } from "./assembly.ts";
import { type Conversion, destinationIn, isOwnFormat, ownDestination, specifyForFfmpeg } from "./destinations.ts";
import { findProgrammes } from "./programmes.ts";

const CANNOT_CUT = "A picture that is copied cannot be cut at a time. Write a format that holds audio alone.";

/** The options that are about files, checked. */
export interface FileSettings {
  ffmpeg: boolean;
  allStreams: boolean;
  dryRun: boolean;
}

export class FileJob {
  readonly path: string;
  readonly file: OutputFile;
  /** One for each programme that is written. They are known once it has been prepared. */
  tasks: Task[] = [];
  warnings: string[] = [];
  readonly #stamp: Stamp;
  readonly #input: Input;
  readonly #fileSettings: FileSettings;
  #conversion!: Conversion;
  #assembly: Assembly | undefined;

  constructor(path: string, file: OutputFile, fileSettings: FileSettings) {
    this.path = path;
    this.file = file;
    this.#fileSettings = fileSettings;
    this.#stamp = stampOf(path);
    this.#input = pathInput(path, fileSettings.ffmpeg);
  }

  /** Finds what the source holds, and so how the new file is to be made. */
  async prepare(settings: Settings): Promise<void> {
    const { path, file } = this;
    const input = this.#input;
    const { ffmpeg, allStreams } = this.#fileSettings;
    const { keepsTimes, fileOptions: { raw } } = settings;
    const container = containerOf(file.extension);
    const source = raw ? rawFacts(path) : await readFacts(path, ffmpeg, container.namesStreams);
    this.#conversion = { source, file, settings, ffmpeg };
    if (!keepsTimes && source.hasPicture && container.pictures && !container.isMostlySound) {
      throw new LoudnessError("invalid-option", CANNOT_CUT);
    }
    const found = allStreams ? await findProgrammes(input, settings) : undefined;
    const programmes = found?.programmes.length ? found.programmes : [undefined];
    this.warnings = found?.warnings ?? [];
    if (programmes.length > 1 && !container.namesStreams && !container.pictures) {
      const message = `A .${file.extension} file holds one audio stream, and the source has ${programmes.length}.`;
      throw new LoudnessError("invalid-option", `${message} Write another format, such as .mkv.`);
    }
    const copied = copiedStreams(source, container, keepsTimes);
    const assembly = copied.length > 0 || programmes.length > 1 ? new Assembly(this.#conversion, copied) : undefined;
    this.#assembly = assembly;
    this.tasks = programmes.map((streams) => {
      const origin = { input, streams };
      return assembly?.taskFor(origin) ?? { origin, destination: (track) => this.#destinationOf(track) };
    });
  }

  /** Whether audio that needs no change of level is what was asked for, as it is stored. */
  mayCopy({ report: { dialnorm } }: Track): boolean {
    const { settings } = this.#conversion;
    const { bits, bitrate, onlyLower, within, keepsTimes, fileOptions: { streams, select, channels } } = settings;
    const isAsItIs = keepsTimes && [bits, bitrate, streams, select, channels].every((option) => option === undefined);
    const mayLeaveDialnorm = dialnorm === undefined || dialnorm === dialnormFor(settings) || onlyLower || within > 0;
    const isSameKind = !this.#conversion.source.hasPicture || this.#assembly !== undefined ||
      this.path.toLowerCase().endsWith(`.${this.file.extension}`);
    return isAsItIs && mayLeaveDialnorm && isSameKind && isOwnFormat(this.#conversion);
  }

  /** Makes the new file the source, byte for byte. */
  async copy(): Promise<void> {
    const pacer = new Pacer({ signal: this.#conversion.settings.signal });
    await this.file.restart();
    await withReader(this.path, async (reader) => {
      for (let bytes = await reader.read(CHUNK_BYTES); bytes.length > 0; bytes = await reader.read(CHUNK_BYTES)) {
        this.file.append(bytes);
        await pacer.share();
      }
    });
    this.file.rest();
  }

  /** Called when its tasks have been done. See `Assembly.write`. */
  async assemble(results: Normalized[], unchanged: readonly boolean[]): Promise<Normalized[]> {
    return await this.#assembly?.write(results, unchanged) ?? results;
  }

  checkSource(): void {
    if (hasChanged(this.path, this.#stamp)) throw changedError();
  }

  async discard(): Promise<void> {
    await this.#assembly?.discard();
    await this.file.discard();
  }

  /** For a new file that holds one stream of sound, and no other. */
  #destinationOf(track: Track): Destination {
    const conversion = this.#conversion;
    const { source, file, settings, ffmpeg } = conversion;
    const from = track.report.streams ?? [1];
    const leftOut = lostAudio(track.fileStreams, [from]);
    const own = ownDestination(conversion, track, [...leftOut, ...lostStreams(source, undefined, [from])]);
    if (own) return own;
    const [format, specification] = specifyForFfmpeg(conversion, track);
    const order = {
      source,
      metadata: { ...specification.metadata, unread: [...leftOut, ...specification.metadata.unread] },
      keepsTimes: settings.keepsTimes,
      sampleRate: specification.sampleRate,
      audio: [{ input: PIPE_INPUT, stream: 0, from }],
    };
    return destinationIn(file, specification, format, ffmpeg, () => {
      const muxing = new Muxing({ ...order, encoding: format.encoding(specification, settings) }, file);
      return new FfmpegEncoder(muxing, specification, file);
    });
  }
}
