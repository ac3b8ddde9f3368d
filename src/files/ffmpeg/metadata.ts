/** Tags in the text that ffmpeg reads and writes with `-f ffmetadata`, for the formats whose tags are not read here. */

import { utf8 } from "../../formats/bytes/build.ts";
import {
  CHAPTERS,
  COVER_ART,
  FRONT_COVER,
  isStale,
  type Metadata,
  mimeOf,
  type Picture,
  type Tag,
} from "../../tags/metadata/metadata.ts";
import { commonNameOfKey, nameIn } from "../../tags/metadata/names.ts";
import { FOREIGN_TAGS, readMetadata } from "../../tags/metadata/read.ts";
import { openFile } from "../system/file.ts";
import { isThumbnails, type ListedStream, type Listing, streamsOfKind } from "./listing.ts";
import { inputArguments, runFfmpeg } from "./process.ts";

const SIGNATURE = ";FFMETADATA1\n";
/** What a muxer or a demuxer says of itself. */
const CONTAINER_KEY = new RegExp(
  "^(major_brand|minor_version|compatible_brands|handler_name|vendor_id|duration|software|" +
    "(generation_)?uid|\\w+_(umid|ul)|company_name|product_\\w+|toolkit_\\w+|application_platform|modification_date)$",
  "i",
);

function escaped(text: string): string {
  return text.replace(/[=;#\\\n\r]/g, "\\$&");
}

/**
 * Tags as a file for ffmpeg, and as arguments where it would misread the file: it takes the line after a value that ends
 * in a backslash for more of that value. A key holds one value, so those of the same name are joined.
 */
export function tagsForFfmpeg(tags: readonly Tag[], asComments: boolean): { text: Uint8Array; args: string[] } {
  const values = new Map<string, string>();
  for (const { name, value } of tags) {
    const key = asComments ? name : nameIn("ffmpeg", name) ?? name;
    values.set(key, values.has(key) ? `${values.get(key)}; ${value}` : value);
  }
  const lines = [SIGNATURE];
  const args: string[] = [];
  for (const [key, value] of values) {
    if (value.endsWith("\\")) args.push("-metadata", `${key}=${value}`.replaceAll("\0", ""));
    else lines.push(`${escaped(key)}=${escaped(value)}\n`);
  }
  return { text: utf8(lines.join("")), args };
}

function parseTags(text: string): Tag[] {
  const lines = text.slice(SIGNATURE.length).match(/(?:\\[^]|[^\\\n])+/g) ?? [];
  const firstSection = lines.findIndex((line) => line.startsWith("["));
  return lines.slice(0, firstSection < 0 ? undefined : firstSection).flatMap((line) => {
    const [, key, value] = /^((?:\\[^]|[^\\=])+)=([^]*)$/.exec(line)?.map((part) => part.replace(/\\([^])/g, "$1")) ??
      [];
    const isIdle = key === "timecode" && !/[1-9]/.test(value);
    return key && !CONTAINER_KEY.test(key) && !isStale(key) && !isIdle ? [{ name: commonNameOfKey(key), value }] : [];
  });
}

async function readCover(path: string, { index, tags }: ListedStream): Promise<Picture[]> {
  const copy = ["-map", `0:${index}`, "-c", "copy", "-frames:v", "1", "-f", "image2pipe", "pipe:1"];
  const { output: data } = await runFfmpeg([...inputArguments(path), ...copy]);
  const picture = { type: FRONT_COVER, mime: mimeOf(data), description: "", data, fileName: tags.get("filename") };
  return data.length > 0 ? [picture] : [];
}

/** A file's metadata, with ffmpeg's help for a container whose own tags are not read here. */
export async function readFileMetadata(path: string, mayUseFfmpeg: boolean): Promise<Metadata> {
  const metadata = await readMetadata({ open: () => openFile(path) });
  if (!mayUseFfmpeg || !metadata.unread.includes(FOREIGN_TAGS)) return metadata;
  const { output } = await runFfmpeg([...inputArguments(path), "-f", "ffmetadata", "pipe:1"]);
  const text = new TextDecoder().decode(output);
  if (!text.startsWith(SIGNATURE)) return metadata;
  const unread = metadata.unread.filter((name) => name !== FOREIGN_TAGS);
  if (text.includes("\n[CHAPTER]\n")) unread.push(CHAPTERS);
  return { ...metadata, tags: parseTags(text), unread };
}

/** Adds the cover art that ffmpeg lists, if none was read with the tags. */
export async function withListedCovers(metadata: Metadata, path: string, listing: Listing): Promise<Metadata> {
  if (metadata.pictures.length > 0) return metadata;
  const covers = streamsOfKind(listing, "Cover").filter((stream) => !isThumbnails(stream));
  const pictures: Picture[] = [];
  for (const cover of covers) pictures.push(...await readCover(path, cover));
  return { ...metadata, pictures, unread: [...metadata.unread, ...pictures.length < covers.length ? [COVER_ART] : []] };
}
