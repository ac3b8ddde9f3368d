/** Writes the files of one album, once they are measured. */

import { forEachConcurrently } from "../../concurrently.ts";
import type { AlbumName, FolderAlbum } from "../../delivery/results.ts";
import { LoudnessError } from "../../errors.ts";
import { nameOption } from "../../option_names.ts";
import { sheetsWithGains } from "../cue/gains.ts";
import { filesOfAlbum, findArrivals, reportedFiles } from "../scan/albums.ts";
import { kindOf } from "../system/paths.ts";
import { changedError, hasChanged, type Stamp, stampOf } from "../system/stamp.ts";
import type { Found } from "../system/walk.ts";
import { type AlbumDecision, type Brief, decideAlbumGain, type Reports } from "./album_gain.ts";
import { chooseGains } from "./choose_gains.ts";
import type { TagSettings } from "./options.ts";
import { isMeasuredWhole, type PlannedAlbum, type PlannedFolder } from "./plan.ts";
import { cueGainsWarning, failed, type FileOrder, skipped, tagFile, type Tagging, type TagResult } from "./tag_file.ts";

/** One album of a library. Without album gains, a large folder comes in several parts. */
export interface TaggedAlbum extends AlbumName {
  /** What became of each of its tracks. */
  tracks: TagResult[];
  /** Its figures, if album gains were asked for and any track could be measured. */
  album?: FolderAlbum;
}

/** A folder whose files have been measured. */
export interface MeasuredFolder {
  folder: PlannedFolder;
  reports: Reports;
  /** Each file as it was just before it was measured. */
  stamps: ReadonlyMap<Found, Stamp>;
}

/** Files wait for the disk together. */
const FILES_AT_ONCE = 4;
const NO_LOUDNESS = {
  "silent": "It is silent, so its track gain tag is 0.",
  "too-short": "It is too short to have a loudness, so its track gain tag is 0.",
};

function incompleteError({ warnings: [loss] }: Brief, { optionNames }: TagSettings): LoudnessError {
  return new LoudnessError("corrupt-file", `${loss} It gets no gains without ${nameOption(optionNames, "force")}.`);
}

async function tagTrack(
  { path, stamp }: Pick<FileOrder, "path" | "stamp">,
  report: Brief,
  { loudness, hindrance }: AlbumDecision,
  settings: TagSettings,
): Promise<Tagging & Pick<TagResult, "integrated">> {
  const { integrated, status } = report;
  if (report.summary.complete === false && !settings.force) {
    return { ...failed(incompleteError(report, settings)), integrated };
  }
  const tagging = await tagFile({
    path,
    stamp,
    hindrance,
    choose: (scheme) => chooseGains(report, loudness, scheme, settings),
    keepsAlbumGain: settings.album && !loudness,
  }, settings);
  const lacksLoudness = status !== "ok" && tagging.trackGain !== undefined;
  const warnings = [...report.warnings, ...lacksLoudness ? [NO_LOUDNESS[status]] : [], ...tagging.warnings];
  return { ...tagging, integrated, warnings };
}

async function warnOfCueSheets(tracks: readonly TagResult[]): Promise<void> {
  const tagged = tracks.filter(({ outcome }) => outcome === "written" || outcome === "unchanged");
  for (const { name, audio } of await sheetsWithGains(tagged.map(({ file }) => file))) {
    tagged.find(({ file }) => file === audio)!.warnings.push(cueGainsWarning(name));
  }
}

export async function tagAlbum(
  planned: PlannedAlbum,
  { folder, reports, stamps }: MeasuredFolder,
  settings: TagSettings,
): Promise<TaggedAlbum> {
  const { name, skips, apart } = planned;
  // A link that is skipped here is tagged with another album, which may have been written by now.
  const watched = [...filesOfAlbum(planned), ...apart].filter((file) => reports.has(file) && !skips.has(file));
  const stale = watched.filter((file) => hasChanged(file.path, stamps.get(file)));
  let decision: AlbumDecision = {};
  if (isMeasuredWhole(planned, settings)) {
    const arrivals = await findArrivals(folder, settings);
    const changed = [...stale.filter((file) => !apart.includes(file)), ...arrivals];
    decision = decideAlbumGain(planned, reports, changed, settings);
  }

  function tag(file: Found): Tagging | Promise<Tagging> {
    const { path } = file;
    if (skips.has(file)) return skipped(skips.get(file)!);
    if (stale.includes(file)) return failed(changedError());
    const report = file.error ?? reports.get(file);
    if (report instanceof LoudnessError) return failed(report);
    if (kindOf(path) === "other") return failed(new LoudnessError("io", "Only a regular file can be tagged."));
    if (report) {
      return tagTrack({ path, stamp: stamps.get(file) }, report, apart.includes(file) ? {} : decision, settings);
    }
    return tagFile({ path, stamp: stampOf(path), choose: () => ({ gains: {}, isLowered: false }) }, settings);
  }

  const tracks: TagResult[] = [];
  await forEachConcurrently(reportedFiles(planned), FILES_AT_ONCE, async (file, index) => {
    tracks[index] = { file: file.path, ...name, ...await tag(file) };
  });
  await warnOfCueSheets(tracks);
  return decision.album ? { ...name, tracks, album: decision.album } : { ...name, tracks };
}
