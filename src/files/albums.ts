/** Albums by folder. */

import type { AlbumResult, FolderAlbum } from "../delivery/results.ts";
import { LoudnessError } from "../errors.ts";
import { nodePath } from "./host.ts";
import { STANDARD_INPUT } from "./inputs.ts";
import { findTracks, type Found, isNew, kindOf, realPathOf, walk, type WalkOptions } from "./walk.ts";

/** The tracks of a folder and of its discs' folders. */
export interface FoundAlbum {
  folder: string;
  tracks: Found[];
  /** Its tracks that were not among the paths given. An album's loudness is of all its tracks. */
  others: Found[];
}

/** "CD1", "Disc 2", "disk_03", "Disc Two" and "CD 1 - Live"; not "1984", "Disco 2000" or "CD 1984". */
const DISC_FOLDER = /^(cd|dis[ck])[\s._#-]*(\d{1,3}|one|two|three|four|five|six)(of\d+)?(?![\p{L}\d])/iu;

function isDiscFolder(name: string): boolean {
  return DISC_FOLDER.test(name);
}

export function albumFolderOf({ path, isFolder }: Found): string {
  const { basename, dirname, join, resolve } = nodePath();
  let folder = isFolder ? join(path, ".") : dirname(path);
  while (isDiscFolder(basename(resolve(folder)))) folder = join(folder, "..");
  return folder;
}

/** Groups tracks by folder, in the order of each album's first. A file counts once in an album, whatever leads to it. */
export function groupByFolder(found: readonly Found[]): FoundAlbum[] {
  const albums = new Map<string, FoundAlbum>();
  for (const track of found) {
    const folder = albumFolderOf(track);
    const key = realPathOf(folder);
    if (!albums.has(key)) albums.set(key, { folder, tracks: [], others: [] });
    albums.get(key)!.tracks.push(track);
  }
  return Array.from(albums.values(), (album) => {
    const seen = new Set<string>();
    return { ...album, tracks: album.tracks.filter((track) => isNew(track.path, seen)) };
  });
}

/** Whether the walk of one of `paths` has gone through all of `folder`. */
function isWalked(folder: string, paths: ReadonlySet<string>): boolean {
  const { dirname, resolve } = nodePath();
  let above = resolve(folder);
  while (!paths.has(above) && dirname(above) !== above) above = dirname(above);
  return paths.has(above);
}

/** Finds the `others` of each album that was given only in part, as a file or a disc. */
export async function findOthers(albums: FoundAlbum[], paths: readonly string[], options: WalkOptions): Promise<void> {
  const { resolve } = nodePath();
  const given = new Set(paths.map((path) => resolve(path)));
  for (const album of albums) {
    const hasFile = album.tracks.some(({ path, error }) => !error && kindOf(path) === "file");
    if (!hasFile || isWalked(album.folder, given)) continue;
    const seen = new Set(album.tracks.map(({ path }) => realPathOf(path)));
    for await (const track of walk(album.folder, new Set(), { ...options, enters: isDiscFolder })) {
      if (isNew(track.path, seen)) album.others.push(track);
    }
  }
}

/** The tracks in and below `paths`, under every name that leads to them, since each may be of another album. */
export function findEveryName(paths: readonly string[], options: WalkOptions): Promise<Found[]> {
  if (paths.includes(STANDARD_INPUT)) throw new LoudnessError("invalid-option", "Standard input is in no folder.");
  return findTracks(paths, { ...options, everyName: true });
}

/** All the files that an album's figures are of. */
export function filesOfAlbum({ tracks, others }: FoundAlbum): Found[] {
  return [...tracks, ...others];
}

/** An album's figures with its folder, and with a sentence on any `others`. */
export function inFolder(album: AlbumResult, { folder, others: { length } }: FoundAlbum): FolderAlbum {
  if (length === 0) return { folder, ...album };
  const tracks = length === 1 ? "one more track" : `${length} more tracks`;
  const note = `The album's figures include ${tracks} of its folder, beside those that were named.`;
  return { folder, ...album, warnings: [...album.warnings, note] };
}
