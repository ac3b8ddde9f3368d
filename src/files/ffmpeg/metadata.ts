/** Tags in the text that ffmpeg reads and writes with `-f ffmetadata`, for the formats whose tags are not read here. */

import { utf8 } from "../../formats/bytes/build.ts";
import { CHAPTERS, COVER_ART, isStale, type Metadata, type Tag } from "../../tags/metadata/metadata.ts";
import { commonNameOfKey, nameIn } from "../../tags/metadata/names.ts";
import { FOREIGN_TAGS, readMetadata } from "../../tags/metadata/read.ts";
import { openFile } from "../system/file.ts";
import { listWithFfmpeg } from "./listing.ts";
import { inputArguments, runFfmpeg } from "./process.ts";

const SIGNATURE = ";FFMETADATA1\n";
/** What a muxer or a demuxer says of itself. */
const CONTAINER_KEY = /^(major_brand|minor_version|compatible_brands|handler_name|vendor_id|duration)$/i;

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
    return key && !CONTAINER_KEY.test(key) && !isStale(key) ? [{ name: commonNameOfKey(key), value }] : [];
  });
}

/** A file's metadata, with ffmpeg's help for a container whose own tags are not read here. */
export async function readFileMetadata(path: string, mayUseFfmpeg: boolean): Promise<Metadata> {
  const metadata = await readMetadata({ open: () => openFile(path) });
  if (!mayUseFfmpeg || !metadata.unread.includes(FOREIGN_TAGS)) return metadata;
  const { output } = await runFfmpeg([...inputArguments(path), "-f", "ffmetadata", "pipe:1"]);
  const text = new TextDecoder().decode(output);
  if (!text.startsWith(SIGNATURE)) return metadata;
  const listing = await listWithFfmpeg(path);
  const unread = metadata.unread.filter((name) => name !== FOREIGN_TAGS);
  if (text.includes("\n[CHAPTER]\n")) unread.push(CHAPTERS);
  if (listing && listing.videoCodecs.length > listing.videoIndices.length) unread.push(COVER_ART);
  return { ...metadata, tags: parseTags(text), unread };
}
