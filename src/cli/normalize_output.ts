/** What `kweight normalize` prints. */

import { noteOnAim } from "../delivery/check.ts";
import { csvHeader, csvRows, type Row } from "../display/csv.ts";
import { formatLevel, printable } from "../display/text.ts";
import { describeTarget } from "../display/verdict.ts";
import {
  isWritten,
  type NormalizedFile,
  type NormalizedFiles,
  type NormalizeOutcome,
} from "../files/normalize/results.ts";
import type { Report } from "../loudness/report.ts";
import type { Output } from "./flags.ts";
import { EXIT_STATUS } from "./status.ts";
import { formatTable } from "./table.ts";
import { complain, JsonTracks, print, toJson } from "./terminal.ts";

// deno-fmt-ignore
const CSV_COLUMNS = [
  "file", "output", "outcome", "streams", "sourceIntegrated", "sourceTruePeak", "gain", "integrated", "truePeak",
  "deepestReduction", "limitedShare", "reachable", "warnings", "error",
];

type Outcome = NormalizeOutcome["outcome"];

/** How the closing count names each outcome. */
const COUNTED: Record<Outcome, string> = {
  written: "written",
  copied: "copied, as no change was needed",
  planned: "would be written",
  exists: "passed over, as the output exists (--force replaces it)",
  refused: "cannot reach the target",
  failed: "failed",
};
const TITLES = ["Was", "Gain", "Now", "Peak", "Limited", "Outcome"];
const UNITS = ["LUFS", "dB", "LUFS", "dBTP", "dB"];
const CELL_WIDTH = 7;

function formatGain(gain: number): string {
  return `${gain > 0 ? "+" : ""}${gain.toFixed(2)}`;
}

function nameStreams({ streams = [] }: Report): string {
  return `${streams.length > 1 ? "streams" : "stream"} ${streams.join(", ")}`;
}

function describeLimiting({ output, deepestReduction, limitedShare, centredShare }: NormalizedFile): string[] {
  if (deepestReduction === undefined || limitedShare === undefined) return [];
  const time = (share: number): string => `${(100 * share).toFixed(1)}% of the time`;
  const depth = `by at most ${deepestReduction.toFixed(1)} dB`;
  const limited = limitedShare > 0 ? `limited ${time(limitedShare)}, ${depth}.` : "not limited.";
  const centred = centredShare ? ` A DC offset was taken out ${time(centredShare)}, to make room for peaks.` : "";
  return [`${printable(output)}: ${limited}${centred}\n`];
}

/** The new files, as a check of them would print them, and what was done. */
function formatResults({ tracks, album }: NormalizedFiles): string {
  const hasStreams = !album && tracks.length > 1;
  const nameOf = ({ output, source }: NormalizedFile): string =>
    hasStreams ? `${output}, ${nameStreams(source)}` : output;
  const written = tracks.map((track) => ({ file: nameOf(track), ...track.report }));
  const table = formatTable({ tracks: written, album: album ? { ...album, verdict: undefined } : undefined });
  const [{ verdict = album!.verdict! }] = tracks;
  const gains = (hasStreams ? tracks : [tracks[0]]).map(({ gain }) => formatGain(gain)).join(", ");
  const isCopied = tracks.every(({ outcome }) => outcome === "copied");
  const change = isCopied ? "The audio needed no change, and was copied." : `Gain ${gains} dB.`;
  const done = `${change} ${describeTarget(verdict.target)}\n`;
  const aim = noteOnAim(album ?? tracks[0].report, verdict.target).map((note) => `${note}\n`);
  return [
    table,
    "\n",
    done,
    ...aim,
    ...tracks.flatMap((track) => describeLimiting({ ...track, output: nameOf(track) })),
  ].join("");
}

