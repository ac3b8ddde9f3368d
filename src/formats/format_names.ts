/** What telling a file's format can find. */

/** The formats that have a reader here. */
export type FormatName =
  | "wav"
  | "aiff"
  | "caf"
  | "flac"
  | "ogg"
  | "matroska"
  | "mp4"
  | "mpeg"
  | "adts"
  | "ac3"
  | "transport"
  | "mxf";

/** What a file is: one of ours, audio that needs another program, or no audio at all. */
export type Sniffed = { format: FormatName } | { foreign: string } | { notAudio: string };
