/** One album of `kweight tag`, as a table. */

import { formatLevel, printable } from "../display/text.ts";
import { nodePath } from "../files/system/host.ts";
import type { TaggedAlbum } from "../files/tag/tag_album.ts";
import type { TagResult } from "../files/tag/tag_file.ts";
import { peakOrNull } from "../standard/units.ts";
import { align, headingOf } from "./table.ts";

interface Column {
  title: string;
  unit: string;
  text(track: TagResult): string;
  isOnlyInDryRun?: boolean;
}

const COLUMNS: Column[] = [
  { title: "Loudness", unit: "LUFS", text: (track) => formatLevel(track.integrated) },
  { title: "Old", unit: "dB", text: (track) => formatGain(track.oldTrackGain), isOnlyInDryRun: true },
  { title: "Track gain", unit: "dB", text: (track) => formatGain(track.trackGain) },
  { title: "Peak", unit: "dBFS", text: (track) => formatLevel(peakOrNull(track.trackPeak ?? 0), true) },
  { title: "Old", unit: "dB", text: (track) => formatGain(track.oldAlbumGain), isOnlyInDryRun: true },
  { title: "Album gain", unit: "dB", text: (track) => formatGain(track.albumGain) },
];
const LOWERED_NOTE = "* A gain was lowered so that the peak does not clip.";

function formatGain(gain: number | undefined): string {
  if (gain === undefined) return formatLevel(gain);
  return `${gain > 0 ? "+" : ""}${gain.toFixed(2)}`;
}

export function nameOfOutcome(outcome: string, isDryRun: boolean): string {
  return outcome === "written" && isDryRun ? "to be written" : outcome;
}

function lineOfSkipped(album: TaggedAlbum): string {
  const { length } = album.tracks;
  const reasons = new Set(album.tracks.map((track) => track.reason));
  return `${headingOf(album)}: ${length} ${length === 1 ? "file" : "files"} skipped. ${[...reasons].join(" ")}`;
}

/** An album of which every file was skipped takes one line. */
export function formatTagTable(album: TaggedAlbum, isDryRun: boolean): string {
  const { folder, tracks } = album;
  if (tracks.every(({ outcome }) => outcome === "skipped")) return `${printable(lineOfSkipped(album))}\n`;
  const columns = COLUMNS.filter((column) => isDryRun || !column.isOnlyInDryRun);
  const rows = tracks.map((track) => {
    const name = nodePath().relative(folder, track.file) || track.file;
    const result = nameOfOutcome(track.outcome, isDryRun) + (track.lowered ? "*" : "");
    return {
      cells: [...columns.map((column) => column.text(track)), result],
      name: printable(track.reason ? `${name}: ${track.reason}` : name),
    };
  });
  const titles = { cells: [...columns.map((column) => column.title), "Result"], name: "Track" };
  const units = { cells: columns.map((column) => column.unit), name: "" };
  const lines = align([titles, units, ...rows]);
  if (tracks.some((track) => track.lowered)) lines.push(LOWERED_NOTE);
  return `${printable(headingOf(album))}\n${lines.join("\n")}\n\n`;
}
