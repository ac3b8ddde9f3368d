/** Which files are measured together, and which of them are written. */

import { Pacer } from "../../io/pacer.ts";
import { albumFolderOf, VIDEO_BESIDE_MUSIC } from "../scan/album_folder.ts";
import {
  filesOfAlbum,
  findAlbums,
  findEveryName,
  type FoundAlbum,
  type FoundFolder,
  reportedFiles,
} from "../scan/albums.ts";
import { realPathOf } from "../system/paths.ts";
import type { Found } from "../system/walk.ts";
import { findTagged } from "./already_tagged.ts";
import { hasAlbumGains, type TagSettings } from "./options.ts";

export interface PlannedAlbum extends FoundAlbum {
  /** Why a file is not written. */
  skips: Map<Found, string>;
}

export type PlannedFolder = FoundFolder<PlannedAlbum>;

/** Without album gains, a folder is taken this many tracks at a time, so that an interrupted run keeps its work. */
const TRACKS_AT_A_TIME = 32;
const HAS_GAINS = "Gains are there already, or cannot be written.";
const IS_ALIAS = "It is a link to a file that is tagged with another album.";
const IS_VIDEO = `${VIDEO_BESIDE_MUSIC} Name it to have it written.`;

function inSteps({ albums: [album], files }: FoundFolder): FoundFolder[] {
  const steps = Math.max(1, Math.ceil(album.tracks.length / TRACKS_AT_A_TIME));
  return Array.from({ length: steps }, (_, step) => {
    const tracks = album.tracks.slice(step * TRACKS_AT_A_TIME, (step + 1) * TRACKS_AT_A_TIME);
    return { albums: [{ ...album, tracks, apart: step === steps - 1 ? album.apart : [] }], files };
  });
}

function skippingVideos(album: FoundAlbum): PlannedAlbum {
  const videos = album.apart.filter((file) => !file.isNamed);
  return { ...album, skips: new Map(videos.map((video) => [video, IS_VIDEO])) };
}

function notSkipped(files: readonly Found[], { skips }: PlannedAlbum): Found[] {
  return files.filter((file) => !skips.has(file));
}

/** A file that links put in several albums is written once: for the album that it really is in, or else the first. */
function skipAliases(albums: readonly PlannedAlbum[]): void {
  const owners = new Map<string, { album: PlannedAlbum; track: Found }>();
  for (const album of albums) {
    for (const track of notSkipped(reportedFiles(album), album).filter(({ error }) => !error)) {
      const real = realPathOf(track.path);
      const rivals = [owners.get(real), { album, track }].filter((rival) => rival !== undefined);
      if (rivals.length > 1 && albumFolderOf({ path: real }) === realPathOf(album.name.folder)) rivals.reverse();
      const [owner, alias] = rivals;
      owners.set(real, owner);
      alias?.album.skips.set(alias.track, IS_ALIAS);
    }
  }
}

async function skipTagged(album: PlannedAlbum, settings: TagSettings, pacer: Pacer): Promise<void> {
  const tracks = await findTagged(notSkipped(album.tracks, album), settings, pacer);
  const videos = await findTagged(notSkipped(album.apart, album), { ...settings, album: false }, pacer);
  for (const file of [...tracks, ...videos]) album.skips.set(file, HAS_GAINS);
}

/** Whether the album is measured as a whole. It is not if none of its tracks is to be written. */
export function isMeasuredWhole(album: PlannedAlbum, settings: TagSettings): boolean {
  return hasAlbumGains(settings) && notSkipped(album.tracks, album).length > 0;
}

/** The files of a folder that are measured. */
export function measuredFiles({ albums }: PlannedFolder, settings: TagSettings): Found[] {
  if (settings.remove) return [];
  const files = albums.flatMap((album) => {
    const forAlbumGain = isMeasuredWhole(album, settings) ? [...filesOfAlbum(album), ...album.unplaced] : [];
    return [...forAlbumGain, ...notSkipped(reportedFiles(album), album)];
  });
  return [...new Set(files)];
}

export async function planFolders(paths: readonly string[], settings: TagSettings): Promise<PlannedFolder[]> {
  const found = await findEveryName(paths, settings);
  const groups = hasAlbumGains(settings)
    ? await findAlbums(found, paths, settings)
    : (await findAlbums(found, paths, { ...settings, albumsBy: "folder" }, false)).flatMap(inSteps);
  const folders = groups.map(({ albums, files }) => ({ albums: albums.map(skippingVideos), files }));
  const albums = folders.flatMap((folder) => folder.albums);
  skipAliases(albums);
  if (settings.skipTagged && !settings.remove) {
    const pacer = new Pacer({ signal: settings.signal });
    for (const album of albums) await skipTagged(album, settings, pacer);
  }
  return folders;
}
