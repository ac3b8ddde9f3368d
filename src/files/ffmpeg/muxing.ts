/**
 * Has ffmpeg put new audio into a file with all that it can hold of the source: picture, subtitles, tags and covers.
 */

import { unlessUnreadable } from "../../formats/bytes/refusals.ts";
import { pictureTag } from "../../tags/metadata/comments.ts";
import type { Metadata, Picture, Tag } from "../../tags/metadata/metadata.ts";
import type { BoxNode } from "../../tags/mp4/tree.ts";
import type { OutputFile } from "../system/output_file.ts";
import { sourceArguments } from "./delays.ts";
import { type FileFacts, readFacts } from "./facts.ts";
import { type ListedStream, streamsOfKind } from "./listing.ts";
import { lostMetadata, lostStreams, missingTags, shootingTags } from "./lost.ts";
import { tagsForFfmpeg } from "./metadata.ts";
import { addFreeFormItems, replaceMovieTags, roomFor } from "./movie_tags.ts";
import { containerOf, isMovie, type OutputContainer } from "./output_formats.ts";

/** One audio stream of the new file. */
export interface NewAudio {
  /** The arguments that open it, and the number of its stream there, counting audio alone from 0. */
  input: string[];
  stream: number;
  /** The numbers of the source's streams that it was made from. */
  from: readonly number[];
}

export interface MuxingOrder {
  source: FileFacts;
  /** The source's, as far as it is still true. */
  metadata: Metadata;
  /** False if a start or an end has been cut off. */
  keepsTimes: boolean;
  sampleRate: number;
  audio: readonly NewAudio[];
  /** The arguments that encode the audio, or copy it. */
  encoding: string[];
  /** Seconds by which all that is copied from the source is brought forward. */
  advance?: number;
}

/** The streams of a source that are copied into a container, beside the audio. */
export function copiedStreams(source: FileFacts, container: OutputContainer, keepsTimes: boolean): ListedStream[] {
  return source.listing?.all.filter(({ kind, codec }) => {
    if (kind === "Attachment") return container.covers === "attachment";
    if (kind === "Video") return keepsTimes && source.hasPicture && container.pictures?.test(codec);
    return kind === "Subtitle" && keepsTimes && container.subtitles?.(codec) !== undefined;
  }) ?? [];
}

export class Muxing {
  readonly #order: MuxingOrder;
  readonly #file: OutputFile;
  readonly #container: OutputContainer;
  /** Set if the source's tags are carried over in their own boxes, and not by ffmpeg. */
  readonly #tagBoxes: BoxNode[] | undefined;
  readonly #hasIndexFirst: boolean;
  readonly #inputs: string[][] = [];
  readonly #options: string[] = [];

  constructor(order: MuxingOrder, file: OutputFile) {
    const { source: { movie }, keepsTimes } = order;
    this.#order = order;
    this.#file = file;
    this.#container = containerOf(file.extension);
    const isOwnKind = this.#container.family === (movie?.isQuickTime ? "mov" : "mp4");
    this.#tagBoxes = isOwnKind && keepsTimes ? movie?.boxes : undefined;
    this.#hasIndexFirst = isMovie(this.#container) && movie?.hasIndexFirst === true;
  }

