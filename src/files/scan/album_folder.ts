/** Which folder a track's album is in. */

import type { FileResult } from "../../delivery/results.ts";
import { groupBy } from "../../group_by.ts";
import { nodePath } from "../system/host.ts";
import { realPathOf } from "../system/paths.ts";
import type { Found } from "../system/walk.ts";

const NUMBER = String.raw`[\s._#-]*(\d{1,3}|one|two|three|four|five|six)(of\d+)?`;
const DISC_NAMES = [
  // "CD1", "Disc 2", "disk_03", "Disc Two" and "CD 1 - Live"; not "1984", "Disco 2000" or "CD 1984".
  `(cd|dis[ck]|side|cassette|digital media)${NUMBER}`,
  // "Vinyl 01" and "12'' Vinyl 02"; not "Vinyl 24-96", which is an edition.
  String.raw`((7|10|12)\W{1,3})?vinyl${NUMBER}(?![-_ ]\d)`,
  // "Side A" and "side_b"; not "Side Effects".
  String.raw`side[\s._-]+[a-l]`,
];
const DISC_FOLDER = new RegExp(String.raw`^(${DISC_NAMES.join("|")})(?![\p{L}\d])`, "iu");

/** Whether a folder holds one disc or one side of the album in its parent. */
export function isDiscFolder(name: string): boolean {
  return DISC_FOLDER.test(name);
}

export function albumFolderOf({ path, isFolder }: Found): string {
  const { basename, dirname, join, resolve } = nodePath();
  let folder = isFolder ? join(path, ".") : dirname(path);
  while (isDiscFolder(basename(resolve(folder)))) folder = join(folder, "..");
  return folder;
}

/** A file counts once, whatever leads to it. It counts as named if any of its paths was. */
function eachOnce(files: readonly Found[]): Found[] {
  return groupBy(files, (file) => realPathOf(file.path)).map(([first, ...aliases]) => {
    if (aliases.some((alias) => alias.isNamed)) first.isNamed = true;
    return first;
  });
}

/** Groups files by their albums' folders, in the order of each one's first. */
export function groupByFolder(found: readonly Found[]): { folder: string; files: Found[] }[] {
  const groups = groupBy(found, (file) => realPathOf(albumFolderOf(file)));
  return groups.map((files) => ({ folder: albumFolderOf(files[0]), files: eachOnce(files) }));
}

/** The files of one album's folder that are no part of any album: what is no track, and videos beside music. */
export function filesApart(files: readonly Found[]): Found[] {
  const hasMusic = files.some(({ content }) => content === "audio");
  return files.filter(({ content }) => content === "none" || (content === "video" && hasMusic));
}

export const VIDEO_BESIDE_MUSIC = "It is a video beside music, so it is no part of the album.";

/** The result of a file that is apart, with a warning that says so. One that is no video has failed. */
export function markedAsApart(result: FileResult): FileResult {
  return "error" in result ? result : { ...result, warnings: [...result.warnings, VIDEO_BESIDE_MUSIC] };
}
