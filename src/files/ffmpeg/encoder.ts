/** Has ffmpeg encode the audio, which it is sent as WAV, beside the source's picture, tags and cover art. */

import { LoudnessError } from "../../errors.ts";
import { loadBox, walkBoxes } from "../../formats/containers/mp4/boxes.ts";
import type { Settings } from "../../normalize/options.ts";
import type { Track } from "../../normalize/passes.ts";
import { WavEncoder } from "../../normalize/writers/wav.ts";
import type { Encoder, Specification } from "../../normalize/writers/writer.ts";
import { pictureTag } from "../../tags/metadata/comments.ts";
import { CHAPTERS, COVER_ART, emptyMetadata, lostOutside, type Tag } from "../../tags/metadata/metadata.ts";
import { nameIn } from "../../tags/metadata/names.ts";
import { freeFormItem, makeItemList } from "../../tags/mp4/items.ts";
import { bytesOfTree, toTree } from "../../tags/mp4/tree.ts";
import { withReader } from "../system/file.ts";
import type { OutputFile } from "../system/output_file.ts";
import { type Listing, listWithFfmpeg } from "./listing.ts";
import { readFileMetadata, tagsForFfmpeg } from "./metadata.ts";
import type { FfmpegFormat } from "./output_formats.ts";
import { askFfmpeg, type FfmpegRun, inputArguments, startFfmpeg } from "./process.ts";

/** One file for ffmpeg to write. */
export interface FfmpegOrder {
  format: FfmpegFormat;
  specification: Specification;
  settings: Settings;
  file: OutputFile;
  /** Absent if the format holds no video, or ffmpeg cannot read the source. */
  source?: VideoSource;
}

/** A source whose picture and chapters are copied. */
export interface VideoSource {
  path: string;
  listing: Listing;
  /** Seconds from the start of the file to the start of its audio. */
  audioDelay: number;
  /** That of the audio. */
  language?: string;
}

/** ffmpeg's inputs are the audio, the tags, the source if there is one, and then the covers. */
const INPUT = { audio: 0, tags: 1, source: 2 };

