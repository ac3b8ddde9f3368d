import { noteOnAim, type Verdict } from "../delivery/check.ts";
import type { AlbumName, AlbumResult, Results, TrackResult } from "../delivery/results.ts";
import { type Column, columnsFor, nameOfTrack, statedLevels } from "../display/columns.ts";
import { formatLevel, printable, sharedFolder } from "../display/text.ts";
import {
  describeTarget,
  formatBreach,
  formatGain,
  formatVerdict,
  GAIN_NOTE,
  worstBreaches,
} from "../display/verdict.ts";
import { SEPARATOR } from "../files/system/paths.ts";
import type { Levels, Report } from "../loudness/report.ts";
import type { GivenTarget } from "./target_flags.ts";

const SHOWN_BREACHES = 3;
const NO_DIALOGUE = "Long-form deliveries to this target are specified on dialogue. This verdict is on the whole " +
  "programme; give --dialogue to change that.";
/** These hold words, which are set to the left. */
const WORD_COLUMNS = ["Verdict", "Result", "Audio", "Engine"];

interface Row {
  cells: string[];
  name: string;
  /** Why its figures are not of the whole, what level it states, what its verdict is on, and where it fails. */
  footnotes?: string[];
}

function figuresOf(levels: Levels & { verdict?: Verdict }, columns: readonly Column[]): string[] {
  const figures = columns.map((column) => column.text(levels));
  if (levels.verdict) return [...figures, formatGain(levels.verdict), formatVerdict(levels.verdict, levels)];
  return [...figures, formatLevel(levels.replayGain?.gain, true)];
}

/** The line above an album's table. */
export function headingOf({ folder, albumTitle, albumArtist }: AlbumName): string {
  if (albumTitle === undefined) return folder;
  return albumArtist === undefined ? `${folder} (${albumTitle})` : `${folder} (${albumTitle}, by ${albumArtist})`;
}

function albumName({ complete, missingTracks }: AlbumResult, trackCount: number): string {
  if (missingTracks > 0) return `Album (incomplete: lacks ${missingTracks} of ${trackCount} tracks)`;
  return complete === false ? "Album (incomplete)" : "Album";
}

function notesOnVerdict(report: Report, verdict: Verdict): string[] {
  const shown = worstBreaches(verdict, SHOWN_BREACHES).map((breach) => formatBreach(breach, report));
  const more = verdict.breaches.length + verdict.omittedBreaches - shown.length;
  const rest = more > 0 ? [`${more} more; --json and --report list them.`] : [];
  return [...report.dialogue ? noteOnAim(report, verdict.target) : [], ...shown, ...rest];
}

function trackRow(track: TrackResult, folder: string, columns: readonly Column[]): Row {
  const name = printable(nameOfTrack(track).slice(folder.length));
  if ("error" in track) return { cells: ["failed"], name };
  const isComplete = track.complete !== false;
  const notes = [...isComplete ? [] : [printable(track.warnings[0])], ...statedLevels(track)];
  if (track.verdict) notes.push(...notesOnVerdict(track, track.verdict));
  return {
    cells: figuresOf(track, columns),
    name: isComplete ? name : `${name} (incomplete)`,
    footnotes: notes.map((note) => `${name}: ${note}`),
  };
}

function rowsOf({ tracks, album }: Results, columns: readonly Column[]): Row[] {
  const folder = sharedFolder(tracks.map((track) => track.file), SEPARATOR);
  const rows = tracks.map((track) => trackRow(track, folder, columns));
  return album ? [...rows, { cells: figuresOf(album, columns), name: albumName(album, tracks.length) }] : rows;
}

/** The names come last, so that the figures line up whatever script they are in. The first row has the titles. */
export function align(rows: readonly Row[]): string[] {
  const titles = rows[0].cells;
  const widths = titles.map((_, n) => rows.reduce((width, { cells }) => Math.max(width, cells[n]?.length ?? 0), 0));
  return rows.map(({ cells, name }) => {
    const padded = widths.map((width, n) => {
      const cell = cells[n] ?? "";
      return WORD_COLUMNS.includes(titles[n]) ? cell.padEnd(width) : cell.padStart(width);
    });
    return [...padded, name].join("  ").trimEnd();
  });
}

/** Names the command that mends a track that has failed, if any can be mended. */
function adviceOn({ tracks }: Results, { target, flags }: GivenTarget): string[] {
  const verdicts = tracks.flatMap((track) => "error" in track || !track.complete ? [] : track.verdict ?? []);
  const mendable = verdicts.filter(({ pass, gain }) => !pass && gain !== null);
  if (mendable.length === 0) return [];
  const limit = mendable.some(({ gainAllowed }) => gainAllowed === false) ? " --limit" : "";
  const needsFlag = target.dialogue !== true && mendable.some(({ measuredOn }) => measuredOn === "dialogue");
  return [`To fix a file: kweight normalize ${flags}${needsFlag ? " --dialogue" : ""}${limit} -o OUT FILE`];
}

function linesOnTarget(results: Results, given: GivenTarget): string[] {
  const { target } = given;
  const lacksDialogue = target.dialogue && results.tracks.some((track) => !("error" in track || track.dialogue));
  const notes = [...target.notes ?? [], ...lacksDialogue ? [NO_DIALOGUE] : []];
  return [describeTarget(target), ...notes, ...adviceOn(results, given)];
}

export function formatTable(results: Results, given?: GivenTarget): string {
  const columns = columnsFor(results);
  const titles = [...columns.map((column) => column.title), ...given ? ["Gain", "Verdict"] : ["ReplayGain"]];
  const units = [...columns.map((column) => column.unit), "dB"];
  const rows = rowsOf(results, columns);
  const lines = align([{ cells: titles, name: "Track" }, { cells: units, name: "" }, ...rows]);
  if (results.album) lines.splice(-1, 0, "-".repeat(lines[0].length));
  const footnotes = rows.flatMap((row) => row.footnotes ?? []);
  if (footnotes.length > 0) lines.push("", ...footnotes);
  if (given) lines.push("", ...linesOnTarget(results, given));
  const hasStar = rows.some(({ cells }) => cells.some((cell) => cell.endsWith("*")));
  if (hasStar) lines.push(GAIN_NOTE);
  return `${lines.join("\n")}\n`;
}
