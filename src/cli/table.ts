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

/** The names come last, so that the figures line up whatever script they are in. */
export function formatTable({ tracks, album }: Results, target?: Target): string {
  const figures = (levels: Levels & { verdict?: Verdict }): string[] => [
    ...COLUMNS.map((column) => column.text(levels)),
    ...levels.verdict
      ? [formatGain(levels.verdict), formatVerdict(levels.verdict)]
      : [formatLevel(levels.replayGain?.gain, true)],
  ];
  const titles = [...COLUMNS.map((column) => column.title), ...target ? ["Gain", "Verdict"] : ["ReplayGain"]];
  const units = [...COLUMNS.map((column) => column.unit), "dB"];
  const folder = sharedFolder(tracks.map((track) => track.file));
  const rows = tracks.map((track) => ({
    cells: "error" in track ? ["failed"] : figures(track),
    name: printable(track.file.slice(folder.length)),
  }));
  const lacking = album?.missingTracks ? ` (incomplete: lacks ${album.missingTracks} of ${tracks.length} tracks)` : "";
  const total = album ? [{ cells: figures(album), name: `Album${lacking}` }] : [];

  const all = [{ cells: titles, name: "Track" }, { cells: units, name: "" }, ...rows, ...total];
  const widths = titles.map((_, n) => all.reduce((width, { cells }) => Math.max(width, cells[n]?.length ?? 0), 0));
  const lines = all.map(({ cells, name }) =>
    [...widths.map((width, n) => (cells[n] ?? "")[titles[n] === "Verdict" ? "padEnd" : "padStart"](width)), name].join(
      "  ",
    ).trimEnd()
  );
  if (album) lines.splice(-1, 0, "-".repeat(lines[0].length));
  if (target) {
    const ceiling = target.truePeak === undefined ? "" : `, true peak at most ${target.truePeak} dBTP`;
    const shortTerm = target.maxShortTerm === undefined ? "" : `, short-term at most ${target.maxShortTerm} LUFS`;
    lines.push(
      "",
      `Target ${target.name}: ${target.integrated} ±${target.tolerance} LUFS${ceiling}${shortTerm}.`,
      ...target.notes ?? [],
    );
    if (all.some(({ cells }) => cells.some((cell) => cell.endsWith("*")))) lines.push(GAIN_NOTE);
  }
  return `${lines.join("\n")}\n`;
}
