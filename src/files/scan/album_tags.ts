/** Tells the albums in one folder apart by their tracks' tags. */

import type { AlbumName } from "../../delivery/results.ts";
import { unlessUnreadable } from "../../formats/bytes/refusals.ts";
import { groupBy } from "../../group_by.ts";
import type { Tag } from "../../tags/metadata/metadata.ts";
import { readFileMetadata } from "../ffmpeg/metadata.ts";
import { type Found, isRegularFile } from "../system/walk.ts";

type AlbumTags = Omit<AlbumName, "folder">;

/** The tracks that have one album's tags. Those that have no album tag are one group too. */
export interface TaggedGroup {
  tags: AlbumTags;
  files: Found[];
}

function valueOf(tags: readonly Tag[], name: RegExp): string | undefined {
  return tags.find((tag) => name.test(tag.name))?.value.trim() || undefined;
}

/** Tags that differ only in their letter case, or in how accents are stored, are the same. */
function keyOf(text = ""): string {
  return text.normalize().toLowerCase();
}

/** What is wrong with a file that cannot be read is reported when it is measured. */
async function readAlbumTags(file: Found, ffmpeg: boolean): Promise<AlbumTags> {
  if (!isRegularFile(file)) return {};
  const metadata = await unlessUnreadable(() => readFileMetadata(file.path, ffmpeg));
  const tags = metadata?.tags ?? [];
  const albumTitle = valueOf(tags, /^album$/i);
  const albumArtist = valueOf(tags, /^album[ _]?artist$/i);
  if (albumTitle === undefined) return {};
  return albumArtist === undefined ? { albumTitle } : { albumTitle, albumArtist };
}

/** A track that only lacks the album artist stays with its album, unless two artists have albums of that title. */
export async function groupByTags(
  files: readonly Found[],
  ffmpeg: boolean,
  signal?: AbortSignal,
): Promise<TaggedGroup[]> {
  const tracks: { file: Found; tags: AlbumTags }[] = [];
  for (const file of files) {
    signal?.throwIfAborted();
    tracks.push({ file, tags: await readAlbumTags(file, ffmpeg) });
  }
  const albums = groupBy(tracks, ({ tags }) => keyOf(tags.albumTitle)).flatMap((namesakes) => {
    const byArtist = groupBy(namesakes, ({ tags }) => keyOf(tags.albumArtist));
    const artistCount = byArtist.filter(([{ tags }]) => tags.albumArtist !== undefined).length;
    return artistCount > 1 ? byArtist : [namesakes];
  });
  return albums.map((album) => {
    const { tags } = album.find(({ tags }) => tags.albumArtist !== undefined) ?? album[0];
    return { tags, files: album.map(({ file }) => file) };
  });
}
