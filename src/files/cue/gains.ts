/** Finds gains in cue sheets. A player that opens a sheet takes those, and not the ones in the audio file's tags. */

import { unlessUnreadable } from "../../formats/bytes/refusals.ts";
import { groupBy } from "../../group_by.ts";
import { folderOf, nameOf } from "../system/paths.ts";
import { namesInSheet } from "./sheet.ts";
import { isOwnSheet, leadsTo, readSheet, sheetsBeside } from "./sheet_files.ts";

const GAIN_REMARK = /^\s*REM\s+REPLAYGAIN_(TRACK|ALBUM)_GAIN/im;

/** The sheets beside `paths` that state gains, each by its name, with the first of `paths` that it speaks of. */
export async function sheetsWithGains(paths: readonly string[]): Promise<{ name: string; audio: string }[]> {
  const found: { name: string; audio: string }[] = [];
  for (const beside of groupBy(paths, folderOf)) {
    for (const sheet of await unlessUnreadable(() => sheetsBeside(beside[0])) ?? []) {
      const readings = await unlessUnreadable(() => readSheet(sheet)) ?? [];
      if (!readings.some((text) => GAIN_REMARK.test(text))) continue;
      const names = readings.flatMap(namesInSheet);
      const audio = beside.find((path) =>
        names.some((name) => leadsTo(name, path)) || isOwnSheet(sheet, readings, path)
      );
      if (audio !== undefined) found.push({ name: nameOf(sheet), audio });
    }
  }
  return found;
}
