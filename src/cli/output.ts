import { plotSvg } from "../display/plot.ts";
import type { Results } from "../delivery/results.ts";
import type { Call } from "./arguments.ts";
import { formatCsv } from "./csv.ts";
import { fileError } from "../files/inputs.ts";
import { nodeProcess } from "../files/host.ts";
import { formatTable } from "./table.ts";
import { complain, print, toJson } from "./terminal.ts";

function writePlot(path: string, { tracks }: Results, call: Call): boolean {
  const items = tracks.flatMap((track) => "error" in track ? [] : [{ title: track.file, report: track }]);
  try {
    if (items.length > 0) nodeProcess().getBuiltinModule("node:fs").writeFileSync(path, plotSvg(items, call.target));
    return true;
  } catch (error) {
    complain(`${path}: ${fileError(error, "write").message}`);
    return false;
  }
}

/** Prints and plots `results` as the call asks, and gives the exit status. */
export function deliver(results: Results, call: Call): number {
  const { tracks, album } = results;
  const printed = {
    ...results,
    tracks: tracks.map((track) => call.timeline ? track : { ...track, timeline: undefined }),
  };
  print(
    call.output === "json"
      ? toJson(printed)
      : call.output === "csv"
      ? formatCsv(results)
      : formatTable(results, call.target),
  );
  for (const track of tracks) {
    if ("error" in track) complain(`${track.file}: ${track.error.message}`);
    else if (call.output === "table") {
      for (const warning of track.warnings) complain(`${track.file}: warning: ${warning}`);
    }
  }
  const plotted = call.plot === undefined || writePlot(call.plot, results, call);
  if (!plotted || tracks.some((track) => "error" in track)) return 2;
  return [...tracks, album].some((entry) => entry && "verdict" in entry && !entry.verdict?.pass) ? 1 : 0;
}
