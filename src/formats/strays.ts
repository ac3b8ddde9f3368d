/**
 * The files and folders that a walk passes over whatever they hold: backups, downloads that are not finished, and what
 * systems and syncers keep for themselves. A leading dot alone is no sign, since "...And Justice for All" has one.
 */

import { hasAudioName, hasVideoName } from "./extensions.ts";

/** Each of these matches a whole name, in any letter case. */
const STRAY_FOLDERS = [
  // macOS, Windows and Linux. Windows XP keeps deleted files in RECYCLER, in a folder named by the user's ID.
  /\.Apple(Double|DB)|__MACOSX|\.Spotlight-V100|\.fseventsd|\.TemporaryItems|\.Trash(es|-\d+)?|Network Trash Folder/,
  /\$RECYCLE\.BIN|S-1-5(-\d+)+|System Volume Information|lost\+found|\.snapshots?|\.zfs|\.git/,
  // Samba and storage servers.
  /[.#@]recycle|\.Recycle\.Bin|@eaDir|#snapshot|@Recently-Snapshot|\.@__thumb|\.@__qini/,
  // Resilio, Syncthing, Dropbox, Google Drive, MEGA, Synology Drive, rsync and torrent clients.
  /\.sync|\.SyncArchive|\.st(versions|folder)|\.dropbox\.cache|\.tmp\.drive(down|up)load|\.debris/,
  /\.SynologyWorkingDirectory|\.rsync-partial|\.~tmp~|\.incomplete|\.unwanted/,
  // Safari's downloads, and copies of a whole folder.
  /.*\.(download|bak|backup|tmp)/,
];
const STRAY_FOLDER = new RegExp(`^(${STRAY_FOLDERS.map(({ source }) => source).join("|")})$`, "i");

const STRAY_FILES = [
  // Backups and downloads.
  /\.(bak\d*|backup|old|orig|te?mp|part(ial)?|filepart|(cr|op)?download|incomplete|!(qb|ut|bt|sync)|bts)$|~$/i,
  /.\.(bak|te?mp)\.\w+$/,
  // macOS's attributes, files that were deleted or are being written, and a syncer's second copy after a conflict.
  /^(\._|\.(trashed|pending)-\d|\.nfs[\da-f]{8}|\.fuse_hidden|\.smbdelete|\.goutputstream-|\.kweight-.*\.part)/,
  /\.sync-conflict-\d|[ (]conflicted copy[ )]/,
];
/** What belongs to a track, and reads like one: the correction files of WavPack, OptimFROG and lossyWAV. */
const COMPANION = /\.(wvc|ofc|lwcdf\.\w+)$/i;
/** A track's name with one more extension, as in 1.flac.2 or rsync's .1.flac.Xy12Ab. */
const EXTRA_EXTENSION = /\.(flac|mp[234c]|m4[ab]|aac|ogg|opus|wav|aiff?|wv|ape|wma|mkv|webm)\.[^. ]+$/i;

export function isStrayFolder(name: string): boolean {
  return STRAY_FOLDER.test(name);
}

export function isStrayFile(name: string): boolean {
  if (COMPANION.test(name) || STRAY_FILES.some((pattern) => pattern.test(name))) return true;
  return EXTRA_EXTENSION.test(name) && !hasAudioName(name) && !hasVideoName(name);
}
