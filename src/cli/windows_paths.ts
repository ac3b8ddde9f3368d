/** Does for the command's paths on Windows what a shell does elsewhere: it expands `*` and `?`. */

import { naturalOrder } from "../display/text.ts";
import { literal } from "../files/system/glob.ts";
import { host } from "../files/system/host.ts";
import { SEPARATOR, withOwnSeparators } from "../files/system/paths.ts";

const WILDCARD = /[*?]/;
/** A drive, or the prefix of a long path, whose question mark is no wildcard. */
const PREFIX = /^(\\\\\?\\|[a-z]:)?/i;

/** The entries of a folder whose names match. As in a shell, a leading dot is matched only by a dot. */
function matchesIn(folder: string, pattern: string): string[] {
  const source = literal(pattern).replaceAll("\\*", ".*").replaceAll("\\?", ".");
  const expression = new RegExp(`^${pattern.startsWith(".") ? "" : "(?!\\.)"}${source}$`, "isu");
  try {
    return host.list(folder || ".").filter((name) => expression.test(name)).sort(naturalOrder);
  } catch {
    return [];
  }
}

function exists(path: string): boolean {
  try {
    host.stat(path);
    return true;
  } catch {
    return false;
  }
}

/** The paths that lead from `folder`, which ends with its separator, through the given parts. */
function expand(folder: string, [part, ...rest]: string[]): string[] {
  const names = WILDCARD.test(part) ? matchesIn(folder, part) : [part];
  if (rest.length === 0) return names.map((name) => folder + name).filter(exists);
  return names.flatMap((name) => expand(folder + name + SEPARATOR, rest));
}

/** The paths that an argument stands for, with backslashes. One that matches nothing stays, to be reported. */
export function windowsPathsOf(argument: string): string[] {
  const path = withOwnSeparators(argument);
  const [prefix] = PREFIX.exec(path)!;
  const rest = path.slice(prefix.length);
  const matches = WILDCARD.test(rest) ? expand(prefix, rest.split(SEPARATOR)) : [];
  return matches.length > 0 ? matches : [path];
}
