/** `kweight --albums`: each folder is printed as soon as it is measured. */

import type { FolderAlbum } from "../delivery/results.ts";
import { ALBUM_TAG_COLUMNS, COLUMN_NAMES, csvHeader, csvRows, resultRows } from "../display/csv.ts";
import { printable } from "../display/text.ts";
import { type AlbumResults, scanAlbums } from "../files/scan/scan_albums.ts";
import type { Call } from "./arguments.ts";
import { complainOf, statusOf } from "./output.ts";
import { EXIT_STATUS } from "./status.ts";
import { formatTable, headingOf } from "./table.ts";
import { complain, JsonTracks, print, progressBar } from "./terminal.ts";

/** Prints results album by album. */
interface Printer {
  add(album: AlbumResults): void;
  /** Called even if the run is stopped. */
  end(): void;
}

function tablePrinter(call: Call): Printer {
  return {
    add(results): void {
      print(`${printable(headingOf(results))}\n${formatTable(results, call.check)}\n`);
      for (const warning of results.album?.warnings ?? []) complain(`${headingOf(results)}: warning: ${warning}`);
    },
    end(): void {},
  };
}

function csvPrinter(call: Call): Printer {
  const columns = [...COLUMN_NAMES, "folder", ...call.albumsBy === "tags" ? ALBUM_TAG_COLUMNS : []];
  print(csvHeader(columns));
  return { add: (results) => void print(csvRows(resultRows(results), columns)), end(): void {} };
}

function jsonPrinter(): Printer {
  const json = new JsonTracks();
  const albums: FolderAlbum[] = [];
  return {
    add({ tracks, album }): void {
      json.add(tracks);
      if (album) albums.push(album);
    },
    end: () => json.end({ albums }),
  };
}

const PRINTERS = { table: tablePrinter, csv: csvPrinter, json: jsonPrinter };

export async function runAlbums(call: Call): Promise<number> {
  const { paths, options, cue, ffmpeg, exclude, albumsBy } = call;
  const bar = progressBar();
  let printer: Printer | undefined;
  let status: number = EXIT_STATUS.ok;
  try {
    for await (
      const results of scanAlbums(paths, { ...options, cue, ffmpeg, exclude, albumsBy, onProgress: bar?.update })
    ) {
      bar?.clear();
      printer ??= PRINTERS[call.output](call);
      printer.add(results);
      for (const track of results.tracks) complainOf(track, call);
      status = Math.max(status, statusOf(results));
    }
  } finally {
    bar?.clear();
    printer?.end();
  }
  return status;
}
