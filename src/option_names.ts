/** Some messages advise an option. Each interface has its own name for that option, so the caller can supply it. */

import { checkObject, invalidOption } from "./errors.ts";

/** The options that a warning or an error may advise. */
export type AdvisedOption =
  | "channels"
  | "force"
  | "join"
  | "limit"
  | "select"
  | "splitLinks"
  | "streams"
  | "takeOwnership"
  | "weights";

/** What messages call each option, such as `{ limit: "--limit" }`. The default for that one is "the limit option". */
export type OptionNames = Partial<Record<AdvisedOption, string>>;

/** Gives a copy of the caller's names. */
export function checkOptionNames(names: OptionNames = {}): OptionNames {
  checkObject("optionNames", names);
  if (Object.values(names).every((name) => typeof name === "string")) return { ...names };
  throw invalidOption("optionNames", "an object of strings", names);
}

/** The words for `option` in a sentence, with the list to set it to if there is one. */
export function nameOption(names: OptionNames | undefined, option: AdvisedOption, list?: readonly unknown[]): string {
  const name = names?.[option];
  if (name !== undefined) return list ? `${name} ${list.join()}` : name;
  return list ? `the ${option} option set to ${JSON.stringify(list)}` : `the ${option} option`;
}
