/** A library, album by album. */

import { hintAtSplitFiles } from "../../analysis/split_hint.ts";
import type { Measured } from "../../batch/scheduler.ts";
import {
  type AlbumName,
  type FileResult,
  type FolderAlbum,
  judgeAlbum,
  judgeTrack,
  type TrackResult,
} from "../../delivery/results.ts";
import type { Target } from "../../delivery/targets.ts";
import { checkPaths } from "../system/paths.ts";
import type { Found } from "../system/walk.ts";
import { markedAsApart } from "./album_folder.ts";
import { filesOfAlbum, findAlbums, findEveryName, type FoundAlbum, type FoundFolder, withName } from "./albums.ts";
import { resultsOf, withTracksOfImages } from "./disc_images.ts";
import { measureFiles } from "./measure_files.ts";
import { checkScanOptions, type ScanFilesOptions } from "./options.ts";

/** One album of a library. */
export interface AlbumResults extends AlbumName {
  /** Its tracks, and those of its discs' folders. */
  tracks: TrackResult[];
  /** Absent if no track could be measured. */
  album?: FolderAlbum;
}

function measuredFiles({ albums }: FoundFolder): Found[] {
  return [...new Set(albums.flatMap((album) => [...filesOfAlbum(album), ...album.unplaced, ...album.apart]))];
}

/** The results of the album's named files, and the album's figures from all of its tracks. */
function gatherAlbumResults(
  found: FoundAlbum,
  measured: ReadonlyMap<Found, Measured>,
  target?: Target,
): AlbumResults {
  const resultsOfAll = (files: readonly Found[]): FileResult[] =>
    files.flatMap((file) => resultsOf(file, measured.get(file)!));
  const reported = [...resultsOfAll(found.tracks), ...resultsOfAll(found.apart).map(markedAsApart)];
  const tracks = reported.map((track) => ({ ...judgeTrack(track, target), ...found.name }));
  const lost = resultsOfAll(found.unplaced).filter((track) => "error" in track || !track.complete);
  const album = judgeAlbum(resultsOfAll(filesOfAlbum(found)), target, lost.length);
  return album ? { ...found.name, tracks, album: withName(album, found) } : { ...found.name, tracks };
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
  options: Omit<ScanFilesOptions, "album" | "albums" | "join"> = {},
): AsyncGenerator<AlbumResults, void, undefined> {
  const settings = checkScanOptions(options);
  const { cue, ffmpeg, target } = settings;
  const given = checkPaths(paths);
  const found = await withTracksOfImages(await findEveryName(given, settings), given, cue);
  const folders = await findAlbums(found, given, settings);
  const measuring = measureFiles(folders, measuredFiles, { ...options, ffmpeg, keep: (result) => result });
  let hasHinted = false;
  for await (const { group, results } of measuring) {
    for (const album of group.albums) {
      const gathered = gatherAlbumResults(album, results, target);
      hasHinted ||= await hintAtSplitFiles(gathered.tracks, options.optionNames);
      yield gathered;
    }
  }
}