  /** All of ffmpeg's arguments but the output's path. It can be called once. */
  arguments(): string[] {
    const { source, keepsTimes, sampleRate, encoding, advance } = this.#order;
    const copied = copiedStreams(source, this.#container, keepsTimes);
    const ofKind = (kind: string): ListedStream[] => copied.filter((stream) => stream.kind === kind);
    const offset = advance ? ["-itsoffset", (-advance).toFixed(6)] : undefined;
    const input = source.listing ? this.#addInput(sourceArguments(source.path, offset)) : -1;
    const map = ({ index }: ListedStream): number => this.#options.push("-map", `${input}:${index}`);
    this.#options.push("-map_chapters", String(keepsTimes ? input : -1), "-c:v", "copy", "-c:t", "copy");
    ofKind("Video").forEach(map);
    this.#order.audio.forEach((audio, index) => this.#addAudio(audio, index));
    for (const [index, subtitles] of ofKind("Subtitle").entries()) {
      map(subtitles);
      this.#options.push(`-c:s:${index}`, this.#container.subtitles!(subtitles.codec)!);
    }
    ofKind("Attachment").forEach(map);
    this.#addTags();
    if (!this.#tagBoxes) this.#addCovers(ofKind("Video").length, ofKind("Attachment").length);
    if (this.#hasIndexFirst) this.#options.push("-movflags", "+faststart");
    const muxing = this.#container.muxing?.(sampleRate, ofKind("Video").length > 0) ?? [];
    return [...this.#inputs.flat(), ...this.#options, ...encoding, ...muxing];
  }

  /**
   * Called once ffmpeg has written the file. It adds the tags that ffmpeg cannot, and names all that is still missing.
   */
  async finish(): Promise<string[]> {
    const { source, metadata, audio } = this.#order;
    const file = this.#file;
    if (this.#tagBoxes || this.#hasIndexFirst) await replaceMovieTags(file, this.#tagBoxes);
    const written = await readFacts(file.draftPath, true);
    const missing = missingTags(metadata.tags, written);
    const mayAdd = missing.length > 0 && this.#container.family === "mp4";
    const isAdded = mayAdd && await unlessUnreadable(() => addFreeFormItems(file, missing));
    return [
      ...lostStreams(source, written, audio.map(({ from }) => from)),
      ...isAdded ? [] : missing.map(({ name }) => name),
      ...lostMetadata(metadata, written),
    ];
  }

  /** Gives the input's number. */
  #addInput(input: string[]): number {
    return this.#inputs.push(input) - 1;
  }

  #helperInput(bytes: Uint8Array): string[] {
    return ["-protocol_whitelist", "file", "-i", `file:${this.#file.addHelper(bytes)}`];
  }

  #addAudio({ input, stream, from }: NewAudio, index: number): void {
    const { listing, titles } = this.#order.source;
    this.#options.push("-map", `${this.#addInput(input)}:a:${stream}`);
    const was = streamsOfKind(listing, "Audio")[from[0] - 1];
    if (!was) return;
    const isAlone = from.length === 1 && this.#container.namesStreams;
    const tags = {
      language: was.language,
      title: isAlone ? titles[from[0] - 1] : undefined,
      handler_name: was.tags.get("handler_name"),
    };
    for (const [name, value] of Object.entries(tags)) {
      const isWanted = value !== undefined && (name !== "handler_name" || isMovie(this.#container));
      if (isWanted) this.#options.push(`-metadata:s:a:${index}`, `${name}=${value}`);
    }
    // MP4 plays no track that is not marked, and the only one must be played.
    const flags = new Set([...was.flags, ...this.#order.audio.length === 1 ? ["default"] : []]);
    this.#options.push(`-disposition:a:${index}`, [...flags].join("+").replaceAll(" ", "_") || "0");
  }

  #addTags(): void {
    const { source, metadata: { tags, pictures } } = this.#order;
    const asComments = this.#container.covers === "comment";
    const coverTags = asComments ? pictures.map(pictureTag) : [];
    const given: Tag[] = this.#tagBoxes ? [] : [...tags, ...coverTags];
    const isGiven = ({ name }: Tag): boolean => given.some((tag) => tag.name.toLowerCase() === name);
    const keepsShooting = source.hasPicture || isMovie(this.#container);
    given.push(...keepsShooting ? shootingTags(source.listing).filter((tag) => !isGiven(tag)) : []);
    if (this.#hasIndexFirst) given.push(roomFor(this.#tagBoxes ?? [], tags));
    const { text, args } = tagsForFfmpeg(given, asComments);
    this.#options.push(
      "-map_metadata",
      String(this.#addInput(["-f", "ffmetadata", ...this.#helperInput(text)])),
      ...args,
    );
  }

  /** They come after so many moving pictures, or after so many other attachments. */
  #addCovers(pictureCount: number, attachmentCount: number): void {
    const { pictures } = this.#order.metadata;
    if (this.#container.covers === "attachment") {
      return pictures.forEach((picture, n) => this.#attach(picture, n, attachmentCount + n));
    }
    const covers = this.#container.covers === "stream" ? pictures.filter(({ mime }) => /jpe?g|png/i.test(mime)) : [];
    for (const [n, { data }] of covers.entries()) {
      const input = this.#addInput(this.#helperInput(data));
      this.#options.push("-map", `${input}:v`, `-disposition:v:${pictureCount + n}`, "attached_pic");
    }
  }

  #attach({ data, mime, fileName }: Picture, number: number, index: number): void {
    const extension = /png|gif|bmp/i.exec(mime)?.[0].toLowerCase() ?? "jpg";
    const name = fileName ?? `cover${number > 0 ? number + 1 : ""}.${extension}`;
    const tag = `-metadata:s:t:${index}`;
    this.#options.push("-attach", `file:${this.#file.addHelper(data)}`);
    this.#options.push(tag, `mimetype=image/${extension.replace("jpg", "jpeg")}`, tag, `filename=${name}`);
  }
}
