/** A library, album by album. */

import type { Measured } from "../batch/jobs.ts";
import { type FolderAlbum, gatherResults, type TrackResult } from "../delivery/results.ts";
import type { Target } from "../delivery/targets.ts";
import type { LoudnessError } from "../errors.ts";
import { filesOfAlbum, findEveryName, findOthers, type FoundAlbum, groupByFolder, inFolder } from "./albums.ts";
import { resultsOf, withTracksOfImages } from "./images.ts";
import { type MeasuredGroup, measureGroups } from "./measure_groups.ts";
import { checkScanOptions, type ScanFilesOptions } from "./scan_options.ts";
import { checkPaths } from "./walk.ts";

/** One folder's part of a library. */
export interface AlbumResults {
  /** The path of the folder. */
  folder: string;
  /** Its tracks, and those of its discs' folders. */
  tracks: TrackResult[];
  /** Absent if no track could be measured. */
  album?: FolderAlbum;
}

/** The results of the album's named tracks, and the album's figures from all of its files. */
function gatherFolder(
  { group, results }: MeasuredGroup<FoundAlbum, Measured | LoudnessError>,
  target?: Target,
): AlbumResults {
  const { folder } = group;
  const byFile = filesOfAlbum(group).map((file, index) => resultsOf(file, results[index]));
  const { tracks, album } = gatherResults(byFile.flat(), true, target);
  const named = tracks.slice(0, byFile.slice(0, group.tracks.length).flat().length);
  const gathered = { folder, tracks: named.map((track) => ({ ...track, folder })) };
  return album ? { ...gathered, album: inFolder(album, group) } : gathered;
}

/**
 * Measures a library, and gives its albums one by one, as `kweight --albums` prints them. Each folder is an album, and
 * folders such as `CD1` join their parent's. The rest of an album that is named only in part is measured for its figures.
 *
 * @example
 * ```ts ignore
 * import { scanAlbums } from "@kweight/loudness/files";
 *
 * for await (const { folder, album } of scanAlbums("Music")) console.log(folder, album?.integrated);
 * ```
 */
export async function* scanAlbums(
  paths: string | Iterable<string>,
  options: Omit<ScanFilesOptions, "album" | "albums"> = {},
): AsyncGenerator<AlbumResults, void, undefined> {
  const settings = checkScanOptions(options);
  const { cue, ffmpeg, target } = settings;
  const given = checkPaths(paths);
  const albums = groupByFolder(
    await withTracksOfImages(await findEveryName(given, settings), given, cue),
  );
  await findOthers(albums, given, settings);
  for await (const measured of measureGroups(albums, filesOfAlbum, { ...options, ffmpeg, keep: (result) => result })) {
    yield gatherFolder(measured, target);
  }
}
