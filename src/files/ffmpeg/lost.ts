/** Compares a file that has been written with its source, to name what it lacks. A muxer says nothing of that. */

import { show } from "../../errors.ts";
import type { AudioStream } from "../../formats/containers/container.ts";
import { COVER_ART, lostOutside, type Metadata, type Tag } from "../../tags/metadata/metadata.ts";
import { nameIn } from "../../tags/metadata/names.ts";
import { FOREIGN_TAGS } from "../../tags/metadata/read.ts";
import type { FileFacts } from "./facts.ts";
import { isThumbnails, type ListedStream, type Listing, streamsOfKind } from "./listing.ts";

/** Each with ffmpeg's name for it, and then any other that it is listed by. */
const SHOOTING = {
  "the time of shooting": ["creation_time"],
  "the place of shooting": ["location", "com.apple.quicktime.location.iso6709"],
};
const LOCATION_ITEM = "the QuickTime item ©xyz";
const OF_CHAPTERS = /^chapters$|^chapter\d|\b(CHAP|CTOC)$/i;
const OTHER_KINDS = { Subtitle: "subtitle streams", Attachment: "attachments", Data: "data streams" };
/** MP4 has its timecode and its chapters as streams. Those are compared for themselves. */
const REMADE_DATA = /\((tmcd|text) \//;

function valueOf(listing: Listing | undefined, names: readonly string[]): string | undefined {
  return names.map((name) => listing?.tags.get(name)).find(Boolean);
}

/** When and where a file was shot, as tags for ffmpeg. */
export function shootingTags(listing: Listing | undefined): Tag[] {
  return Object.values(SHOOTING).flatMap((names) => {
    const value = valueOf(listing, names);
    return value ? [{ name: names[0], value }] : [];
  });
}

/** A format may know a tag by another name, or write its value in another way. */
export function missingTags(wanted: readonly Tag[], { metadata: { tags }, listing }: FileFacts): Tag[] {
  const names = new Set([...tags.map(({ name }) => name.toLowerCase()), ...listing?.tags.keys() ?? []]);
  if (listing?.timecode) names.add("timecode");
  const values = new Set(tags.map(({ value }) => value));
  return wanted.filter(({ name, value }) =>
    !names.has(name.toLowerCase()) && !(nameIn("id3", name) && values.has(value))
  );
}

/** Each format has its own way to hold them. */
function hasChapters({ unread, id3Extras, tags }: Metadata): boolean {
  return [...unread, ...id3Extras, ...tags.map(({ name }) => name)].some((name) => OF_CHAPTERS.test(name));
}

/** What `written` lacks of `metadata`, apart from tags. */
export function lostMetadata(metadata: Metadata, written: FileFacts): string[] {
  const { unread, pictures } = written.metadata;
  const kept = unread.filter((name) => name !== FOREIGN_TAGS);
  if (valueOf(written.listing, SHOOTING["the place of shooting"])) kept.push(LOCATION_ITEM);
  const isKept = (name: string): boolean =>
    kept.includes(name) || (OF_CHAPTERS.test(name) && hasChapters(written.metadata));
  return [
    ...lostOutside(metadata, []).filter((name) => !isKept(name)),
    ...pictures.length < metadata.pictures.length ? [COVER_ART] : [],
  ];
}

function nameAudio({ number, language, name }: AudioStream): string {
  const details = [...language ? [language] : [], ...name ? [show(name)] : []];
  return `audio stream ${number}${details.length > 0 ? ` (${details.join(", ")})` : ""}`;
}

/** `programmes` are the numbers of the streams that each of the written ones was made from. */
export function lostAudio(streams: readonly AudioStream[], programmes: readonly (readonly number[])[]): string[] {
  const isWritten = ({ number }: AudioStream): boolean => programmes.flat().includes(number);
  const services = new Set(streams.filter(isWritten).map(({ programme }) => programme));
  const leftOut = streams.filter((stream) => !isWritten(stream)).map(nameAudio);
  return services.size > 1 ? [...leftOut, "its division into programmes"] : leftOut;
}

/**
 * What the written stream at `index` lacks of the source's stream `number`. Of one stream, none needs to be the
 * default.
 */
function lostOfStream(source: FileFacts, number: number, written: FileFacts | undefined, index: number): string[] {
  const was: ListedStream | undefined = streamsOfKind(source.listing, "Audio")[number - 1];
  const writtenAudio = streamsOfKind(written?.listing, "Audio");
  const now: ListedStream | undefined = writtenAudio[index];
  const title = source.titles[number - 1];
  const hasTitle = written?.titles[index] === title || written?.metadata.tags.some(({ value }) => value === title);
  const flags = was?.flags.filter((flag) =>
    !now?.flags.includes(flag) && (flag !== "default" || writtenAudio.length > 1)
  );
  return [
    ...title !== undefined && !hasTitle ? [`the stream's title ${show(title)}`] : [],
    ...was?.language && written?.hasPicture && !now?.language ? [`the stream's language, ${was.language}`] : [],
    ...flags?.map((flag) => `the stream's flag "${flag}"`) ?? [],
  ];
}

/** `written` is absent for a format that holds only sound and tags. `programmes` is as for `lostAudio`. */
export function lostStreams(
  source: FileFacts,
  written: FileFacts | undefined,
  programmes: readonly (readonly number[])[],
): string[] {
  const lost = source.hasPicture && !written?.hasPicture ? ["the picture"] : [];
  const stills = source.listing?.all.filter((stream) => stream.kind === "Video" || isThumbnails(stream));
  if (!source.hasPicture && stills?.length) lost.push("its track of still pictures");
  for (const [kind, name] of Object.entries(OTHER_KINDS)) {
    const [had, has] = [source, written].map((file) =>
      streamsOfKind(file?.listing, kind).filter(({ details }) => !REMADE_DATA.test(details)).length
    );
    if (has < had) lost.push(has === 0 ? `its ${name}` : `${had - has} of its ${had} ${name}`);
  }
  // The channels of one programme have their positions as titles.
  for (const [index, numbers] of programmes.entries()) {
    if (numbers.length === 1) lost.push(...lostOfStream(source, numbers[0], written, index));
  }
  if (!written?.hasPicture) return lost;
  const timecode = source.listing?.timecode;
  if (timecode?.start && timecode.start !== written.listing?.timecode?.start) lost.push("the timecode");
  for (const [what, names] of Object.entries(SHOOTING)) {
    if (valueOf(source.listing, names) && !valueOf(written.listing, names)) lost.push(what);
  }
  return lost;
}
