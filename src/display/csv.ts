import type { AlbumName, AlbumResult, Results, TrackResult } from "../delivery/results.ts";
import { printable } from "./text.ts";
import type { Levels } from "../loudness/report.ts";

const LEVELS = ["integrated", "range", "truePeak", "samplePeak", "maxMomentary", "maxShortTerm", "duration"] as const;
export const COLUMN_NAMES = [
  "file",
  "kind",
  "status",
  ...LEVELS,
  "replayGain",
  "sampleRate",
  "channels",
  "pass",
  "gain",
  "warnings",
  "error",
  "complete",
  "streams",
  "decoder",
  "track",
  "title",
  "dialnorm",
  "dialogue",
  "dialogueShare",
  "measuredOn",
  "breaches",
];

/** The last columns, where albums go by tags. */
export const ALBUM_TAG_COLUMNS = ["albumTitle", "albumArtist"];

type Cell = string | number | boolean | null | undefined;

/** Text that a spreadsheet would run as a formula gets an apostrophe before it. */
function field(value: Cell): string {
  if (typeof value === "number") return String(Number(value.toFixed(4)));
  const text = printable(String(value ?? "")).replace(/^(?=\s*[=+\-@].)/, "'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export type Row = Record<string, Cell>;

export function csvHeader(columns: readonly string[]): string {
  return `${columns.join(",")}\n`;
}

export function csvRows(rows: readonly Row[], columns: readonly string[]): string {
  return rows.map((row) => `${columns.map((name) => field(row[name])).join(",")}\n`).join("");
}

function levelCells(entry: Levels & Pick<AlbumResult, "warnings" | "verdict">): Row {
  return {
    ...Object.fromEntries(LEVELS.map((level) => [level, entry[level]])),
    status: entry.status,
    complete: entry.complete,
    replayGain: entry.replayGain?.gain,
    pass: entry.verdict?.pass,
    gain: entry.verdict?.gain,
    warnings: entry.warnings.join(" "),
    dialogue: entry.dialogue?.loudness,
    dialogueShare: entry.dialogue?.share,
    measuredOn: entry.verdict?.measuredOn,
  };
}

function trackRow(track: TrackResult): Row {
  const named = { file: track.file, kind: "track", track: track.track, title: track.title };
  if ("error" in track) return { ...named, status: track.error.code, error: track.error.message };
  const { sampleRate, channels, streams, decoder, dialnorm, verdict } = track;
  return {
    ...named,
    ...levelCells(track),
    sampleRate,
    channels: channels.join(" "),
    streams: streams?.join(" "),
    decoder,
    dialnorm,
    breaches: verdict ? verdict.breaches.length + verdict.omittedBreaches : undefined,
  };
}

/** A row for each track, and one for the album. */
export function resultRows({ tracks, album, folder, albumTitle, albumArtist }: Results & Partial<AlbumName>): Row[] {
  const rows = tracks.map(trackRow);
  if (album) rows.push({ kind: "album", ...levelCells(album) });
  return rows.map((row) => ({ ...row, folder, albumTitle, albumArtist }));
}

export function resultsCsv(results: Results): string {
  return csvHeader(COLUMN_NAMES) + csvRows(resultRows(results), COLUMN_NAMES);
}
