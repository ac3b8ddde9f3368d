/** What a file says beside its audio, in a form that any format's writer can take from. */

import { has } from "../../formats/bytes/fields.ts";
import { NOTE_NAME } from "../copies.ts";
import { isGainName } from "../gains.ts";

export interface Tag {
  /** As Vorbis comments have it, where it has such a name. */
  name: string;
  value: string;
}

export interface Picture {
  /** As ID3v2's APIC frame and FLAC number them. */
  type: number;
  mime: string;
  description: string;
  data: Uint8Array;
  /** FLAC's width, height, colour depth and number of colours, if they are known. */
  geometry?: Uint8Array;
  /** Where it is an attached file, as in Matroska. */
  fileName?: string;
}

/** The formats that can hold more than tags and pictures. */
export type Family = "id3" | "wav" | "flac";

export interface Metadata {
  tags: Tag[];
  pictures: Picture[];
  /** The ID3v2 tag as it was, without what a change of level makes false. */
  id3?: Uint8Array;
  /** Its frames that are neither among `tags` nor `pictures`. */
  id3Extras: string[];
  /** The names of those of `tags` that it does not have. */
  outsideId3: string[];
  /** A WAV file's chunks, but for those of its audio and its ID3 tag. */
  chunks: { id: string; body: Uint8Array }[];
  /** FLAC's CUESHEET block. */
  cuesheet?: Uint8Array;
  channelMask?: number;
  /** What no format is given. */
  unread: string[];
}

export const FRONT_COVER = 3;
export const COVER_ART = "cover art";
export const CUE_SHEET = "the cue sheet";
export const CHAPTERS = "chapters";

/** What describes the old level or the old coding, beside gains. */
const STALE_NAME =
  /^(itunnorm|itunsmpb|itunes_cddb_ids|(mp3gain|replaygain)_\w+|encoder|waveformatextensible_channel_mask)$/i;
const TIMED_CHUNKS = ["cue ", "plst", "smpl", "acid", "cart", "axml", "chna", "dbmd", "iXML"];
const TIMED_TAG = /^(cuesheet|chapter\d+\w*|loop[_ ]?(start|end|length|point)?s?)$/i;
const TIMED_FRAMES = /\b(CHAP|CTOC|SYLT|ETCO)\b/;
const CHANNEL_CHUNKS = ["axml", "chna", "dbmd", "iXML"];

/** The elements that state the old level: in iXML, with its BEXT and ASWG parts, and in ADM (ITU-R BS.2076). */
const LEVEL_NAMES = [
  "(BWF_)?LOUDNESS(_VALUE|_RANGE)?",
  "(BWF_)?MAX_(TRUE_PEAK_LEVEL|MOMENTARY_LOUDNESS|SHORT_TERM_LOUDNESS)",
  "loudnessRange|maxPeak|rmsPower",
  "loudnessMetadata",
];
const LEVEL_ELEMENT = new RegExp(
  String.raw`<(?<name>(\w+:)?(${LEVEL_NAMES.join("|")}))(\s[^<>]*)?(?<!/)>[^]{0,8192}?</\k<name>\s*>`,
  "gi",
);
const XML_CHUNKS = ["iXML", "axml"];
/** ADM that is compressed, whose levels cannot be taken out. */
const COMPRESSED_XML_CHUNK = "bxml";

export function isStale(name: string): boolean {
  return isGainName(name) || STALE_NAME.test(name) || name.toUpperCase() === NOTE_NAME;
}

export function emptyMetadata(): Metadata {
  return { tags: [], pictures: [], id3Extras: [], outsideId3: [], chunks: [], unread: [] };
}

/** The media type of a picture whose tag does not give it. */
export function mimeOf(data: Uint8Array): string {
  if (has(data, "\x89PNG")) return "image/png";
  if (has(data, "GIF8")) return "image/gif";
  return has(data, "BM") ? "image/bmp" : "image/jpeg";
}

export function nameOfChunk(id: string): string {
  return `the ${id.trim()} chunk`;
}

/** Whether a chunk is a list of tags, which are among `tags` too. */
export function isInfoList({ id, body }: Metadata["chunks"][number]): boolean {
  return id === "LIST" && has(body, "INFO");
}

/** The names of what is lost in a format that is not of one of `families`. */
export function lostOutside(metadata: Metadata, families: readonly Family[]): string[] {
  const parts: Record<Family, string[]> = {
    id3: metadata.id3Extras,
    wav: metadata.chunks.filter((chunk) => !isInfoList(chunk)).map(({ id }) => nameOfChunk(id)),
    flac: metadata.cuesheet ? [CUE_SHEET] : [],
  };
  const lost = Object.entries(parts).flatMap(([family, names]) => families.includes(family as Family) ? [] : names);
  return [...metadata.unread, ...lost];
}

/** The elements become spaces, so that no other byte moves or needs to be decoded. */
function withoutLevels(chunk: Metadata["chunks"][number]): Metadata["chunks"][number] {
  if (!XML_CHUNKS.includes(chunk.id)) return chunk;
  const body = chunk.body.slice();
  const oneCharacterAByte = new TextDecoder().decode(body.map((byte) => Math.min(byte, 0x7f)));
  for (const { index, 0: element } of oneCharacterAByte.matchAll(LEVEL_ELEMENT)) {
    body.fill(" ".charCodeAt(0), index, index + element.length);
  }
  return { ...chunk, body };
}

/** Without the old level, and without what speaks of times or of channels that the new file does not have. */
export function stillTrue(metadata: Metadata, { keepsTimes, keepsChannels }: Record<string, boolean>): Metadata {
  const isFalse = (chunk: Metadata["chunks"][number]): boolean => {
    const isTimed = TIMED_CHUNKS.includes(chunk.id) || (chunk.id === "LIST" && !isInfoList(chunk));
    if (chunk.id === COMPRESSED_XML_CHUNK) return true;
    return (isTimed && !keepsTimes) || (CHANNEL_CHUNKS.includes(chunk.id) && !keepsChannels);
  };
  const kept = { ...metadata, chunks: metadata.chunks.filter((chunk) => !isFalse(chunk)).map(withoutLevels) };
  kept.unread = [...metadata.unread, ...metadata.chunks.filter(isFalse).map(({ id }) => nameOfChunk(id))];
  if (keepsTimes) return kept;
  const timedTags = metadata.tags.filter(({ name }) => TIMED_TAG.test(name));
  kept.tags = metadata.tags.filter((tag) => !timedTags.includes(tag));
  kept.unread.push(...timedTags.map(({ name }) => name), ...metadata.cuesheet ? [CUE_SHEET] : []);
  kept.cuesheet = undefined;
  const isId3True = timedTags.length === 0 && !metadata.id3Extras.some((name) => TIMED_FRAMES.test(name));
  if (isId3True) return kept;
  return { ...kept, id3: undefined, id3Extras: [], outsideId3: [], unread: [...kept.unread, ...metadata.id3Extras] };
}
