/** Cue sheets as files, and which audio files they speak of. */

import { naturalOrder } from "../../display/text.ts";
import { fileError, withReader } from "../system/file.ts";
import { host } from "../system/host.ts";
import { folderOf, kindOf, nameOf, SEPARATOR } from "../system/paths.ts";
import { readingsOf } from "./encoding.ts";
import { badSheet, namesInSheet } from "./sheet.ts";

export const SHEET = /\.cue$/i;
const MAX_SHEET_BYTES = 2 ** 20;

const keyOf = (path: string): string => nameOf(path).normalize().toLowerCase();
/** The name without its extension, since a sheet often names a `.wav` that is now a `.flac`. */
const stemOf = (path: string): string => keyOf(path).replace(/\.[^.]*$/, "");

/** A sheet may name its file with a folder, in Windows' way. Elsewhere a backslash may also be part of the name. */
function spellingsOf(nameInSheet: string): string[] {
  return [nameInSheet, nameInSheet.replace(/^.*\\/s, "")];
}

export function leadsTo(nameInSheet: string, audio: string): boolean {
  return spellingsOf(nameInSheet).some((name) => stemOf(name) === stemOf(audio));
}

/** The one of `paths` that a sheet means by a name: the file of that name, or else one with another extension. */
export function findNamed(nameInSheet: string, paths: readonly string[]): string | undefined {
  const keys = spellingsOf(nameInSheet).map(keyOf);
  return paths.find((path) => keys.includes(keyOf(path))) ?? paths.find((path) => leadsTo(nameInSheet, path));
}

/** The folder below a sheet's own in which it says that a file is, if it names one and that exists. */
export function subfolderOf(sheet: string, nameInSheet: string): string | undefined {
  const steps = nameInSheet.split(/[\\/]/).slice(0, -1).filter((step) => step !== ".");
  let folder = folderOf(sheet);
  for (const step of steps) {
    // Only a name that is listed is followed, so no sheet leads upward. Its letter case need not match.
    const [found] = pathsBeside(folder, (name) => keyOf(name) === step.normalize().toLowerCase());
    if (found === undefined || kindOf(found) !== "folder") return undefined;
    folder = found + SEPARATOR;
  }
  return steps.length > 0 ? folder : undefined;
}

/** Each text that a sheet could be. */
export function readSheet(path: string): Promise<string[]> {
  return withReader(path, async (reader) => {
    if (reader.size! > MAX_SHEET_BYTES) throw badSheet(`it is over ${MAX_SHEET_BYTES} bytes long`);
    return readingsOf(await reader.read(MAX_SHEET_BYTES));
  });
}

export function pathsBeside(path: string, isWanted: (name: string) => boolean): string[] {
  const folder = folderOf(path);
  try {
    return host.list(folder || ".").filter(isWanted).sort(naturalOrder).map((name) => folder + name);
  } catch (error) {
    throw fileError(error);
  }
}

export function sheetsBeside(path: string): string[] {
  return pathsBeside(path, (name) => SHEET.test(name) && !name.startsWith("._"));
}

/** `image.cue` and `image.flac.cue` are both named after `image.flac`. */
export function isNamedAfter(sheet: string, audio: string): boolean {
  return stemOf(sheet) === stemOf(audio) || stemOf(sheet) === keyOf(audio);
}

/** A sheet of one file that is named after `audio` is its own, whatever name it holds. */
export function isOwnSheet(sheet: string, readings: readonly string[], audio: string): boolean {
  return readings.length > 0 && isNamedAfter(sheet, audio) && namesInSheet(readings[0]).length <= 1;
}
