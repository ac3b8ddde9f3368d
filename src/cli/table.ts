import { COLUMNS, formatGain, formatVerdict, GAIN_NOTE } from "../display/columns.ts";
import { formatLevel, printable } from "../display/text.ts";
import type { Verdict } from "../delivery/check.ts";
import type { Levels } from "../loudness/report.ts";
import type { Results } from "../delivery/results.ts";
import type { Target } from "../delivery/targets.ts";

/** The folder that all of `paths` are in, with its separator. */
function sharedFolder(paths: readonly string[]): string {
  let folder = paths.length > 1 ? paths[0].replace(/[^\\/]*$/, "") : "";
  while (folder && !paths.every((path) => path.startsWith(folder) && path !== folder)) {
    folder = folder.replace(/[^\\/]*[\\/]$/, "");
  }
  return folder;
}

interface Row {
  cells: string[];
  name: string;
}

function figuresOf(levels: Levels & { verdict?: Verdict }): string[] {
  const figures = COLUMNS.map((column) => column.text(levels));
  if (levels.verdict) return [...figures, formatGain(levels.verdict), formatVerdict(levels.verdict)];
  return [...figures, formatLevel(levels.replayGain?.gain, true)];
}

function rowsOf({ tracks, album }: Results): Row[] {
  const folder = sharedFolder(tracks.map((track) => track.file));
  const rows = tracks.map((track) => ({
    cells: "error" in track ? ["failed"] : figuresOf(track),
    name: printable(track.file.slice(folder.length)),
  }));
  if (!album) return rows;
  const lacking = album.missingTracks > 0
    ? ` (incomplete: lacks ${album.missingTracks} of ${tracks.length} tracks)`
    : "";
  return [...rows, { cells: figuresOf(album), name: `Album${lacking}` }];
}

/** The names come last, so that the figures line up whatever script they are in. The first row has the titles. */
function align(rows: readonly Row[]): string[] {
  const titles = rows[0].cells;
  const widths = titles.map((_, n) => rows.reduce((width, { cells }) => Math.max(width, cells[n]?.length ?? 0), 0));
  return rows.map(({ cells, name }) => {
    const padded = widths.map((width, n) => {
      const cell = cells[n] ?? "";
      return titles[n] === "Verdict" ? cell.padEnd(width) : cell.padStart(width);
    });
    return [...padded, name].join("  ").trimEnd();
  });
}

function describeTarget(target: Target): string {
  const ceiling = target.truePeak === undefined ? "" : `, true peak at most ${target.truePeak} dBTP`;
  const shortTerm = target.maxShortTerm === undefined ? "" : `, short-term at most ${target.maxShortTerm} LUFS`;
  return `Target ${target.name}: ${target.integrated} ±${target.tolerance} LUFS${ceiling}${shortTerm}.`;
}

export function formatTable(results: Results, target?: Target): string {
  const titles = [...COLUMNS.map((column) => column.title), ...target ? ["Gain", "Verdict"] : ["ReplayGain"]];
  const units = [...COLUMNS.map((column) => column.unit), "dB"];
  const rows = rowsOf(results);
  const lines = align([{ cells: titles, name: "Track" }, { cells: units, name: "" }, ...rows]);
  if (results.album) lines.splice(-1, 0, "-".repeat(lines[0].length));
  if (target) lines.push("", describeTarget(target), ...target.notes ?? []);
  const hasStar = rows.some(({ cells }) => cells.some((cell) => cell.endsWith("*")));
  if (hasStar) lines.push(GAIN_NOTE);
  return `${lines.join("\n")}\n`;
}
