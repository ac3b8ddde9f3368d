/** Which file a path leads to, and whether it is still the one that was measured. */

import { LoudnessError } from "../../errors.ts";
import { nodeFs } from "./host.ts";
import { realPathOf } from "./paths.ts";

/** A file's identity, size and times. It is `undefined` for a file that cannot be looked at. */
export type Stamp = { content: string; links: number; statusTime: number } | undefined;

/** Part of Node's, whose types a program may not have. */
type Stats = Record<"dev" | "ino" | "size" | "nlink" | "mtimeMs" | "ctimeMs", number> & {
  isFile(): boolean;
  isDirectory(): boolean;
};

export function statsOf(path: string): Stats | undefined {
  try {
    return nodeFs().statSync(path);
  } catch {
    return undefined;
  }
}

/** Tells files apart whatever their names, where the file system numbers them. */
export function identityOf(path: string): string {
  const stats = statsOf(path);
  return stats?.ino ? `${stats.dev}:${stats.ino}` : realPathOf(path);
}

export function stampOf(path: string): Stamp {
  const stats = statsOf(path);
  if (!stats) return undefined;
  const { ino, size, mtimeMs, nlink, ctimeMs } = stats;
  return { content: [ino, size, mtimeMs].join(), links: nlink, statusTime: ctimeMs };
}

/**
 * The time of the last change of status shows an edit that put the time of modification back. It also moves when a hard
 * link is split off, which is no change.
 */
export function hasChanged(path: string, before: Stamp): boolean {
  const now = stampOf(path);
  if (!now || !before) return now !== before;
  return now.content !== before.content || (now.links >= before.links && now.statusTime !== before.statusTime);
}

export function changedError(): LoudnessError {
  return new LoudnessError("io", "The file changed while it was being worked on, so it was not written.");
}