async function findAudioDelay(path: string, index: number): Promise<number> {
  const firstFrame = ["-map", `0:${index}`, "-frames:a", "1", "-af", "ashowinfo", "-f", "null", "-"];
  const log = await askFfmpeg([...inputArguments(path), ...firstFrame]);
  const time = Number(/^\[Parsed_ashowinfo.* n:0 .*?pts_time:(\S+)/m.exec(log)?.[1]);
  return time > 0 ? time : 0;
}

export async function videoSourceOf(path: string, track: Track, settings: Settings): Promise<VideoSource | undefined> {
  const { end, raw } = settings.fileOptions;
  const listing = raw ? undefined : await listWithFfmpeg(path);
  if (!listing) return undefined;
  const hasVideo = listing.videoIndices.length > 0;
  if (track.report.start || end !== undefined) {
    if (!hasVideo) return undefined;
    const message = "A picture that is copied cannot be cut at a time. Write a format that holds audio alone.";
    throw new LoudnessError("invalid-option", message);
  }
  const stream = listing.streams[(track.report.streams?.[0] ?? 1) - 1];
  const audioDelay = hasVideo && stream ? await findAudioDelay(path, stream.index) : 0;
  return { path, listing, audioDelay, language: stream?.language };
}

function sourceArguments({ listing, language }: VideoSource): string[] {
  const maps = listing.videoIndices.flatMap((index) => ["-map", `${INPUT.source}:${index}`]);
  return [
    ...maps,
    "-map_chapters",
    String(INPUT.source),
    ...language ? ["-metadata:s:a:0", `language=${language}`] : [],
  ];
}

function argumentsOf({ format, specification, settings, file, source }: FfmpegOrder): string[] {
  const { tags, pictures } = specification.metadata;
  const asComments = format.covers === "comment";
  const { text, args: tagArguments } = tagsForFfmpeg(
    [...tags, ...asComments ? pictures.map(pictureTag) : []],
    asComments,
  );
  const covers = format.covers === "attached" ? pictures.filter(({ mime }) => /jpe?g|png/i.test(mime)) : [];
  const inputs = [
    ["-itsoffset", String(source?.audioDelay ?? 0), "-protocol_whitelist", "pipe", "-f", "wav", "-i", "pipe:0"],
    ["-f", "ffmetadata", "-i", `file:${file.addHelper(text)}`],
    ...source ? [inputArguments(source.path)] : [],
    ...covers.map(({ data }) => ["-protocol_whitelist", "file", "-i", `file:${file.addHelper(data)}`]),
  ];
  const videoCount = source?.listing.videoIndices.length ?? 0;
  const firstCover = inputs.length - covers.length;
  return [
    ...["-v", "error", "-y", ...inputs.flat()],
    ...source ? sourceArguments(source) : [],
    ...["-map", `${INPUT.audio}:a`, "-map_metadata", String(INPUT.tags), ...tagArguments],
    ...covers.flatMap((_, n) => ["-map", `${firstCover + n}:v`, `-disposition:v:${videoCount + n}`, "attached_pic"]),
    ...["-c:v", "copy", ...format.encoding(specification, settings), ...format.muxing?.(specification) ?? []],
    `file:${file.draftPath}`,
  ];
}

/** A format may know a tag by another name, or write its value in another way. */
function missingTags(wanted: readonly Tag[], found: readonly Tag[]): Tag[] {
  const names = new Set(found.map(({ name }) => name.toUpperCase()));
  const values = new Set(found.map(({ value }) => value));
  return wanted.filter(({ name, value }) =>
    !names.has(name.toUpperCase()) && !(nameIn("id3", name) && values.has(value))
  );
}

/** ffmpeg writes only iTunes' own items. Its index comes last, so it can grow where it is. */
function addFreeFormItems(file: OutputFile, tags: readonly Tag[]): Promise<void> {
  return withReader(file.draftPath, async (reader) => {
    for await (const place of walkBoxes(reader)) {
      if (place.type !== "moov" || place.bodyAt + place.size !== reader.size) continue;
      const movie = toTree(await loadBox(reader, place, "MP4 index"));
      makeItemList(movie).children!.push(...tags.map(freeFormItem));
      return file.overwrite(place.offset, bytesOfTree(movie));
    }
  });
}

export class FfmpegEncoder implements Encoder {
  dropped: string[] = [];
  readonly #order: FfmpegOrder;
  readonly #run: FfmpegRun;
  readonly #wav: WavEncoder;
  readonly #waiting: Uint8Array[] = [];

  constructor(order: FfmpegOrder) {
    const { specification, format, file } = order;
    const run = startFfmpeg(argumentsOf(order));
    if (!run) {
      throw new LoudnessError("unsupported-format", `${format.name} is written by ffmpeg, which cannot be run.`);
    }
    this.#order = order;
    this.#run = run;
    file.onDiscard = (): Promise<unknown> => {
      run.stop();
      return run.ended;
    };
    const pipe = { append: (bytes: Uint8Array) => void this.#waiting.push(bytes.slice()), overwrite(): void {} };
    this.#wav = new WavEncoder(pipe, { ...specification, metadata: emptyMetadata() });
  }

  write(planes: readonly Float32Array[]): Promise<void> {
    this.#wav.write(planes);
    return this.#send();
  }

  async finish(): Promise<void> {
    this.#wav.finish();
    await this.#send();
    await this.#run.feed(undefined);
    const { status, log } = await this.#run.ended;
    if (status !== 0) {
      const complaints = log.trim().split("\n").slice(0, 2).join(" ").replace(/ @ 0x\w+/g, "");
      throw new LoudnessError("io", `ffmpeg could not write ${this.#order.file.path}: ${complaints}`);
    }
    await this.#findDropped();
  }

  async #send(): Promise<void> {
    for (const bytes of this.#waiting.splice(0)) await this.#run.feed(bytes);
  }

  /** A muxer says nothing of what it leaves out, so the file is read to see. */
  async #findDropped(): Promise<void> {
    const { specification: { metadata }, format, file, source } = this.#order;
    const found = await readFileMetadata(file.draftPath, true);
    const missing = missingTags(metadata.tags, found.tags);
    if (format.isMp4 && missing.length > 0) await addFreeFormItems(file, missing.splice(0));
    const hasChapters = found.unread.includes(CHAPTERS);
    this.dropped = [
      ...lostOutside(metadata, []).filter((name) => name !== CHAPTERS || !hasChapters),
      ...missing.map(({ name }) => name),
      ...found.pictures.length < metadata.pictures.length ? [COVER_ART] : [],
      ...source?.listing.otherKinds.map((kind) => `its ${kind.toLowerCase()} streams`) ?? [],
    ];
  }
}
