/** The audio of a WAVE file, from its `fmt `, `fact` and `data` chunks, and of any that are joined to it. */

import { isAllZeros } from "../../../io/reader.ts";
import type { Timecode } from "../../../timecode.ts";
import type { Decoding } from "../../bytes/decoding.ts";
import { Fields, has } from "../../bytes/fields.ts";
import { corrupt } from "../../bytes/refusals.ts";
import type { AudioFormat } from "../../codecs/audio.ts";
import type { UnitCodec } from "../../codecs/pcm.ts";
import { type Chunk, peekBody } from "../chunks.ts";
import { type Container, type Piece, type Pieces, singleStream } from "../container.ts";
import { JUNK_BYTES, notAllTags, walkTrailer } from "../trailer.ts";
import { type Extent, readUnits } from "../units.ts";
import type { AdmReader } from "./adm.ts";
import { dialectAt, statedEndAt, walkWave, type WaveDialect } from "./chunks.ts";
import { holdsMpeg, MAX_DESCRIPTION_BYTES, parseWaveFormat, unitsOfWave, type WaveFormat } from "./description.ts";
import { mayBeAudio, settledExtent, streamedExtent, type WaveLayout } from "./extent.ts";
import { TimecodeReader } from "./timecode.ts";

const FACT_BYTES = 4;
const ADM_CHUNKS = ["chna", "axml"];
/** A chna chunk for three channels is no shorter. */
const MIN_CHNA_BYTES = 132;
/** More than this after a finished file is no tag or picture. */
const MAX_JUNK_BYTES = 2 ** 24;

/** One WAVE file of those in a source. */
class WaveFile implements WaveLayout {
  dialect!: WaveDialect;
  data!: Chunk;
  riffEnd = 0;
  description!: WaveFormat;
  readonly #decoding: Decoding;
  /** The fact chunk's dwSampleLength, or 0. */
  #sampleLength = 0;
  readonly #clock = new TimecodeReader();
  #adm: AdmReader | undefined;
  #hasSeenTrailer = false;

  private constructor(decoding: Decoding) {
    this.#decoding = decoding;
  }

  /** Reads the file at the reader's position, and leaves the reader at its audio. */
  static async open(decoding: Decoding): Promise<WaveFile> {
    const { reader } = decoding;
    const file = new WaveFile(decoding);
    file.dialect = await dialectAt(reader);
    file.riffEnd = await statedEndAt(reader, file.dialect);
    for await (const chunk of walkWave(reader, file.dialect)) {
      await file.#take(chunk);
      if (!file.description || !file.data) continue;
      await reader.seek(file.data.bodyAt);
      return file;
    }
    throw corrupt(`it has no ${file.description ? "data" : "fmt"} chunk`);
  }

