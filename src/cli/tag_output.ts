/** What `kweight tag` prints. */

import type { FolderAlbum } from "../delivery/results.ts";
import { ALBUM_TAG_COLUMNS, csvHeader, csvRows, type Row } from "../display/csv.ts";
import type { TaggedAlbum } from "../files/tag/tag_album.ts";
import type { TagOutcome, TagResult } from "../files/tag/tag_file.ts";
import type { Output } from "./flags.ts";
import { headingOf } from "./table.ts";
import { formatTagTable, nameOfOutcome } from "./tag_table.ts";
import { complain, JsonTracks, print } from "./terminal.ts";

// deno-fmt-ignore
const CSV_COLUMNS = [
  "file", "folder", "outcome", "integrated", "trackGain", "trackPeak", "albumGain", "albumPeak", "lowered", "warnings",
  "reason", "error", "oldTrackGain", "oldAlbumGain",
];

export interface PrintOptions {
  output: Output;
  /** Leaves out the tables and the count. */
  isQuiet: boolean;
  isDryRun: boolean;
  /** Whether albums go by tags. */
  isByTags: boolean;
}

function csvRow({ warnings, error, ...track }: TagResult): Row {
  // A peak needs more decimals than a level.
  const [trackPeak, albumPeak] = [track.trackPeak?.toString(), track.albumPeak?.toString()];
  return { ...track, trackPeak, albumPeak, warnings: warnings.join(" "), error: error?.message };
}

export class TagPrinter {
  readonly counts: Record<TagOutcome, number> = { written: 0, unchanged: 0, skipped: 0, failed: 0 };
  readonly #options: PrintOptions;
  readonly #albums: FolderAlbum[] = [];
  #json: JsonTracks | undefined;
  #hasStarted = false;

  constructor(options: PrintOptions) {
    this.#options = options;
  }

  add(tagged: TaggedAlbum): void {
    const { tracks, album } = tagged;
    const { output, isQuiet, isDryRun, isByTags } = this.#options;
    if (output === "table") {
      if (!isQuiet) print(formatTagTable(tagged, isDryRun));
    } else if (output === "csv") {
      const columns = isByTags ? [...CSV_COLUMNS, ...ALBUM_TAG_COLUMNS] : CSV_COLUMNS;
      print((this.#hasStarted ? "" : csvHeader(columns)) + csvRows(tracks.map(csvRow), columns));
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
    const { output, isQuiet, isDryRun } = this.#options;
    if (this.#json) return this.#json.end({ albums: this.#albums, counts: this.counts, dryRun: isDryRun });
    const counts = Object.entries(this.counts).map(([outcome, count]) =>
      `${count} ${nameOfOutcome(outcome, isDryRun)}`
    );
    if (!isQuiet) print(`${counts.join(", ")}.\n`, output === "table" ? 1 : 2);
  }

  /** JSON and CSV hold the tracks' warnings and reasons themselves. */
  #complainOf(tagged: TaggedAlbum): void {
    const { tracks, album } = tagged;
    for (const { file, error, warnings } of tracks) {
      if (error) complain(`${file}: ${error.message}`);
      if (this.#options.output !== "table") continue;
      for (const warning of warnings) complain(`${file}: warning: ${warning}`);
    }
    if (album?.warnings.length && !this.#json) complain(`${headingOf(tagged)}: warning: ${album.warnings.join(" ")}`);
  }
}
