/**
 * Finds the albums in a library, for tagging and for scanning alike.
 *
 * An album is the tracks of a folder and of its discs' folders, or those of them that have the same album tags. A
 * folder is measured as a whole, since a track whose tags are lost could be of any album in it.
 */

import type { AlbumName, AlbumResult, FolderAlbum } from "../../delivery/results.ts";
import { LoudnessError } from "../../errors.ts";
import { hasAudioName } from "../../formats/extensions.ts";
import { contentOfNamed } from "../../formats/is_track.ts";
import type { Exclusion } from "../system/glob.ts";
import { nodePath } from "../system/host.ts";
import { folderOf, nameOf, realPathOf, STANDARD_INPUT, withOwnSeparators } from "../system/paths.ts";
import { findTracks, type Found, isNew, isRegularFile, walk, type WalkOptions } from "../system/walk.ts";
import { filesApart, groupByFolder, isDiscFolder } from "./album_folder.ts";
import type { TaggedGroup } from "./album_tags.ts";

export interface FoundAlbum {
  name: AlbumName;
  /** Its tracks that are in or below the paths given. */
  tracks: Found[];
  /** The rest of its tracks. An album's loudness is of all of them. */
  others: Found[];
  /** Where albums go by tags, the folder's tracks that have no album tag. One that is damaged may belong here. */
  unplaced: Found[];
  /** Files that are reported with it but are no part of it. See `filesApart`. */
  apart: Found[];
}

/** The albums of one folder. */
export interface FoundFolder<Album = FoundAlbum> {
  albums: Album[];
  /** All that was found in it, whether or not it is in one of those albums. */
  files: Found[];
}

export interface AlbumOptions extends WalkOptions {
  albumsBy: "folder" | "tags";
  ffmpeg: boolean;
}

/** The tracks in and below `paths`, under every name that leads to them, since each may be of another album. */
export function findEveryName(paths: readonly string[], options: WalkOptions): Promise<Found[]> {
  if (paths.includes(STANDARD_INPUT)) throw new LoudnessError("invalid-option", "Standard input is in no folder.");
  return findTracks(paths, { ...options, everyName: true });
}

/** Whether the walk of one of the `given` paths, which are absolute, has gone through all of `folder`. */
function isWalked(folder: string, given: ReadonlySet<string>): boolean {
  const { dirname, resolve } = nodePath();
  let above = resolve(folder);
  while (!given.has(above) && dirname(above) !== above) above = dirname(above);
  return given.has(above);
}

/** A link or another spelling may lead to a file that is known, so files are told apart by their real paths. */
function withoutKnown(files: readonly Found[], known: readonly Found[]): Found[] {
  if (files.length === 0) return [];
  const seen = new Set(known.map(({ path }) => realPathOf(path)));
  return files.filter(({ path }) => isNew(path, seen));
}

/** The tracks of an album's folder that are not among `known`. */
async function findOthers(folder: string, known: readonly Found[], options: WalkOptions): Promise<Found[]> {
  const tracks: Found[] = [];
  for await (const track of walk(folder, new Set(), { ...options, enters: isDiscFolder })) tracks.push(track);
  return withoutKnown(tracks, known);
}

/** The tracks that have appeared beside the files of a folder since it was walked. */
export async function findArrivals({ files }: FoundFolder, options: WalkOptions): Promise<Found[]> {
  const known = new Set(files.map(({ path }) => withOwnSeparators(path)));
  const excludes: Exclusion = (path) => known.has(path) || !hasAudioName(path) || options.excludes?.(path) === true;
  const arrivals: Found[] = [];
  for (const place of new Set(files.filter(({ isFolder }) => !isFolder).map(({ path }) => folderOf(path) || "."))) {
    for await (const file of walk(place, new Set(), { ...options, excludes, enters: () => false })) {
      if (file.content === "audio") arrivals.push(file);
    }
  }
  return withoutKnown(arrivals, files);
}

/** A walk has looked into the files that it found. This does so for those that were named. */
async function lookIntoNamed(files: readonly Found[], options: WalkOptions): Promise<void> {
  for (const file of files.filter((file) => file.isNamed && isRegularFile(file))) {
    file.content = await contentOfNamed(nameOf(file.path), options.probeOf(file.path));
  }
}

async function splitFolder(tracks: Found[], options: AlbumOptions): Promise<TaggedGroup[]> {
  if (options.albumsBy === "folder") return [{ tags: {}, files: tracks }];
  const { groupByTags } = await import("./album_tags.ts");
  return groupByTags(tracks, options.ffmpeg, options.signal);
}

async function albumsIn(folder: string, given: Found[], others: Found[], options: AlbumOptions): Promise<FoundFolder> {
  const files = [...given, ...others];
  const isGiven = new Set(given);
  const apart = new Set(filesApart(files));
  const groups = await splitFolder(files.filter((file) => !apart.has(file)), options);
  const untagged = groups.find(({ tags }) => tags.albumTitle === undefined)?.files ?? [];
  const albums = groups.filter((group) => group.files.some((file) => isGiven.has(file))).map((group): FoundAlbum => ({
    name: { folder, ...group.tags },
    tracks: group.files.filter((file) => isGiven.has(file)),
    others: group.files.filter((file) => !isGiven.has(file)),
    unplaced: group.files === untagged ? [] : untagged,
    apart: [],
  }));
  if (albums.length === 0) albums.push({ name: { folder }, tracks: [], others: [], unplaced: [], apart: [] });
  albums.at(-1)!.apart = given.filter((file) => apart.has(file));
  return { albums, files };
}

/**
 * Groups what was `found` in `paths` as albums. With `isWhole`, the rest of an album that was given only in part, as a
 * file or a disc, is found too.
 */
export async function findAlbums(
  found: readonly Found[],
  paths: readonly string[],
  options: AlbumOptions,
  isWhole = true,
): Promise<FoundFolder[]> {
  const given = new Set(paths.map((path) => nodePath().resolve(path)));
  const folders: FoundFolder[] = [];
  for (const { folder, files } of groupByFolder(found)) {
    await lookIntoNamed(files, options);
    // A file may be named in a folder that the walk has passed over.
    const isAllFound = isWalked(folder, given) && files.some((file) => !file.isNamed);
    const mayHaveOthers = isWhole && !isAllFound && files.some(isRegularFile);
    const others = mayHaveOthers ? await findOthers(folder, files, options) : [];
    folders.push(await albumsIn(folder, files, others, options));
  }
  return folders;
}

/** The files that an album's figures are of. */
export function filesOfAlbum({ tracks, others }: FoundAlbum): Found[] {
  return [...tracks, ...others];
}

/** The files that get a result with an album. */
export function reportedFiles({ tracks, apart }: FoundAlbum): Found[] {
  return [...tracks, ...apart];
}

/** An album's figures with its name, and with a sentence on any `others`. */
export function withName(album: AlbumResult, { name, others: { length } }: FoundAlbum): FolderAlbum {
  if (length === 0) return { ...name, ...album };
  const tracks = length === 1 ? "one more track" : `${length} more tracks`;
  const note = `The album's figures include ${tracks} of its folder, beside those that were named.`;
  return { ...name, ...album, warnings: [...album.warnings, note] };
}
