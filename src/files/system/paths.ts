/**
 * Paths as this system writes them. On Windows both slashes separate, and a backslash is printed. Anywhere else a
 * backslash is part of a name. A plain scan uses these, since loading `node:path` would slow its start.
 */

import { host } from "./host.ts";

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
