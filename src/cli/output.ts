/** What the command does with its results. */

import type { Results, TrackResult } from "../delivery/results.ts";
import { nameOfTrack } from "../display/columns.ts";
import type { Call } from "./arguments.ts";
import { EXIT_STATUS } from "./status.ts";
import { formatTable } from "./table.ts";
import { complain, print, toJson } from "./terminal.ts";

async function formatResults(results: Results, call: Call): Promise<string> {
  if (call.output === "table") return formatTable(results, call.check);
  if (call.output === "csv") {
    const { resultsCsv } = await import("../display/csv.ts");
    return resultsCsv(results);
  }
  // A plot or a report needs the timelines too, so they may be there without having been asked for.
  const tracks = results.tracks.map((track) => call.timeline ? track : { ...track, timeline: undefined });
  return toJson({ ...results, tracks });
}

/** JSON and CSV hold the warnings themselves. */
export function complainOf(track: TrackResult, call: Call): void {
  if ("error" in track) return complain(`${track.file}: ${track.error.message}`);
  if (call.output !== "table") return;
  for (const warning of track.warnings) complain(`${nameOfTrack(track)}: warning: ${warning}`);
}

export function statusOf({ tracks, album }: Results): number {
  const verdicts = [album?.verdict];
  for (const track of tracks) {
    if ("error" in track) return EXIT_STATUS.error;
    verdicts.push(track.verdict);
  }
  return verdicts.some((verdict) => verdict?.pass === false) ? EXIT_STATUS.failedCheck : EXIT_STATUS.ok;
}

/** Prints and saves `results` as the call asks, and gives the exit status. */
export async function deliver(results: Results, call: Call): Promise<number> {
  print(await formatResults(results, call));
  for (const track of results.tracks) complainOf(track, call);
  if (call.plot === undefined && call.report === undefined) return statusOf(results);
  const { saveAll } = await import("./save.ts");
  return await saveAll(results, call) ? statusOf(results) : EXIT_STATUS.error;
}