  get format(): AudioFormat {
    const { format } = this.description;
    return { ...format, ...this.#adm?.layout(format.channelCount) };
  }

  get timecode(): Timecode | undefined {
    return this.#clock.timecode(this.description.format.sampleRate);
  }

  units(): Promise<UnitCodec> {
    return unitsOfWave(this.description, this.#decoding, this.data.size || Infinity);
  }

  /** For the first file of a source. It looks past the audio if it can, for the layout and for more files. */
  async survey(units: UnitCodec): Promise<Extent> {
    const { reader } = this.#decoding;
    if (this.#mayHaveLateLayout()) await reader.spool(this.#decoding.budget.maxBufferBytes);
    if (reader.size === undefined) return streamedExtent(this.#decoding, this, units);
    const extent = await settledExtent(this.#decoding, this, units);
    if (!extent.more) {
      extent.isPart = await walkTrailer(reader, this.dialect, extent.bytes, (chunk) =>
        this.#takeMetadata(chunk)) === "file";
      this.#hasSeenTrailer = true;
    }
    await reader.seek(this.data.bodyAt);
    return extent;
  }

  /** Gives the audio, and returns whether another file follows it. */
  async *read(units: UnitCodec, extent: Extent): AsyncGenerator<Piece, boolean> {
    const { reader } = this.#decoding;
    const { format } = this;
    const reachedEnd = yield* readUnits(this.#decoding, { format, units }, {
      ...extent,
      frames: this.#exactFrames(units),
    });
    if (!reachedEnd) return false;
    const audioEnd = reader.position;
    const onChunk = (chunk: Chunk): Promise<void> =>
      this.#hasSeenTrailer ? Promise.resolve() : this.#takeMetadata(chunk);
    const end = await walkTrailer(reader, this.dialect, audioEnd - this.data.bodyAt, onChunk);
    if (end === "unexplained") await this.#reportUnexplained(audioEnd, units);
    if (!this.#decoding.request.hasOwnLayout && this.#adm?.changes(format)) {
      this.#decoding.findings.lost(
        "The channel layout (ADM) comes after the audio, too late for a stream of this length, so the channels were " +
          "weighted by a guess. Give it as a file, or name its channels.",
      );
    }
    return end === "file";
  }

  async #take(chunk: Chunk): Promise<void> {
    const { reader } = this.#decoding;
    const { order } = this.dialect;
    if (chunk.id === "fmt ") {
      this.description = parseWaveFormat(await peekBody(reader, chunk, MAX_DESCRIPTION_BYTES), order);
    } else if (chunk.id === "fact" && chunk.size >= FACT_BYTES) {
      this.#sampleLength = new Fields(await reader.peek(FACT_BYTES), "fact chunk", order).u32();
    } else if (chunk.id === "data") {
      this.data = chunk;
      if (!this.description) await reader.spool(this.#decoding.budget.maxBufferBytes);
    } else {
      await this.#takeMetadata(chunk);
    }
  }

  async #takeMetadata(chunk: Chunk): Promise<void> {
    await this.#clock.take(chunk, this.#decoding.reader);
    if (!ADM_CHUNKS.includes(chunk.id)) return;
    const { AdmReader } = await import("./adm.ts");
    this.#adm ??= new AdmReader();
    await this.#adm.take(chunk, this.#decoding.reader);
  }

  /** Whether a stream is worth holding, because its ADM chunks may follow its audio, as Dolby's do. */
  #mayHaveLateLayout(): boolean {
    const { reader, request, budget } = this.#decoding;
    const { channelCount, positions } = this.description.format;
    const trailerBytes = this.riffEnd - this.data.bodyAt - this.data.size;
    const fits = this.riffEnd - reader.position + JUNK_BYTES <= budget.maxBufferBytes;
    const lacksLayout = !request.hasOwnLayout && channelCount > 2 && !positions;
    return !request.isLive && lacksLayout && trailerBytes >= MIN_CHNA_BYTES && fits;
  }

  /** The fact chunk is believed only if it ends the audio inside its last unit. */
  #exactFrames({ unitBytes, unitFrames }: UnitCodec): number | undefined {
    const paddingFrames = Math.ceil(this.data.size / unitBytes) * unitFrames - this.#sampleLength;
    return paddingFrames > 0 && paddingFrames < unitFrames ? this.#sampleLength : undefined;
  }

  /** What follows a finished file and is not like audio loses nothing. */
  async #reportUnexplained(audioEnd: number, units: UnitCodec): Promise<void> {
    const { reader } = this.#decoding;
    const sentence = notAllTags(audioEnd);
    const next = await reader.peek(JUNK_BYTES);
    const isPadding = next.length > 0 && isAllZeros(next);
    const isAfterFile = reader.position + this.dialect.alignment > this.riffEnd && !has(next, "data");
    const isJunk = isPadding || (isAfterFile && !mayBeAudio(next, units));
    if (isJunk && !await reader.skip(MAX_JUNK_BYTES)) this.#decoding.findings.warn(sentence);
    else this.#decoding.findings.lost(sentence);
  }
}

async function* readFiles(first: WaveFile, firstUnits: UnitCodec, extent: Extent, decoding: Decoding): Pieces {
  let anotherFollows = yield* first.read(firstUnits, extent);
  decoding.findings.timecode = first.timecode;
  while (anotherFollows) {
    const file = await WaveFile.open(decoding);
    const units = await file.units();
    anotherFollows = yield* file.read(units, streamedExtent(decoding, file, units));
  }
}

export async function openWav(decoding: Decoding): Promise<Container> {
  const file = await WaveFile.open(decoding);
  const { description, data } = file;
  decoding.findings.timecode = file.timecode;
  if (holdsMpeg(description)) {
    const { openMpeg } = await import("../mpeg/mpeg.ts");
    return openMpeg(decoding, data.size === 0 ? Infinity : data.bodyAt + data.size);
  }
  const units = await file.units();
  const extent = await file.survey(units);
  decoding.findings.timecode = file.timecode;
  return singleStream(units.name, file.format, () => readFiles(file, units, extent, decoding));
}
