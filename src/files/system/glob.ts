/** Patterns for paths. Node 20 has no matcher that is not experimental. */

import { invalidOption } from "../../errors.ts";
import { host, nodePath } from "./host.ts";
import { SEPARATOR } from "./paths.ts";

/** Whether a file or folder is left out. */
export type Exclusion = (path: string) => boolean;

/** Windows does not tell names apart by their case. */
const FLAGS = host.isWindows ? "isu" : "su";
const WILDCARDS = new Map([["**/", "(.*/)?"], ["**", ".*"], ["*", "[^/]*"], ["?", "[^/]"]]);
const GLOB_TOKEN = /\*\*\/?|\[[!^]?[^\]/]+\]|./gsu;

export function literal(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

/** A token as part of a regular expression. One in brackets is a set of characters, such as `[1-3]` or `[!a]`. */
function sourceOf(token: string): string {
  const set = /^\[(?<not>[!^]?)(?<members>.+)\]$/su.exec(token)?.groups;
  if (set) return `[${set.not ? "^/" : ""}${literal(set.members)}]`;
  return WILDCARDS.get(token) ?? literal(token);
}

/** With forward slashes, without `./` before it or a slash after it, and with accents composed, as macOS does not. */
function plainFormOf(path: string): string {
  return path.replaceAll(SEPARATOR, "/").replace(/^(\.\/)+/, "").replace(/(?<=.)\/+$/s, "").normalize();
}

/** A pattern also matches its own text, since names such as "Album [Live]" are common. */
function expressionOf(pattern: string): RegExp {
  const glob = plainFormOf(pattern);
  const itself = `(^|/)${literal(glob)}$`;
  try {
    return new RegExp(`${itself}|(^|/)${glob.replace(GLOB_TOKEN, sourceOf)}$`, FLAGS);
  } catch {
    // Brackets such as [2001-1999] are no set.
    return new RegExp(itself, FLAGS);
  }
}

function exclusionBy(pattern: string): Exclusion {
  const expression = expressionOf(pattern);
  const isAbsolute = nodePath().isAbsolute(pattern);
  return (path) => {
    const plain = plainFormOf(isAbsolute ? nodePath().resolve(path) : path);
    const isUnnamed = /(^|\/)\.{0,2}$/.test(plain);
    return !isUnnamed && expression.test(plain);
  };
}

/** Checks a caller's `exclude`. A pattern matches a name, or as many whole names as it has at the end of a path. */
export function exclusionOf(exclude: string | readonly string[] = []): Exclusion {
  const patterns = [exclude].flat();
  if (!patterns.every((pattern) => typeof pattern === "string" && pattern !== "")) {
    throw invalidOption("exclude", "a pattern, or a list of them", exclude);
  }
  const exclusions = patterns.map(exclusionBy);
  return (path) => exclusions.some((excludes) => excludes(path));
}
