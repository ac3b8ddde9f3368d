/**
 * Finds the tracks in and below folders, in natural order. It passes over what is no track, and follows no link twice.
 */

import type { Input } from "../../analysis/input.ts";
import { naturalOrder } from "../../display/text.ts";
import { LoudnessError } from "../../errors.ts";
import { hasAudioName } from "../../formats/extensions.ts";
import { type Content, contentInFolder, type Probe } from "../../formats/is_track.ts";
import { isStrayFile, isStrayFolder } from "../../formats/strays.ts";
import { Pacer } from "../../io/pacer.ts";
import { fileError } from "./file.ts";
import type { Exclusion } from "./glob.ts";
import { host } from "./host.ts";
import { kindOf, pathIn, realPathOf, STANDARD_INPUT } from "./paths.ts";

/** One track of a disc image, as its cue sheet gives it. */
export interface CueTrack {
  number: number;
  title?: string;
  /** Seconds into its file. */
  start: number;
}

/** A file to measure, or a place that could not be searched. */
export interface Found {
  path: string;
  error?: LoudnessError;
  /** Set for a folder that could not be listed, or holds no tracks. */
  isFolder?: boolean;
  /** What it holds, if that has been looked into. */
  content?: Content;
  /** Set if it was among the paths given, instead of being found in a folder. */
  isNamed?: boolean;
  /** Set for a disc image. */
  tracks?: CueTrack[];
  /** Set for split mono files that are one programme. `path` is then a name for them all. */
  members?: Found[];
  /** What is measured in place of the file at `path`. */
  input?: Input;
  /** A sentence to add to its report, on something that was found beside it. */
  warning?: string;
}

/** How folders are walked. */
export interface WalkOptions {
  signal?: AbortSignal;
  /** Gives the means to find out what a file holds. */
  probeOf(path: string): Probe;
  excludes?: Exclusion;
  /** Gives a file under each of its names, where links lead to it, instead of under the first alone. */
  everyName?: boolean;
  /** Whether a subfolder of this name is entered. Default: all are. */
  enters?(name: string): boolean;
}

export function isRegularFile({ path, error }: Found): boolean {
  return !error && kindOf(path) === "file";
}

/** Adds the real path to `seen`, so that no link leads round in a loop or counts a track twice. */
export function isNew(path: string, seen: Set<string>): boolean {
  const real = realPathOf(path);
  const wasSeen = seen.has(real);
  seen.add(real);
  return !wasSeen;
}

/**
 * As `isNew`, but for one name of a subfolder, so that a link to a disc's folder does not take the disc from its album.
 * A link that leads up to a folder that it is in is never new.
 */
function isNewEntry(folder: string, name: string, seen: Set<string>): boolean {
  const parent = pathIn(realPathOf(folder), "");
  const entry = parent + name;
  const isKnown = seen.has(entry) || parent.startsWith(pathIn(realPathOf(entry), ""));
  seen.add(entry);
  return !isKnown;
}

/** A link that leads nowhere is a lost track if it has a track's name. */
function contentOfBrokenLink(name: string): Content {
  return hasAudioName(name) && !isStrayFile(name) ? "audio" : "none";
}

/** The tracks in and below `folder`. */
export async function* walk(folder: string, seen: Set<string>, options: WalkOptions): AsyncGenerator<Found> {
  let names: string[];
  try {
    names = host.list(folder);
  } catch (error) {
    return yield { path: folder, error: fileError(error), isFolder: true };
  }
  // Some stray folders cannot even be looked at, so their names are tested first.
  const wanted = names.filter((name) => !isStrayFolder(name) && !options.excludes?.(pathIn(folder, name)));
  for (const name of wanted.sort(naturalOrder)) {
    const path = pathIn(folder, name);
    const kind = kindOf(path);
    if (kind === "folder") {
      if (options.enters?.(name) === false) continue;
      if (options.everyName ? isNewEntry(folder, name, seen) : isNew(path, seen)) yield* walk(path, seen, options);
    } else if (kind !== "other") {
      const probe = options.probeOf(path);
      const content = kind === "nothing" ? contentOfBrokenLink(name) : await contentInFolder(name, probe);
      if (content !== "none" && (options.everyName || kind !== "file" || isNew(path, seen))) yield { path, content };
    }
  }
}

/** A folder that holds no tracks is a mistake, unless that is because of what is excluded. */
async function* tracksOfFolder(folder: string, options: WalkOptions): AsyncGenerator<Found> {
  let isBare = true;
  function excludes(path: string): boolean {
    const isExcluded = options.excludes?.(path) ?? false;
    if (isExcluded) isBare = false;
    return isExcluded;
  }
  for await (const track of walk(folder, new Set([realPathOf(folder)]), { ...options, excludes })) {
    isBare = false;
    yield track;
  }
  if (isBare) {
    yield { path: folder, error: new LoudnessError("io", "The folder holds no audio files."), isFolder: true };
  }
}

/** Replaces each folder among `paths` by the tracks in and below it, in natural order. */
export async function findTracks(paths: readonly string[], options: WalkOptions): Promise<Found[]> {
  const pacer = new Pacer({ signal: options.signal });
  const found: Found[] = [];
  for (const path of paths.filter((path) => path === STANDARD_INPUT || !options.excludes?.(path))) {
    const isFolder = path !== STANDARD_INPUT && kindOf(path) === "folder";
    for await (const track of isFolder ? tracksOfFolder(path, options) : [{ path, isNamed: true }]) {
      found.push(track);
      await pacer.share();
    }
  }
  if (found.length === 0) throw new LoudnessError("invalid-option", "No track is left once those are excluded.");
  return found;
}