function csvRow(result: NormalizeOutcome): Row {
  const { file, output, outcome, warnings } = result;
  const row: Row = { file, output, outcome, warnings: warnings.join(" ") };
  if ("error" in result) return { ...row, reachable: result.reachable, error: result.error.message };
  if (!("source" in result)) return row;
  const { source, gain } = result;
  const before = {
    streams: source.streams?.join(" "),
    sourceIntegrated: source.integrated,
    sourceTruePeak: source.truePeak,
  };
  if (!isWritten(result)) return { ...row, ...before, gain };
  const { report: { integrated, truePeak }, deepestReduction, limitedShare } = result;
  return { ...row, ...before, gain, integrated, truePeak, deepestReduction, limitedShare };
}

/** JSON and CSV hold the warnings themselves. */
function complainOf(result: NormalizeOutcome, output: Output): void {
  if ("error" in result) complain(`${result.file}: ${result.error.message}`);
  for (const warning of output === "table" ? result.warnings : []) complain(`${result.output}: warning: ${warning}`);
}

/** For one file or an album. */
export function printWritten(results: NormalizedFiles, output: Output): void {
  if (output === "csv") print(csvHeader(CSV_COLUMNS) + csvRows(results.tracks.map(csvRow), CSV_COLUMNS));
  else print(output === "json" ? toJson(results) : formatResults(results));
  for (const track of results.tracks) complainOf(track, output);
}

function tableLine(cells: readonly string[], name = ""): string {
  const padded = TITLES.map((_, n) => (cells[n] ?? "").padStart(CELL_WIDTH));
  return `${[...padded, name].join("  ").trimEnd()}\n`;
}

function figuresOf(result: NormalizeOutcome): string[] {
  if (!("source" in result)) return ["", "", "", "", ""];
  const before = [formatLevel(result.source.integrated), formatGain(result.gain)];
  if (!isWritten(result)) return [...before, "", "", result.breaksCeiling ? "needed" : ""];
  const { report, deepestReduction } = result;
  return [
    ...before,
    formatLevel(report.integrated),
    formatLevel(report.truePeak, true),
    deepestReduction?.toFixed(1) ?? "",
  ];
}

/** Prints the outcomes of a batch or a dry run one by one, and then counts them. */
export class OutcomePrinter {
  readonly #output: Output;
  /** The files, and not their streams, that have had each outcome. */
  readonly #counts: Partial<Record<Outcome, number>> = {};
  #json: JsonTracks | undefined;
  #latest: NormalizeOutcome | undefined;

  constructor(output: Output) {
    this.#output = output;
  }

  get status(): number {
    if (this.#counts.failed) return EXIT_STATUS.error;
    return this.#counts.refused ? EXIT_STATUS.failedCheck : EXIT_STATUS.ok;
  }

  add(result: NormalizeOutcome): void {
    if (!this.#latest) this.#start();
    const isSameFile = this.#latest?.output === result.output;
    this.#latest = result;
    if (!isSameFile) this.#counts[result.outcome] = (this.#counts[result.outcome] ?? 0) + 1;
    const name = isSameFile && "source" in result ? `  and its ${nameStreams(result.source)}` : result.output;
    if (this.#json) this.#json.add([result]);
    else if (this.#output === "csv") print(csvRows([csvRow(result)], CSV_COLUMNS));
    else print(tableLine([...figuresOf(result), result.outcome], printable("error" in result ? result.file : name)));
    complainOf(result, this.#output);
  }

  /** Called even if the run is stopped. */
  end(): void {
    if (!this.#latest) return;
    const counts = this.#counts;
    const parts = Object.entries(COUNTED).flatMap(([outcome, words]) => {
      const count = counts[outcome as Outcome];
      return count ? [`${count} ${words}`] : [];
    });
    this.#json?.end({ counts });
    if (this.#output === "table") print(`\n${parts.join("; ")}.\n`);
    else complain(`${parts.join("; ")}.`);
  }

  #start(): void {
    if (this.#output === "json") this.#json = new JsonTracks();
    else print(this.#output === "csv" ? csvHeader(CSV_COLUMNS) : tableLine(TITLES, "File") + tableLine(UNITS));
  }
}
