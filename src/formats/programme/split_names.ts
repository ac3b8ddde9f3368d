/**
 * Split mono files by their names. A workstation writes a mix as one file a channel, and ends each name with the
 * channel's loudspeaker: `Mix.L.wav`, `Mix_Ls.wav`, `Mix LFE.wav`, `Mix (Lt).wav`.
 */

import { LoudnessError, show } from "../../errors.ts";
import { nameOption, type OptionNames } from "../../option_names.ts";
import { findPosition, UNKNOWN } from "../../standard/channels.ts";
import { nameSurrounds } from "../codecs/layouts.ts";
import { speakerNamed } from "./labels.ts";

/** Pro Tools's own names, in lower case. */
const WORKSTATION_NAMES = new Map([["lf", "LFE"], ["lsr", "Lb"], ["rsr", "Rb"], ["s", "Cs"]]);
const EXTENSION = /\.\w{2,4}$/;
/** The last word of a name, and its last two, each with what comes before. */
const LAST_WORDS = [
  /^(?<stem>|.*[^a-z\d])(?<words>[a-z]+[ _-][a-z]+)[)\]]?$/is,
  /^(?<stem>|.*[ ._([/\\-])(?<words>[a-z]+2?)[)\]]?$/is,
];
const LAST_NUMBER = /(\d+)\W*$/;
const PAIRS = "L R,Lt Rt,Ls Rs,Lb Rb,Lc Rc,Lw Rw,Ltf Rtf,Lts Rts,Ltb Rtb,Lbf Rbf".split(",").map((pair) =>
  pair.split(" ")
);

export interface SplitName {
  /** All of the path before the loudspeaker. The files of one mix have the same. */
  stem: string;
  position: string;
}

/** Gives `undefined` if the name does not end with a loudspeaker. */
export function parseSplitName(path: string): SplitName | undefined {
  // A name such as Mix.LFE has no extension of its own.
  for (const name of [path.replace(EXTENSION, ""), path]) {
    for (const pattern of LAST_WORDS) {
      const { stem, words } = pattern.exec(name)?.groups ?? {};
      if (words === undefined) continue;
      const position = speakerNamed(words.split(/[ _-]/)) ?? WORKSTATION_NAMES.get(words.toLowerCase()) ??
        findPosition(words);
      if (position && position !== UNKNOWN) return { stem, position };
    }
  }
  return undefined;
}

/** The number that a name ends with, as in `Mix_3.wav`, or NaN. */
export function lastNumberOf(path: string): number {
  return Number(LAST_NUMBER.exec(path.replace(EXTENSION, ""))?.[1]);
}

/** The files whose names end with a loudspeaker, by their stems. */
export function groupByStem<File>(files: readonly File[], pathOf: (file: File) => string): File[][] {
  const groups = new Map<string, File[]>();
  for (const file of files) {
    const stem = parseSplitName(pathOf(file))?.stem.toLowerCase();
    if (stem === undefined) continue;
    if (!groups.has(stem)) groups.set(stem, []);
    groups.get(stem)!.push(file);
  }
  return [...groups.values()];
}

/**
 * The sets among the files of one folder: one for each stem. If no two files have the same, the stems may differ by
 * channel, as in `01 Mix L` and `02 Mix R`, and all are taken for one set.
 */
export function findSets<File>(files: readonly File[], pathOf: (file: File) => string): File[][] {
  const groups = groupByStem(files, pathOf);
  return groups.length > 0 && groups.every((group) => group.length === 1) ? [groups.flat()] : groups;
}

/** One name for a set, such as `Mix.*.wav`. */
export function nameOfSet(paths: readonly string[]): string {
  const [first] = paths;
  let start = 0;
  while (start < first.length && paths.every((path) => path[start] === first[start])) start++;
  const prefix = first.slice(0, start).replace(/[\p{L}\d\ud800-\udbff]*$/u, "");
  const extension = EXTENSION.exec(first)?.[0] ?? "";
  return `${prefix}*${paths.every((path) => path.endsWith(extension)) ? extension : ""}`;
}

/** The positions that a set needs beside those that it has, to be a layout that is in use. */
function missingFrom(positions: readonly string[]): string[] {
  const has = (position: string): boolean => positions.includes(position);
  const needed = PAIRS.filter((pair) => pair.some(has)).flat();
  const isOnlyDownmix = positions.every((position) => position === "Lt" || position === "Rt");
  if (!isOnlyDownmix) needed.push("L", "R");
  const hasSurrounds = ["Ls", "Rs", "Lb", "Rb"].some(has);
  if (has("LFE") && hasSurrounds) needed.push("C");
  if (has("LFE") && has("C") && !hasSurrounds) needed.push("Ls", "Rs");
  return [...new Set(needed)].filter((position) => !has(position));
}

/** The position of each of a set of files, by its name. It fails unless they make a whole layout. */
export function positionsByName(names: readonly string[], optionNames?: OptionNames): string[] {
  const advice = `Rename the files, or give them in order with ${nameOption(optionNames, "channels")}.`;
  const refuse = (cause: string): LoudnessError => new LoudnessError("invalid-option", `${cause} ${advice}`);
  const positions = names.map((name) => {
    const position = parseSplitName(name)?.position;
    if (!position) throw refuse(`The name ${show(name)} does not end with a position, such as .L or _Ls.`);
    return position;
  });
  for (const [index, position] of positions.entries()) {
    const first = positions.indexOf(position);
    if (first < index) throw refuse(`Both ${show(names[first])} and ${show(names[index])} are named as ${position}.`);
  }
  const missing = missingFrom(positions);
  if (missing.length > 0) throw refuse(`There is no file for ${missing.join(" or ")}, beside ${positions.join(" ")}.`);
  return nameSurrounds(positions);
}
