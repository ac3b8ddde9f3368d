import { printable } from "../display/text.ts";
import type { Results, TrackResult } from "../delivery/results.ts";

const LEVELS = ["integrated", "range", "truePeak", "samplePeak", "maxMomentary", "maxShortTerm", "duration"] as const;
const HEADER = [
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
];

type Cell = string | number | boolean | null | undefined;

/** Text that a spreadsheet would run as a formula gets an apostrophe before it. */
function field(value: Cell): string {
  if (typeof value === "number") return String(Number(value.toFixed(4)));
  const text = printable(String(value ?? "")).replace(/^(?=\s*[=+\-@].)/, "'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function row(kind: "track" | "album", entry: TrackResult | NonNullable<Results["album"]>): Record<string, Cell> {
  if ("error" in entry) return { file: entry.file, kind, status: entry.error.code, error: entry.error.message };
  return {
    ..."file" in entry && { file: entry.file, sampleRate: entry.sampleRate, channels: entry.channels.join(" ") },
    ...Object.fromEntries(LEVELS.map((level) => [level, entry[level]])),
    kind,
    status: entry.status,
    replayGain: entry.replayGain?.gain,
    pass: entry.verdict?.pass,
    gain: entry.verdict?.gain,
    warnings: entry.warnings.join(" "),
  };
}

export function formatCsv({ tracks, album }: Results): string {
  const rows = [...tracks.map((track) => row("track", track)), ...album ? [row("album", album)] : []];
  return [HEADER, ...rows.map((cells) => HEADER.map((name) => field(cells[name])))].map((cells) =>
    `${cells.join(",")}\n`
  ).join("");
}
