/** Tells a user who has measured split mono files one by one. */

import type { FileResult } from "../delivery/results.ts";
import { show } from "../errors.ts";
import { nameOption, type OptionNames } from "../option_names.ts";

/** Adds a warning to the first file of the first set among `results`, and tells whether there was one. */
export async function hintAtSplitFiles(results: readonly FileResult[], optionNames?: OptionNames): Promise<boolean> {
  const monos = results.flatMap((result) => "error" in result || result.channels.length > 1 ? [] : [result]);
  if (monos.length < 2) return false;
  const { groupByStem, nameOfSet, parseSplitName } = await import("../formats/programme/split_names.ts");
  const set = groupByStem(monos, ({ file }) => file).find((files) => {
    const positions = files.map(({ file }) => parseSplitName(file)!.position);
    return [["L", "R"], ["Lt", "Rt"]].some((pair) => pair.every((position) => positions.includes(position)));
  });
  if (!set) return false;
  const name = show(nameOfSet(set.map(({ file }) => file)).replace(/^.*[\\/]/s, ""));
  const advice = `Measure them as one with ${nameOption(optionNames, "join")}.`;
  set[0].warnings.push(`The ${set.length} files ${name} look like the channels of one programme. ${advice}`);
  return true;
}
