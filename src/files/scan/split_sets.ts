/** Makes sets of split mono files out of the files that a scan has found. */

import { checkJoinOptions, splitFilesInput } from "../../analysis/split_files.ts";
import { LoudnessError } from "../../errors.ts";
import { findSets, lastNumberOf, nameOfSet, parseSplitName } from "../../formats/programme/split_names.ts";
import { resolveChannels } from "../../standard/channels.ts";
import { folderOf, nameOf } from "../system/paths.ts";
import type { Found } from "../system/walk.ts";
import { inputOf } from "./inputs.ts";
import type { ScanFilesOptions } from "./options.ts";

const NO_ORDER = "The names in this folder end with neither positions nor numbers, so the order of the channels is " +
  "not known. Give the files one by one.";

function setOf(members: Found[], error?: LoudnessError): Found {
  const input = splitFilesInput(
    members.map((member) => ({ name: nameOf(member.path), input: inputOf(member, false) })),
  );
  return { path: nameOfSet(members.map(({ path }) => path)), members, input, error };
}

/** A folder lists its files by the alphabet, so their names must say which of the `given` positions each has. */
function inGivenOrder(files: Found[], given: readonly string[]): Found {
  const named = files.map(({ path }) => parseSplitName(path)?.position);
  if (
    files.length === given.length && new Set(given).size === given.length && given.every((each) => named.includes(each))
  ) {
    return setOf(given.map((position) => files[named.indexOf(position)]));
  }
  const numbers = files.map(({ path }) => lastNumberOf(path));
  const isNumbered = new Set(numbers).size === files.length && !numbers.includes(NaN);
  if (!isNumbered && files.length === given.length) return setOf(files, new LoudnessError("invalid-option", NO_ORDER));
  return setOf(files.toSorted((one, other) => lastNumberOf(one.path) - lastNumberOf(other.path)));
}

/** The sets of one folder, and then the files that are in none, such as a stereo reference or the picture. */
function setsInFolder(files: Found[], { channels, select }: ScanFilesOptions): Found[] {
  const named = findSets(files, ({ path }) => path);
  const sets = named.length > 0 ? named : [files.filter(({ content }) => content === "audio")];
  const members = new Set(sets.flat());
  const given = channels === undefined || select ? undefined : resolveChannels(channels);
  const joined = sets.filter((set) => set.length > 0).map((set) => given ? inGivenOrder(set, given) : setOf(set));
  return [...joined, ...files.filter((file) => !members.has(file))];
}

/** The files that were named are one set. Each folder has its own. */
export function joinSplitFiles(found: readonly Found[], options: ScanFilesOptions): Found[] {
  checkJoinOptions(options);
  const named = found.filter(({ isNamed }) => isNamed);
  const folders = new Map<string, Found[]>();
  for (const file of found.filter(({ isNamed, isFolder }) => !isNamed && !isFolder)) {
    const folder = folderOf(file.path);
    if (!folders.has(folder)) folders.set(folder, []);
    folders.get(folder)!.push(file);
  }
  return [
    ...named.length > 0 ? [setOf(named)] : [],
    ...[...folders.values()].flatMap((files) => setsInFolder(files, options)),
    ...found.filter(({ isFolder }) => isFolder),
  ];
}
