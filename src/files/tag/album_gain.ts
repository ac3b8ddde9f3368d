/**
 * Whether an album gets a gain. It does only if all of it was measured whole, and none of it has changed since.
 *
 * If a track is damaged, the others get their track gains and keep the album gains that they have. If a track changes,
 * nothing in the album is written, because another program is at work there. That may be a second run of ours, and a
 * file that this run wrote would look to that one as changed, so that neither would give it an album gain.
 */

import { type FolderAlbum, gatherAlbum } from "../../delivery/results.ts";
import { LoudnessError } from "../../errors.ts";
import type { Report } from "../../loudness/report.ts";
import { nameOption } from "../../option_names.ts";
import { filesOfAlbum, type FoundAlbum, withName } from "../scan/albums.ts";
import { nodePath } from "../system/host.ts";
import type { Found } from "../system/walk.ts";
import { albumLoudness, type Loudness } from "./choose_gains.ts";
import type { TagSettings } from "./options.ts";

/** What is held of a report until its album is written. One folder may have thousands of tracks. */
export type Brief = Loudness & Pick<Report, "status" | "warnings" | "summary">;

/** The reports of a folder's files, or why they have none. */
export type Reports = ReadonlyMap<Found, Brief | LoudnessError>;

export interface AlbumDecision {
  /** Its figures, if any track could be measured. */
  album?: FolderAlbum;
  /** What its gain is made from, if it gets one. */
  loudness?: Loudness;
  /** Why none of its files is written. */
  hindrance?: string;
}

const MAX_NAMED_CAUSES = 3;

function isBrief(report: Brief | LoudnessError | undefined): report is Brief {
  return report !== undefined && !(report instanceof LoudnessError);
}

function listOf(files: readonly Found[], folder: string): string {
  const names = files.slice(0, MAX_NAMED_CAUSES).map(({ path }) => nodePath().relative(folder, path) || path);
  const moreCount = files.length - names.length;
  return moreCount > 0 ? `${names.join(", ")} and ${moreCount} more` : names.join(", ");
}

/** `changed` are the tracks that have changed, gone or arrived since they were found and measured. */
export function decideAlbumGain(
  found: FoundAlbum,
  reports: Reports,
  changed: readonly Found[],
  settings: TagSettings,
): AlbumDecision {
  const { folder } = found.name;
  function isLost(file: Found): boolean {
    const report = reports.get(file);
    return !isBrief(report) || report.summary.complete === false;
  }
  const files = filesOfAlbum(found);
  const tracks = files.filter((file) => !changed.includes(file)).map((file) => reports.get(file)).filter(isBrief);
  const lost = [...files, ...found.unplaced].filter(isLost);
  const trackCount = new Set([...files, ...lost, ...changed]).size;
  const levels = gatherAlbum(tracks.map((track) => track.summary), trackCount);
  const album = levels ? withName(levels, found) : undefined;
  const warnedOf = (warning: string): AlbumDecision =>
    album ? { album: { ...album, warnings: [...album.warnings, warning] } } : {};

  if (changed.length > 0) {
    const hindrance = `${listOf(changed, folder)} changed during the run, so the album's files keep their gains.`;
    return { ...warnedOf(hindrance), hindrance };
  }
  if (lost.length > 0 && !settings.force) {
    const cause = `${listOf(lost, folder)} could not be measured whole`;
    const force = nameOption(settings.optionNames, "force");
    return warnedOf(`${cause}, so the tracks keep any album gain that they have, and get no new one without ${force}.`);
  }
  return album ? { album, loudness: albumLoudness(album, tracks, settings) } : {};
}
