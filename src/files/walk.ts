import { Pacer } from "../batch/pacer.ts";
import { naturalOrder } from "../display/text.ts";
import { LoudnessError } from "../errors.ts";
import { isTrack } from "../formats/is_track.ts";
import { type FileInfo, host } from "./host.ts";
import { fileError, openFile, STANDARD_INPUT } from "./inputs.ts";

/** A file to measure, or a place that could not be searched. */
export interface Found {
  path: string;
  error?: LoudnessError;
}

function kindOf(path: string): FileInfo["kind"] | "missing" {
  try {
    return host.stat(path).kind;
  } catch {
    return "missing";
  }
}

/** `seen` holds real paths, so that no link leads round in a loop or counts a track twice. */
async function* walk(folder: string, seen: Set<string>): AsyncGenerator<Found> {
  let names: string[];
  try {
    seen.add(host.realPath(folder));
    names = host.list(folder).sort(naturalOrder);
  } catch (error) {
    return yield { path: folder, error: fileError(error) };
  }
  for (const name of names) {
    const path = /[\\/]$/.test(folder) ? folder + name : `${folder}/${name}`;
    const kind = kindOf(path);
    if (kind === "other") continue;
    if (kind !== "missing") {
      const real = host.realPath(path);
      if (seen.has(real)) continue;
      seen.add(real);
    }
    if (kind === "folder") yield* walk(path, seen);
    else if (await isTrack(name, () => openFile(path)).catch(() => false)) yield { path };
  }
}

/** Replaces each folder among `paths` by the tracks in and below it, in natural order. */
export async function findTracks(paths: readonly string[], signal?: AbortSignal): Promise<Found[]> {
  const pacer = new Pacer({ signal });
  const found: Found[] = [];
  for (const path of paths) {
    const before = found.length;
    const isFolder = path !== STANDARD_INPUT && kindOf(path) === "folder";
    for await (const track of isFolder ? walk(path, new Set()) : [{ path }]) {
      found.push(track);
      await pacer.share();
    }
    if (found.length === before) {
      found.push({ path, error: new LoudnessError("io", "The folder holds no audio files.") });
    }
  }
  return found;
}
