/** Flags in general. `util.parseArgs` cannot serve: it refuses `--target -16`, and takes 8 ms to load. */

import { choiceOption, LoudnessError, show } from "../errors.ts";
import { host } from "../files/system/host.ts";
import type { OptionNames } from "../option_names.ts";
import { windowsPathsOf } from "./windows_paths.ts";

const SHORT = new Map([["-h", "--help"], ["-V", "--version"], ["-o", "--output"]]);

/** The error for a wrong call. */
export function usageError(message: string): LoudnessError {
  return new LoudnessError("invalid-option", message);
}

interface ParsedFlags<Switch extends string, Value extends string> {
  /** A flag that is given more than once has its last value here. */
  flags: Partial<Record<Switch, true> & Record<Value, string>>;
  /** All the values of each flag. */
  lists: Partial<Record<Value, string[]>>;
  /** They are paths. On Windows, their wildcards have been expanded. */
  positionals: string[];
}

/** Reads `--switch`, `--name value` and `--name=value`. After `--`, everything is positional. */
export function parseFlags<Switch extends string, Value extends string>(
  args: readonly string[],
  switches: readonly Switch[],
  values: readonly Value[],
): ParsedFlags<Switch, Value> {
  const flags: Record<string, string | true> = {};
  const lists: Record<string, string[]> = {};
  const positionals: string[] = [];
  for (const rest = [...args]; rest.length > 0;) {
    const arg = rest.shift()!;
    const [, name, attached] = /^--([^=]+)(?:=(.*))?$/s.exec(SHORT.get(arg) ?? arg) ?? [];
    if (arg === "--") positionals.push(...rest.splice(0));
    else if (arg === "-" || !arg.startsWith("-")) positionals.push(arg);
    else if (switches.includes(name as Switch)) {
      if (attached !== undefined) throw usageError(`--${name} takes no value.`);
      flags[name] = true;
    } else if (values.includes(name as Value)) {
      if (attached === undefined && (rest[0] ?? "--").startsWith("--")) throw usageError(`--${name} needs a value.`);
      const value = attached ?? rest.shift()!;
      flags[name] = value;
      lists[name] = [...lists[name] ?? [], value];
    } else throw usageError(`There is no option ${show(arg)}. Put -- before a file name that starts with a dash.`);
  }
  const paths = host.isWindows ? positionals.flatMap(windowsPathsOf) : positionals;
  return { flags: flags as never, lists: lists as never, positionals: paths };
}

/** A flag's number, or its text if it is none, for the option's own check to name. */
export function numberFlag(text: string | undefined): number | undefined {
  const isNumber = text !== undefined && text.trim() !== "" && Number.isFinite(Number(text));
  return (isNumber ? Number(text) : text) as number | undefined;
}

/** A flag's value, checked against its choices, if it is given. */
export function choiceFlag<T extends string>(
  flag: string,
  text: string | undefined,
  choices: readonly T[],
): T | undefined {
  return text === undefined ? undefined : choiceOption(flag, text, choices);
}

/** How results are printed. */
export type Output = "table" | "json" | "csv";

export function outputFlag(flags: { json?: true; csv?: true }): Output {
  if (flags.json && flags.csv) throw usageError("Give either --json or --csv, not both.");
  return (["json", "csv"] as const).find((name) => flags[name]) ?? "table";
}

/** What the library's messages call its options when they are printed by the command. */
export const FLAG_NAMES: OptionNames = {
  channels: "--channels",
  force: "--force",
  join: "--join",
  limit: "--limit",
  select: "--select",
  splitLinks: "--split-links",
  streams: "--streams",
  takeOwnership: "--take-ownership",
};
