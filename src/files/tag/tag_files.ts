/**
 * Tags a library, album by album.
 *
 * The library is first planned: which files make each album, and which of them are to be written (plan.ts). Each folder
 * is then measured, its gains are chosen, and its files are replaced by spliced copies (replace.ts). A file is stamped
 * before it is measured, and is not written if it has changed since.
 */

import type { Measured } from "../../batch/scheduler.ts";
import { LoudnessError } from "../../errors.ts";
import { reportedFiles } from "../scan/albums.ts";
import { measureFiles, type MeasureFilesOptions } from "../scan/measure_files.ts";
import { ATTRIBUTES_NOT_KEPT } from "../system/attributes.ts";
import { removeDraftsBeside } from "../system/draft_names.ts";
import { checkPaths } from "../system/paths.ts";
import { type Stamp, stampOf } from "../system/stamp.ts";
import type { Found } from "../system/walk.ts";
import type { Brief } from "./album_gain.ts";
import { loudnessOf } from "./choose_gains.ts";
import { resolveTagOptions, type TagOptions, type TagSettings } from "./options.ts";
import { measuredFiles, planFolders } from "./plan.ts";
import { tagAlbum, type TaggedAlbum } from "./tag_album.ts";

function briefOf(result: Measured, settings: TagSettings): Brief | LoudnessError {
  if (result instanceof LoudnessError) return result;
  const { status, warnings, summary } = result[0];
  const { integrated, peak } = loudnessOf(result[0], settings);
  return { integrated, peak, status, warnings, summary };
}

/**
 * Measures a library and writes its gain tags, as `kweight tag` does. It gives each album when it is written, and goes
 * on only as far as it is iterated. A file that fails has its error in its place, and is left as it was.
 *
 * @example
 * ```ts ignore
 * import { tagFiles } from "@kweight/loudness/files";
 *
 * for await (const { tracks } of tagFiles("Music", { skipTagged: true })) {
 *   for (const { file, outcome, trackGain } of tracks) console.log(file, outcome, trackGain);
 * }
 * ```
 */
export async function* tagFiles(
  paths: string | Iterable<string>,
  options: TagOptions = {},
): AsyncGenerator<TaggedAlbum, void, undefined> {
  const settings = resolveTagOptions(options);
  const folders = await planFolders(checkPaths(paths), settings);
  const { jobs, ffmpeg, dualMono, truePeak, signal, onProgress, optionNames } = settings;
  const given = { jobs, ffmpeg, dualMono, truePeak, signal, onProgress, optionNames };
  const stamps = new Map<Found, Stamp>();
  const measuring: MeasureFilesOptions<Brief | LoudnessError> = {
    ...given,
    backend: "cpu",
    range: false,
    onOpen: (file) => stamps.set(file, stampOf(file.path)),
    keep: (result) => briefOf(result, settings),
  };
  let hasWarnedOfAttributes = false;
  const measuredFolders = measureFiles(folders, (folder) => measuredFiles(folder, settings), measuring);
  for await (const { group: folder, results: reports } of measuredFolders) {
    if (!settings.dryRun) removeDraftsBeside(folder.albums.flatMap(reportedFiles).map((file) => file.path));
    for (const album of folder.albums) {
      const tagged = await tagAlbum(album, { folder, reports, stamps }, settings);
      for (const track of tagged.tracks) {
        if (hasWarnedOfAttributes) track.warnings = track.warnings.filter((warning) => warning !== ATTRIBUTES_NOT_KEPT);
        hasWarnedOfAttributes ||= track.warnings.includes(ATTRIBUTES_NOT_KEPT);
      }
      yield tagged;
    }
    for (const file of reports.keys()) stamps.delete(file);
  }
}
