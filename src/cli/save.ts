/** `--plot` and `--report`. */

import type { Results } from "../delivery/results.ts";
import { type ListedStream, nameOfTrack } from "../display/columns.ts";
import { reportDocument } from "../display/document.ts";
import { plotSvg } from "../display/plot.ts";
import { listFileStreams } from "../files/scan/list_file_streams.ts";
import { fileError } from "../files/system/file.ts";
import { nodeFs } from "../files/system/host.ts";
import { identityOf, statsOf } from "../files/system/stamp.ts";
import type { Call } from "./arguments.ts";
import { complain } from "./terminal.ts";

function plotOf({ tracks }: Results, call: Call): string | undefined {
  const items = tracks.flatMap((track) => "error" in track ? [] : [{ title: nameOfTrack(track), report: track }]);
  return items.length > 0 ? plotSvg(items, call.check?.target) : undefined;
}

async function streamsOf(path: string, { options, ffmpeg }: Call): Promise<ListedStream[]> {
  // Standard input and pipes cannot be read again.
  if (path === "-" || !statsOf(path)?.isFile()) return [];
  const { tracks: [listed] } = await listFileStreams(path, { raw: options.raw, ffmpeg });
  return "streams" in listed ? listed.streams : [];
}

async function documentOf(results: Results, call: Call): Promise<string> {
  const streams: ListedStream[][] = [];
  for (const track of results.tracks) streams.push("error" in track ? [] : await streamsOf(track.file, call));
  return reportDocument(results, streams);
}

function save(path: string, text: string | undefined, { tracks }: Results): boolean {
  try {
    const identity = identityOf(path);
    if (tracks.flatMap(({ file, files }) => files ?? [file]).some((file) => identityOf(file) === identity)) {
      complain(`${path}: It is one of the inputs, so it is not written over.`);
      return false;
    }
    if (text !== undefined) nodeFs().writeFileSync(path, text);
    return true;
  } catch (error) {
    complain(`${path}: ${fileError(error, "write").message}`);
    return false;
  }
}

/** Tells whether all could be written. */
export async function saveAll(results: Results, call: Call): Promise<boolean> {
  const isPlotted = call.plot === undefined || save(call.plot, plotOf(results, call), results);
  const isReported = call.report === undefined || save(call.report, await documentOf(results, call), results);
  return isPlotted && isReported;
}
