/**
 * Pairs disc images with their cue sheets.
 *
 * A disc image is one audio file that holds a whole album, and its cue sheet says where each track starts. The sheet
 * may lie beside the file, inside it, or in a folder above. The file is then measured in one pass, with a report for
 * each track.
 */

import { LoudnessError, show } from "../../errors.ts";
import { unlessUnreadable } from "../../formats/bytes/refusals.ts";
import { hasAudioName } from "../../formats/extensions.ts";
import { isStrayFile } from "../../formats/strays.ts";
import { groupBy } from "../../group_by.ts";
import { ioError } from "../../io/sources.ts";
import { withReader } from "../system/file.ts";
import { nodePath } from "../system/host.ts";
import { folderOf, nameOf, pathIn, realPathOf, STANDARD_INPUT } from "../system/paths.ts";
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
  subfolderOf,
} from "./sheet_files.ts";

/** A sheet that names its file with a folder is looked for this far above the file. */
const MAX_FOLDERS_UP = 2;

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
  const audioIn = (folder: string): string[] => pathsBeside(folder, (name) => hasAudioName(name) && !isStrayFile(name));
  const beside = audioIn(sheet);
  function find(name: string): string | undefined {
    const subfolder = subfolderOf(sheet, name);
    return findNamed(name, subfolder ? audioIn(subfolder) : []) ?? findNamed(name, beside);
  }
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

/** A sheet that cannot be read or parsed gives its error in place of its files. */
function imagesOrError(sheet: string): Promise<Found[]> {
  return imagesOf(sheet).catch((error) => [{ path: sheet, error: ioError(error) }]);
}

/** The folder of `path` and those above it, the nearest first. Each ends with a separator. */
function foldersAround(path: string): string[] {
  const steps = Array.from({ length: MAX_FOLDERS_UP + 1 }, (_, up) => new Array(up).fill(".."));
  return steps.map((ups) => pathIn(nodePath().join(folderOf(path), ...ups), ""));
}

/** Pairs the files of one run, and remembers what each folder's sheets name, so that they are read only once. */
class Pairing {
  readonly #byFolder = new Map<string, Promise<Found[]>>();

  /** All that the sheets in `folder` name. A folder that cannot be listed has none. */
  namedIn(folder: string): Promise<Found[]> {
    const read = async (): Promise<Found[]> => {
      const named: Found[] = [];
      for (const sheet of await unlessUnreadable(() => sheetsBeside(folder)) ?? []) {
        named.push(...await imagesOrError(sheet));
      }
      return named;
    };
    if (!this.#byFolder.has(folder)) this.#byFolder.set(folder, read());
    return this.#byFolder.get(folder)!;
  }

  async tracksFromAbove(audio: string): Promise<CueTrack[] | undefined> {
    for (const folder of foldersAround(audio).slice(1)) {
      const named = await this.namedIn(folder);
      const image = named.find(({ path, tracks }) => tracks && realPathOf(path) === realPathOf(audio));
      if (image) return image.tracks;
    }
  }
}

async function pair(found: Found, wasGiven: boolean, pairing: Pairing): Promise<Found[] | undefined> {
  if (SHEET.test(found.path)) return imagesOf(found.path);
  const isFile = found.path !== STANDARD_INPUT;
  const tracks = isFile ? await tracksOf(found.path) ?? await pairing.tracksFromAbove(found.path) : undefined;
  if (tracks) return [tracks.length > 0 ? { ...found, tracks } : found];
  if (wasGiven) throw new LoudnessError("io", "There is no cue sheet inside the file or beside it.");
}

/**
 * The sheets that cannot be used, near files that have no sheet and within the folders that were given. One that is
 * beside a single file may be that file's, so it is a failure. Beside several, it is more likely left from an image
 * that has been split, so it is only named in a warning.
 */
async function unusableSheets(
  unpaired: readonly Found[],
  given: readonly string[],
  pairing: Pairing,
): Promise<Found[]> {
  const roots = given.map((path) => pathIn(nodePath().resolve(path), ""));
  const isGiven = (folder: string): boolean =>
    roots.some((root) => pathIn(nodePath().resolve(folder), "").startsWith(root));
  const failures = new Set<Found>();
  for (const files of groupBy(unpaired, ({ path }) => folderOf(path))) {
    for (const folder of foldersAround(files[0].path).filter(isGiven)) {
      for (const sheet of (await pairing.namedIn(folder)).filter(({ error }) => error)) {
        if (files.length === 1) failures.add(sheet);
        else files[0].warning ??= `${show(nameOf(sheet.path))} was not used. ${sheet.error!.message}`;
      }
    }
  }
  return [...failures];
}

/**
 * Gives each of `found` its tracks. A file that was among the `given` paths must have a sheet, or be one. One that was
 * found in a folder is an ordinary track if it has none.
 */
export async function withCueTracks(found: readonly Found[], given: readonly string[]): Promise<Found[]> {
  const pairing = new Pairing();
  const all: Found[] = [];
  const unpaired: Found[] = [];
  for (const each of found) {
    try {
      const paired = each.error ? [each] : await pair(each, given.includes(each.path), pairing);
      if (!paired) unpaired.push(each);
      all.push(...paired ?? [each]);
    } catch (error) {
      all.push({ path: each.path, error: ioError(error) });
    }
  }
  return [...all, ...await unusableSheets(unpaired, given, pairing)];
}
