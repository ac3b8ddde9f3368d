/**
 * Paths as this system writes them. On Windows both slashes separate, and a backslash is printed. Anywhere else a
 * backslash is part of a name. A plain scan uses these, since loading `node:path` would slow its start.
 */

import { invalidOption, LoudnessError } from "../../errors.ts";
import { isNotUtf8 } from "./file.ts";
import { errorCode, host, nodePath } from "./host.ts";

/** The path that stands for standard input. */
export const STANDARD_INPUT = "-";
export const SEPARATOR: string = host.isWindows ? "\\" : "/";
/** All up to the last separator. On Windows, a drive alone stands for its current folder. */
const FOLDER = host.isWindows ? /^(.*[\\/]|[a-z]:)/is : /^.*\//s;

/** The path with only the separator that the system prefers. */
export function withOwnSeparators(path: string): string {
  return path.replaceAll("/", SEPARATOR);
}

/** What comes before the name, with its separator. It is empty for a bare name. */
export function folderOf(path: string): string {
  return FOLDER.exec(path)?.[0] ?? "";
}

export function nameOf(path: string): string {
  return path.slice(folderOf(path).length);
}

export function pathIn(folder: string, name: string): string {
  const separator = nameOf(folder) === "" ? "" : SEPARATOR;
  return withOwnSeparators(folder) + separator + name;
}

/** "nothing" is a link that leads nowhere. "unknown" is what cannot be looked at. */
export function kindOf(path: string): "file" | "folder" | "other" | "nothing" | "unknown" {
  try {
    return host.stat(path).kind;
  } catch (error) {
    return ["ENOENT", "ELOOP"].includes(errorCode(error)) && !isNotUtf8(path) ? "nothing" : "unknown";
  }
}

/** The path without links. One that leads nowhere is only made absolute, and is reported when it is opened. */
export function realPathOf(path: string): string {
  try {
    return host.realPath(path);
  } catch {
    return nodePath().resolve(path);
  }
}

/** Checks a caller's paths. */
export function checkPaths(paths: string | Iterable<string>): string[] {
  const isList = typeof paths === "object" && Symbol.iterator in Object(paths);
  const list = isList ? [...paths] : [paths];
  if (list.length === 0 || !list.every((path) => typeof path === "string")) {
    throw invalidOption("paths", "a path, or a list of at least one", paths);
  }
  if (list.filter((path) => path === STANDARD_INPUT).length > 1) {
    throw new LoudnessError("invalid-option", "Standard input can be read only once.");
  }
  return list;
}
