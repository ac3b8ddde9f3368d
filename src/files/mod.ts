/**
 * Files and folders by their paths, in Deno, Bun and Node.
 *
 * @module
 */

export type {
  AlbumName,
  AlbumResult,
  Failure,
  FolderAlbum,
  Results,
  TrackName,
  TrackResult,
} from "../delivery/results.ts";
export { type FileStreams, listFileStreams } from "./scan/list_file_streams.ts";
export { type AlbumResults, scanAlbums } from "./scan/scan_albums.ts";
export { scanFiles } from "./scan/scan_files.ts";
export type { FileProgress, ScanFilesOptions } from "./scan/options.ts";
export type { TagOptions } from "./tag/options.ts";
export type { TagOutcome, TagResult } from "./tag/tag_file.ts";
export type { TaggedAlbum } from "./tag/tag_album.ts";
export { tagFiles } from "./tag/tag_files.ts";
export { normalizeEach, normalizeFiles } from "./normalize/normalize_files.ts";
export type {
  ExistingFile,
  FailedFile,
  NormalizedFile,
  NormalizedFiles,
  NormalizeFilesOptions,
  NormalizeOutcome,
  PlannedFile,
  SourceAndOutput,
} from "./normalize/results.ts";
