/** What `kweight tag` prints. */

import type { FolderAlbum } from "../delivery/results.ts";
import { formatLevel, printable } from "../display/text.ts";
import type { TagOutcome, TagResult } from "../files/tag/tag_file.ts";
import type { TaggedAlbum } from "../files/tag/tag_album.ts";
import { peakOrNull } from "../standard/units.ts";
import { csvHeader, csvRows, type Row } from "../display/csv.ts";
import type { Output } from "./flags.ts";
import { align } from "./table.ts";
import { complain, JsonTracks, print } from "./terminal.ts";

const GAINS = ["trackGain", "trackPeak", "albumGain", "albumPeak"] as const;
const CSV_COLUMNS = ["file", "folder", "outcome", "integrated", ...GAINS, "lowered", "warnings", "reason", "error"];
const TITLES = ["Loudness", "Track gain", "Peak", "Album gain", "Result"];
const UNITS = ["LUFS", "dB", "dBFS", "dB"];
const LOWERED_NOTE = "* A gain was lowered so that the peak does not clip.";

function formatGain(gain: number | undefined): string {
  if (gain === undefined) return formatLevel(gain);
  return `${gain > 0 ? "+" : ""}${gain.toFixed(2)}`;
}

function csvRow({ warnings, error, ...track }: TagResult): Row {
  // A peak needs more decimals than a level.
  const [trackPeak, albumPeak] = [track.trackPeak?.toString(), track.albumPeak?.toString()];
  return { ...track, trackPeak, albumPeak, warnings: warnings.join(" "), error: error?.message };
}

export class TagPrinter {
  readonly counts: Record<TagOutcome, number> = { written: 0, unchanged: 0, skipped: 0, failed: 0 };
  readonly #output: Output;
  readonly #dryRun: boolean;
  readonly #albums: FolderAlbum[] = [];
  #json: JsonTracks | undefined;
  #hasStarted = false;

  constructor(output: Output, dryRun: boolean) {
    this.#output = output;
    this.#dryRun = dryRun;
  }

  add(tagged: TaggedAlbum): void {
    const { tracks, album } = tagged;
    if (this.#output === "table") {
      print(this.#table(tagged));
    } else if (this.#output === "csv") {
      print((this.#hasStarted ? "" : csvHeader(CSV_COLUMNS)) + csvRows(tracks.map(csvRow), CSV_COLUMNS));
    } else {
      this.#json ??= new JsonTracks();
      this.#json.add(tracks);
      if (album) this.#albums.push(album);
    }
    this.#hasStarted = true;
    for (const { outcome } of tracks) this.counts[outcome]++;
    this.#complainOf(tagged);
  }

  end(): void {
    if (!this.#hasStarted) return;
    const counts = Object.entries(this.counts).map(([outcome, count]) => `${count} ${this.#nameOf(outcome)}`);
    if (this.#json) this.#json.end({ albums: this.#albums, counts: this.counts, dryRun: this.#dryRun });
    else print(`${counts.join(", ")}.\n`, this.#output === "table" ? 1 : 2);
  }

  #nameOf(outcome: string): string {
    return outcome === "written" && this.#dryRun ? "to be written" : outcome;
  }

  /** JSON and CSV hold the tracks' warnings and reasons themselves. */
  #complainOf({ folder, tracks, album }: TaggedAlbum): void {
    for (const { file, error, warnings } of tracks) {
      if (error) complain(`${file}: ${error.message}`);
      if (this.#output !== "table") continue;
      for (const warning of warnings) complain(`${file}: warning: ${warning}`);
    }
    if (album?.warnings.length && !this.#json) complain(`${folder}: warning: ${album.warnings.join(" ")}`);
  }

  #table({ folder, tracks }: TaggedAlbum): string {
    const rows = tracks.map(({ file, outcome, integrated, trackGain, trackPeak, albumGain, lowered, reason }) => {
      const figures = [formatLevel(integrated), formatGain(trackGain), formatLevel(peakOrNull(trackPeak ?? 0), true)];
      const name = file.startsWith(`${folder}/`) ? file.slice(folder.length + 1) : file;
      return {
        cells: [...figures, formatGain(albumGain), this.#nameOf(outcome) + (lowered ? "*" : "")],
        name: printable(reason ? `${name}: ${reason}` : name),
      };
    });
    const lines = align([{ cells: TITLES, name: "Track" }, { cells: UNITS, name: "" }, ...rows]);
    if (tracks.some((track) => track.lowered)) lines.push(LOWERED_NOTE);
    return `${printable(folder)}\n${lines.join("\n")}\n\n`;
  }
}
