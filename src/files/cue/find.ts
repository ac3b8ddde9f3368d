/** Pairs disc images with their cue sheets. */

import { ioError } from "../../batch/sources.ts";
import { naturalOrder } from "../../display/text.ts";
import { LoudnessError, show } from "../../errors.ts";
import { hasAudioName } from "../../formats/extensions.ts";
import { isStrayFile } from "../../formats/strays.ts";
import { fileError, withReader } from "../file.ts";
import { host } from "../host.ts";
import { STANDARD_INPUT } from "../inputs.ts";
import { folderOf, nameOf } from "../system/paths.ts";
import type { Found } from "../walk.ts";
import { embeddedTracks } from "./embedded.ts";
import { readingsOf } from "./encoding.ts";
import { badSheet, type CueTrack, namesInSheet, parseSheet } from "./sheet.ts";

const SHEET = /\.cue$/i;
const MAX_SHEET_BYTES = 2 ** 20;

const keyOf = (path: string): string => nameOf(path).normalize().toLowerCase();
/** The name without its extension, since a sheet often names a `.wav` that is now a `.flac`. */
const stemOf = (path: string): string => keyOf(path).replace(/\.[^.]*$/, "");

/** A sheet may name its file with a folder, in Windows' way. Elsewhere a backslash may also be part of the name. */
function spellingsOf(nameInSheet: string): string[] {
  return [nameInSheet, nameInSheet.replace(/^.*\\/s, "")];
}

function leadsTo(nameInSheet: string, audio: string): boolean {
  return spellingsOf(nameInSheet).some((name) => stemOf(name) === stemOf(audio));
}

/** Each text that a sheet could be. */
function readSheet(path: string): Promise<string[]> {
  return withReader(path, async (reader) => {
    if (reader.size! > MAX_SHEET_BYTES) throw badSheet(`it is over ${MAX_SHEET_BYTES} bytes long`);
    return readingsOf(await reader.read(MAX_SHEET_BYTES));
  });
}

function pathsBeside(path: string): string[] {
  const folder = folderOf(path);
  try {
    return host.list(folder || ".").sort(naturalOrder).map((name) => folder + name);
  } catch (error) {
    throw fileError(error);
  }
}

/** `image.cue` and `image.flac.cue` are both named after `image.flac`. */
function isNamedAfter(sheet: string, audio: string): boolean {
  return stemOf(sheet) === stemOf(audio) || stemOf(sheet) === keyOf(audio);
}

/** The tracks of `audio`, if the sheet names it, or has one file and is named after it. */
async function tracksInSheet(sheet: string, audio: string): Promise<CueTrack[] | undefined> {
  const readings = await readSheet(sheet);
  const namesAudio = (name: string): boolean => leadsTo(name, audio);
  const naming = readings.find((text) => namesInSheet(text).some(namesAudio));
  if (naming) return parseSheet(naming).find((file) => namesAudio(file.name))!.tracks;
  const isOwn = readings.length > 0 && isNamedAfter(sheet, audio) && namesInSheet(readings[0]).length <= 1;
  return isOwn ? parseSheet(readings[0])[0].tracks : undefined;
}

/** From a sheet that is named after the file, one inside it, or any other beside it, in that order. */
async function tracksOf(audio: string): Promise<CueTrack[] | undefined> {
  const sheets = pathsBeside(audio).filter((path) => SHEET.test(path) && !nameOf(path).startsWith("._"));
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
  const beside = pathsBeside(sheet).filter((path) => hasAudioName(path) && !isStrayFile(nameOf(path)));
  const find = (name: string): string | undefined =>
    beside.find((path) => spellingsOf(name).map(keyOf).includes(keyOf(path))) ??
      beside.find((path) => leadsTo(name, path));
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
