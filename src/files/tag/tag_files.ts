/** Tags a library, album by album. */

import { inLanes } from "../../batch/in_lanes.ts";
import type { Measured } from "../../batch/jobs.ts";
import { type AlbumName, type FolderAlbum, gatherAlbum } from "../../delivery/results.ts";
import { LoudnessError } from "../../errors.ts";
import type { Report } from "../../loudness/report.ts";
import { filesOfAlbum, reportedFiles, withName } from "../albums.ts";
import { removeDraftsBeside } from "../draft.ts";
import { type GroupOptions, measureGroups } from "../measure_groups.ts";
import { changedError, hasChanged, type Stamp, stampOf } from "../stamp.ts";
import { checkPaths, type Found, kindOf } from "../walk.ts";
import { albumLoudness, chooseGains, type Loudness, loudnessOf } from "./choose_gains.ts";
import { resolveTagOptions, type TagOptions, type TagSettings } from "./options.ts";
import { isMeasuredWhole, measuredFiles, planFolders, type PlannedAlbum } from "./plan.ts";
import { failed, skipped, tagFile, type Tagging, type TagResult } from "./tag_file.ts";

/** One album of a library. Without album gains, a large folder comes in several parts. */
export interface TaggedAlbum extends AlbumName {
  /** What became of each of its tracks. */
  tracks: TagResult[];
  /** Its figures, if album gains were asked for and any track could be measured. */
  album?: FolderAlbum;
}

/** What is held of a report until its album is written. One folder may have thousands of tracks. */
type Brief = Loudness & Pick<Report, "status" | "warnings" | "summary">;

/** Those of an album's files, or why they have none. */
type Reports = Map<Found, Brief | LoudnessError>;

/** Files wait for the disk together. */
const FILES_AT_ONCE = 4;
const NO_ALBUM_GAIN = "It gets no album gain without --force.";
const NO_LOUDNESS = {
  "silent": "It is silent, so its track gain tag is 0.",
  "too-short": "It is too short to have a loudness, so its track gain tag is 0.",
};

function briefOf(result: Measured | LoudnessError, settings: TagSettings): Brief | LoudnessError {
  if (result instanceof LoudnessError) return result;
  const { status, warnings, summary } = result as Report;
  const { integrated, peak } = loudnessOf(result as Report, settings);
  return { integrated, peak, status, warnings, summary };
}

function incompleteError({ warnings: [loss] }: Brief): LoudnessError {
  return new LoudnessError("corrupt-file", `${loss} It gets no gains without --force.`);
}

/** The album's figures, and what its gain is made from if it gets one. */
function judgeAlbum(
  group: PlannedAlbum,
  reports: Reports,
  settings: TagSettings,
): { album?: FolderAlbum; loudness?: Loudness } {
  if (!isMeasuredWhole(group, settings)) return {};
  const tracks = filesOfAlbum(group).map((file) => reports.get(file)!).filter((report): report is Brief =>
    !(report instanceof LoudnessError)
  );
  const lost = group.unplaced.map((file) => reports.get(file)!).filter((report) =>
    report instanceof LoudnessError || report.summary.complete === false
  );
  const levels = gatherAlbum(tracks.map((track) => track.summary), filesOfAlbum(group).length + lost.length);
  if (!levels) return {};
  const album = withName(levels, group);
  if (!album.complete && !settings.force) {
    return { album: { ...album, warnings: [...album.warnings, NO_ALBUM_GAIN] } };
  }
  return { album, loudness: albumLoudness(album, tracks, settings) };
}

async function tagTrack(
  path: string,
  stamp: Stamp,
  report: Brief,
  album: Loudness | undefined,
  settings: TagSettings,
): Promise<Tagging & Pick<TagResult, "integrated">> {
  const { integrated, status } = report;
  if (report.summary.complete === false && !settings.force) return { ...failed(incompleteError(report)), integrated };
  const tagging = await tagFile(path, stamp, (scheme) => chooseGains(report, album, scheme, settings), settings);
  const lacksLoudness = status !== "ok" && tagging.trackGain !== undefined;
  const warnings = [...report.warnings, ...lacksLoudness ? [NO_LOUDNESS[status]] : [], ...tagging.warnings];
  return { ...tagging, integrated, warnings };
}

async function tagAlbum(
  group: PlannedAlbum,
  results: Reports,
  stamps: ReadonlyMap<Found, Stamp>,
  settings: TagSettings,
): Promise<TaggedAlbum> {
  const { name, skips } = group;
  const reports: Reports = new Map(results);
  for (const file of [...filesOfAlbum(group), ...group.apart].filter((file) => results.has(file))) {
    // A file that is tagged with another album may have been written by now.
    if (!skips.has(file) && hasChanged(file.path, stamps.get(file))) reports.set(file, changedError());
  }
  const { album, loudness } = judgeAlbum(group, reports, settings);

  function tag(file: Found): Tagging | Promise<Tagging> {
    if (skips.has(file)) return skipped(skips.get(file)!);
    const report = file.error ?? reports.get(file);
    if (report instanceof LoudnessError) return failed(report);
    if (kindOf(file.path) === "other") return failed(new LoudnessError("io", "Only a regular file can be tagged."));
    if (report) {
      return tagTrack(file.path, stamps.get(file), report, group.apart.includes(file) ? undefined : loudness, settings);
    }
    return tagFile(file.path, stampOf(file.path), () => ({ gains: {}, isLowered: false }), settings);
  }

  if (!settings.dryRun) removeDraftsBeside(group.tracks.map((file) => file.path));
  const tracks: TagResult[] = [];
  await inLanes(reportedFiles(group), FILES_AT_ONCE, async (file, index) => {
    tracks[index] = { file: file.path, ...name, ...await tag(file) };
  });
  return album ? { ...name, tracks, album } : { ...name, tracks };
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
  const { jobs, ffmpeg, dualMono, truePeak, signal, onProgress } = settings;
  const stamps = new Map<Found, Stamp>();
  const measuring: GroupOptions<Brief | LoudnessError> = {
    jobs,
    ffmpeg,
    dualMono,
    truePeak,
    signal,
    onProgress,
    backend: "cpu",
    range: false,
    onOpen: (file) => stamps.set(file, stampOf(file.path)),
    keep: (result) => briefOf(result, settings),
  };
  const measuredFolders = measureGroups(folders, (folder) => measuredFiles(folder, settings), measuring);
  for await (const { group, results } of measuredFolders) {
    for (const album of group.albums) yield await tagAlbum(album, results, stamps, settings);
    for (const file of results.keys()) stamps.delete(file);
  }
}
