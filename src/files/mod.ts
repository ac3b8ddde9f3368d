/**
 * Files and folders by their paths, in Deno, Bun and Node.
 *
 * @module
 */

export type { AlbumResult, Failure, Results, TrackName, TrackResult } from "../delivery/results.ts";
export { type FileStreams, listFileStreams } from "./list_file_streams.ts";
export { type FileProgress, scanFiles, type ScanFilesOptions } from "./scan_files.ts";
