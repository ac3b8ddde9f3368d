/**
 * Pairs disc images with their cue sheets.
 *
 * A disc image is one audio file that holds a whole album, and its cue sheet says where each track starts. The sheet
 * may lie beside the file or inside it. The file is then measured in one pass, with a report for each track.
 */

import { LoudnessError, show } from "../../errors.ts";
import { hasAudioName } from "../../formats/extensions.ts";
import { isStrayFile } from "../../formats/strays.ts";
import { ioError } from "../../io/sources.ts";
import { withReader } from "../system/file.ts";
import { STANDARD_INPUT } from "../system/paths.ts";
import type { CueTrack, Found } from "../system/walk.ts";
import { embeddedTracks } from "./embedded.ts";
import { namesInSheet, parseSheet } from "./sheet.ts";
import {
  findNamed,
  isNamedAfter,
  isOwnSheet,
  leadsTo,
  pathsBeside,
  readSheet,
  SHEET,
  sheetsBeside,
} from "./sheet_files.ts";

/** The tracks of `audio`, if the sheet names it, or has one file and is named after it. */
async function tracksInSheet(sheet: string, audio: string): Promise<CueTrack[] | undefined> {
  const readings = await readSheet(sheet);
  const namesAudio = (name: string): boolean => leadsTo(name, audio);
  const naming = readings.find((text) => namesInSheet(text).some(namesAudio));
  if (naming) return parseSheet(naming).find((file) => namesAudio(file.name))!.tracks;
  return isOwnSheet(sheet, readings, audio) ? parseSheet(readings[0])[0].tracks : undefined;
}

/** From a sheet that is named after the file, one inside it, or any other beside it, in that order. */
async function tracksOf(audio: string): Promise<CueTrack[] | undefined> {
  const sheets = sheetsBeside(audio);
  const own = sheets.filter((sheet) => isNamedAfter(sheet, audio));
  const ways = [
    ...own.map((sheet) => () => tracksInSheet(sheet, audio)),
    () => withReader(audio, embeddedTracks),
    ...sheets.filter((sheet) => !own.includes(sheet)).map((sheet) => () => tracksInSheet(sheet, audio)),
  ];
  for (const way of ways) {
    const tracks = await way();
    if (tracks) return tracks;
  }
}

/** The files that a sheet names. One that is not there is reported in its place. */
async function imagesOf(sheet: string): Promise<Found[]> {
  const beside = pathsBeside(sheet, (name) => hasAudioName(name) && !isStrayFile(name));
  const find = (name: string): string | undefined => findNamed(name, beside);
  const readings = await readSheet(sheet);
  const files = parseSheet(readings.find((text) => namesInSheet(text).some(find)) ?? readings[0] ?? "");
  return files.filter(({ tracks }) => tracks.length > 0).map(({ name, tracks }) => {
    const namesake = files.length === 1 ? beside.find((path) => isNamedAfter(sheet, path)) : undefined;
    const path = find(name) ?? namesake;
    if (path) return { path, tracks };
    return {
      path: sheet,
      error: new LoudnessError("io", `The cue sheet names ${show(name)}, which is not beside it.`),
    };
  });
}

async function pair(found: Found, wasGiven: boolean): Promise<Found[]> {
  if (SHEET.test(found.path)) return imagesOf(found.path);
  const tracks = found.path === STANDARD_INPUT ? undefined : await tracksOf(found.path);
  if (tracks) return [tracks.length > 0 ? { ...found, tracks } : found];
  if (!wasGiven) return [found];
  throw new LoudnessError("io", "There is no cue sheet inside the file or beside it.");
}

/**
 * Gives each of `found` its tracks. A file that was among the `given` paths must have a sheet, or be one. One that was
 * found in a folder is an ordinary track if it has none.
 */
export async function withCueTracks(found: readonly Found[], given: readonly string[]): Promise<Found[]> {
  const paired: Found[] = [];
  for (const each of found) {
    try {
      paired.push(...each.error ? [each] : await pair(each, given.includes(each.path)));
    } catch (error) {
      paired.push({ path: each.path, error: ioError(error) });
    }
  }
  return paired;
}
