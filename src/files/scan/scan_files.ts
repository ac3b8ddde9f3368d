/**
 * Measures files and folders by their paths.
 *
 * A scan has three steps. The paths are walked, which gives a `Found` for each track. The tracks are given to the
 * scheduler in groups (measure_files.ts): as one group here, and folder by folder in scan_albums.ts. Each result is
 * then given its file's name and its verdict, and the albums are combined from their tracks' summaries.
 */

import { hintAtSplitFiles } from "../../analysis/split_hint.ts";
import { type FileResult, gatherResults, judgeAlbum, type Results } from "../../delivery/results.ts";
import type { Target } from "../../delivery/targets.ts";
import { booleanOption, LoudnessError } from "../../errors.ts";
import { checkPaths } from "../system/paths.ts";
import { findTracks, type Found } from "../system/walk.ts";
import { resultsOf, withTracksOfImages } from "./disc_images.ts";
import { measureFiles } from "./measure_files.ts";
import { checkScanOptions, type ScanFilesOptions } from "./options.ts";
import type { AlbumResults } from "./scan_albums.ts";

async function scanByFolder(paths: string | Iterable<string>, options: ScanFilesOptions): Promise<Results> {
  if (options.album) throw new LoudnessError("invalid-option", "Give either album or albums, not both.");
  const { scanAlbums } = await import("./scan_albums.ts");
  const all: AlbumResults[] = [];
  for await (const results of scanAlbums(paths, options)) all.push(results);
  return { tracks: all.flatMap(({ tracks }) => tracks), albums: all.flatMap(({ album }) => album ?? []) };
}

/** All the results, and an album that leaves out the videos that were found beside music. */
async function gatherWithoutVideos(found: Found[], byFile: FileResult[][], target?: Target): Promise<Results> {
  const { filesApart, groupByFolder, markedAsApart } = await import("./album_folder.ts");
  const apart = new Set(groupByFolder(found).flatMap(({ files }) => filesApart(files)));
  const marked = byFile.flatMap((results, index) => apart.has(found[index]) ? results.map(markedAsApart) : results);
  const { tracks } = gatherResults(marked, false, target);
  const album = judgeAlbum(byFile.filter((_, index) => !apart.has(found[index])).flat(), target);
  return album ? { tracks, album } : { tracks };
}

/**
 * Measures files, and the tracks in and below folders, and gives what `kweight --json` prints. A file that cannot be
 * measured has its error in its place, and the others are still measured.
 *
 * @example
 * ```ts
 * import { scanFiles } from "@kweight/loudness/files";
 * import assert from "node:assert/strict";
 *
 * const { tracks } = await scanFiles(["no such album"], { album: true, target: "spotify" });
 * assert.deepEqual(tracks.map((track) => "error" in track ? track.error.code : track.integrated), ["io"]);
 * ```
 */
export async function scanFiles(paths: string | Iterable<string>, options: ScanFilesOptions = {}): Promise<Results> {
  const settings = checkScanOptions(options);
  const { cue, join, ffmpeg, target } = settings;
  if (booleanOption("albums", options.albums, options.albumsBy !== undefined)) return scanByFolder(paths, options);
  const album = booleanOption("album", options.album, cue);
  const given = checkPaths(paths);
  let found = await withTracksOfImages(await findTracks(given, settings), given, cue);
  if (join) {
    const { joinSplitFiles } = await import("./split_sets.ts");
    found = joinSplitFiles(found, options);
  }
  let byFile: FileResult[][] = [];
  const measuring = measureFiles([found], (files) => files, { ...options, ffmpeg, keep: (result) => result });
  for await (const { results } of measuring) byFile = found.map((file) => resultsOf(file, results.get(file)!));
  await hintAtSplitFiles(byFile.flat(), options.optionNames);
  if (album && found.some(({ content }) => content === "video")) return gatherWithoutVideos(found, byFile, target);
  return gatherResults(byFile.flat(), album, target);
}
