/**
 * The table that the command and the page both show.
 *
 * This folder turns reports and verdicts into words, rows, CSV, a plot and a document. It returns text and touches
 * neither a terminal nor a page, so that both say the same.
 */

import type { Results, TrackName } from "../delivery/results.ts";
import type { Levels, Report } from "../loudness/report.ts";
import { formatLevel, formatTime } from "./text.ts";

export interface Column {
  title: string;
  unit: string;
  text(levels: Levels): string;
}

const COLUMNS: readonly Column[] = [
  {
    title: "Loudness",
    unit: "LUFS",
    text: (levels) => levels.status === "ok" ? formatLevel(levels.integrated) : levels.status,
  },
  { title: "Range", unit: "LU", text: (levels) => formatLevel(levels.range) },
  { title: "True peak", unit: "dBTP", text: (levels) => formatLevel(levels.truePeak, true) },
  { title: "Max M", unit: "LUFS", text: (levels) => formatLevel(levels.maxMomentary) },
  { title: "Max S", unit: "LUFS", text: (levels) => formatLevel(levels.maxShortTerm) },
  { title: "Length", unit: "", text: (levels) => formatTime(levels.duration) },
];

/** A share of 0 to 1, as a percentage. */
export function formatShare(share: number): string {
  return (100 * share).toFixed(1);
}

const DIALOGUE_COLUMNS: readonly Column[] = [
  { title: "Dialogue", unit: "LUFS", text: ({ dialogue }) => formatLevel(dialogue?.loudness) },
  { title: "Speech", unit: "%", text: ({ dialogue }) => dialogue ? formatShare(dialogue.share) : formatLevel(null) },
];

/** Dialogue has columns only if it was measured. */
export function columnsFor({ tracks }: Results): Column[] {
  const hasDialogue = tracks.some((track) => "dialogue" in track);
  return [COLUMNS[0], ...hasDialogue ? DIALOGUE_COLUMNS : [], ...COLUMNS.slice(1)];
}

/** A result's file, and for a track of a disc image its number and title. */
export function nameOfTrack({ file, track, title }: TrackName): string {
  if (track === undefined) return file;
  return `${file} #${track}${title ? ` ${title}` : ""}`;
}

/** A sentence for each level that the file itself states. */
export function statedLevels({ dialnorm }: Pick<Report, "dialnorm">): string[] {
  return dialnorm === undefined ? [] : [`The stated dialnorm is ${dialnorm} LKFS.`];
}

/** Such as `flac, 48 kHz, 24 bits, L R`. */
export function describeFormat({ codec, sampleRate, bitDepth, channels }: Report): string {
  const depth = bitDepth === undefined ? undefined : `${bitDepth} bits`;
  return [codec, `${sampleRate / 1000} kHz`, depth, channels.join(" ")].filter(Boolean).join(", ");
}

/** What is said of one of a file's audio streams. */
export interface ListedStream {
  number: number;
  codec: string;
  channelCount: number;
  language: string | null;
  name: string | null;
}

/** Such as `Stream 2: aac, 6 ch, eng`. */
export function describeStream({ number, codec, channelCount, language, name }: ListedStream): string {
  return `Stream ${number}: ${[codec, `${channelCount} ch`, language, name].filter(Boolean).join(", ")}`;
}
