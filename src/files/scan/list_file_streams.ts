import { type StreamDescription, streamsOf } from "../../analysis/list_streams.ts";
import { checkFileOptions } from "../../analysis/options.ts";
import { type Failure, failureOf } from "../../delivery/results.ts";
import { LoudnessError } from "../../errors.ts";
import { checkPaths } from "../system/paths.ts";
import { findTracks } from "../system/walk.ts";
import { inputOf } from "./inputs.ts";
import { checkScanOptions, type ScanFilesOptions } from "./options.ts";

/** A file's name, with its audio streams or its error. */
export type FileStreams = { file: string } & ({ streams: StreamDescription[] } | Failure);

/**
 * Lists the audio streams of files, and of the tracks in and below folders, as `kweight --list-streams --json` does.
 *
 * @example
 * ```ts
 * import { listFileStreams } from "@kweight/loudness/files";
 * import assert from "node:assert/strict";
 *
 * const { tracks } = await listFileStreams("no such film.mkv");
 * assert.deepEqual(tracks.map((track) => "error" in track ? track.error.code : track.streams), ["io"]);
 * ```
 */
export async function listFileStreams(
  paths: string | Iterable<string>,
  options: Pick<ScanFilesOptions, "ffmpeg" | "exclude" | "raw" | "maxBufferBytes" | "signal"> = {},
): Promise<{ tracks: FileStreams[] }> {
  const checked = checkFileOptions(options);
  const { ffmpeg, exclude, signal } = options;
  const settings = checkScanOptions({ ffmpeg, exclude, signal });
  const tracks: FileStreams[] = [];
  for (const found of await findTracks(checkPaths(paths), settings)) {
    try {
      tracks.push({ file: found.path, streams: await streamsOf(inputOf(found, settings.ffmpeg), checked, signal) });
    } catch (error) {
      if (!(error instanceof LoudnessError)) throw error;
      tracks.push({ file: found.path, ...failureOf(error) });
    }
  }
  return { tracks };
}
