/** What a file holds beside its samples. */

import { Decoding } from "../../formats/bytes/decoding.ts";
import { unlessUnreadable } from "../../formats/bytes/refusals.ts";
import type { FormatName } from "../../formats/format_names.ts";
import { identify } from "../../formats/sniff.ts";
import { readStreamKinds } from "../../formats/stream_kinds.ts";
import { openContainer } from "../../formats/decode.ts";
import { emptyMetadata, type Metadata } from "../../tags/metadata/metadata.ts";
import { withReader } from "../system/file.ts";
import { type Listing, listWithFfmpeg, streamsOfKind } from "./listing.ts";
import { readFileMetadata, withListedCovers } from "./metadata.ts";
import { type MovieTags, readMovieTags } from "./movie_tags.ts";

/** A file in one of these formats is known well enough without ffmpeg, unless it has a picture. */
const PLAIN_FORMATS: (FormatName | undefined)[] = ["wav", "aiff", "flac", "mpeg", "adts", "ac3", "ogg"];

export interface FileFacts {
  path: string;
  metadata: Metadata;
  hasPicture: boolean;
  /** Absent for a file that holds only sound and tags, or if ffmpeg is not used. */
  listing?: Listing;
  /** Set for MP4 and QuickTime. */
  movie?: MovieTags;
  /** The titles of its audio streams, as far as they are known. */
  titles: (string | undefined)[];
}

export function rawFacts(path: string): FileFacts {
  return { path, metadata: emptyMetadata(), hasPicture: false, titles: [] };
}

async function sniffFile(path: string): Promise<{ format?: FormatName; hasPicture: boolean }> {
  return await withReader(path, async (reader) => {
    const sniffed = await identify(reader);
    if (!sniffed || !("format" in sniffed)) return { hasPicture: false };
    const kinds = await unlessUnreadable(() => readStreamKinds(sniffed.format, reader));
    return { format: sniffed.format, hasPicture: kinds?.isMoving ?? false };
  });
}

/** Not every ffmpeg reads the names of MP4's tracks. */
async function readTrackNames(path: string): Promise<(string | undefined)[]> {
  const container = await unlessUnreadable(() => withReader(path, (reader) => openContainer(new Decoding(reader))));
  return container?.streams.map(({ name }) => name) ?? [];
}

/**
 * Reads a source, or a file that has been written, in the same way, so that the two can be compared. Any file is listed
 * if it `isCopiedFrom`, since ffmpeg may find chapters in it.
 */
export async function readFacts(path: string, mayUseFfmpeg: boolean, isCopiedFrom = false): Promise<FileFacts> {
  const { format, hasPicture } = await sniffFile(path);
  const isPlain = PLAIN_FORMATS.includes(format) && !hasPicture;
  const listing = mayUseFfmpeg && (!isPlain || isCopiedFrom) ? await listWithFfmpeg(path) : undefined;
  const isMovie = format === "mp4";
  // The title of a plain file's one stream is among its tags.
  const listedTitles = isPlain ? undefined : listing?.streams.map(({ name }) => name);
  const metadata = await readFileMetadata(path, listing !== undefined);
  return {
    path,
    metadata: listing ? await withListedCovers(metadata, path, listing) : metadata,
    hasPicture: listing && !isMovie ? streamsOfKind(listing, "Video").length > 0 : hasPicture,
    listing,
    movie: isMovie ? await unlessUnreadable(() => readMovieTags(path)) : undefined,
    titles: isMovie ? await readTrackNames(path) : listedTitles ?? [],
  };
}
