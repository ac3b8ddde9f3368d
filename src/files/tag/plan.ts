/** Which files are measured together, and which of them are written. */

import { Pacer } from "../../batch/pacer.ts";
import { albumFolderOf, filesOfAlbum, findEveryName, findOthers, type FoundAlbum, groupByFolder } from "../albums.ts";
import { type Found, realPathOf } from "../walk.ts";
import type { TagSettings } from "./options.ts";
import { needsNoGains } from "./tag_file.ts";

export interface PlannedAlbum extends FoundAlbum {
  /** Why a track is not written. */
  skips: Map<Found, string>;
}

/** Without album gains, a folder is taken this many tracks at a time, so that an interrupted run keeps its work. */
const TRACKS_AT_A_TIME = 32;
const HAS_GAINS = "It has its gains already, or can have none.";

function inSteps(album: FoundAlbum): FoundAlbum[] {
  const steps = Math.ceil(album.tracks.length / TRACKS_AT_A_TIME);
  return Array.from({ length: steps }, (_, step) => ({
    ...album,
    tracks: album.tracks.slice(step * TRACKS_AT_A_TIME, (step + 1) * TRACKS_AT_A_TIME),
  }));
}

/** A file that links put in several albums is written once: for the album that it really is in, or else the first. */
function skipAliases(albums: readonly PlannedAlbum[]): void {
  const owners = new Map<string, { album: PlannedAlbum; track: Found }>();
  for (const album of albums) {
    for (const track of album.tracks.filter(({ error }) => !error)) {
      const real = realPathOf(track.path);
      const rivals = [owners.get(real), { album, track }].filter((rival) => rival !== undefined);
      if (rivals.length > 1 && albumFolderOf({ path: real }) === realPathOf(album.folder)) rivals.reverse();
      const [owner, alias] = rivals;
      owners.set(real, owner);
      alias?.album.skips.set(alias.track, "It is a link to a file that is tagged with another album.");
    }
  }
}

/** An album's gain is of all its tracks, so if one lacks its tags all are measured and written. */
async function skipTagged(album: PlannedAlbum, settings: TagSettings, pacer: Pacer): Promise<void> {
  const own = album.tracks.filter((track) => !album.skips.has(track));
  const tagged: Found[] = [];
  for (const track of own) {
    if (!track.error && await needsNoGains(track.path, settings)) tagged.push(track);
    await pacer.share();
  }
  if (settings.album && tagged.length < own.length) return;
  for (const track of tagged) album.skips.set(track, HAS_GAINS);
}

/** The files of an album that are measured. */
export function measuredFiles(album: PlannedAlbum, settings: TagSettings): Found[] {
  const written = album.tracks.filter((track) => !album.skips.has(track));
  if (settings.remove || written.length === 0) return [];
  return settings.album ? filesOfAlbum(album) : written;
}

export async function planAlbums(paths: readonly string[], settings: TagSettings): Promise<PlannedAlbum[]> {
  const { signal } = settings;
  const folders = groupByFolder(await findEveryName(paths, settings));
  const hasAlbumGains = settings.album && !settings.remove;
  if (hasAlbumGains) await findOthers(folders, paths, settings);
  const groups = hasAlbumGains ? folders : folders.flatMap(inSteps);
  const albums = groups.map((album) => ({ ...album, skips: new Map<Found, string>() }));
  skipAliases(albums);
  if (settings.skipTagged && !settings.remove) {
    const pacer = new Pacer({ signal });
    for (const album of albums) await skipTagged(album, settings, pacer);
  }
  return albums;
}
