/**
 * Files and folders by their paths, in Deno, Bun and Node.
 *
 * @module
 */

export type { AlbumResult, Failure, Results, TrackResult } from "../delivery/results.ts";
export { type FileProgress, scanFiles, type ScanFilesOptions } from "./scan_files.ts";
