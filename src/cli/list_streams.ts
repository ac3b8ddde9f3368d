/** `kweight --list-streams`. */

import type { StreamDescription } from "../analysis/list_streams.ts";
import { printable } from "../display/text.ts";
import { listFileStreams } from "../files/scan/list_file_streams.ts";
import type { Call } from "./arguments.ts";
import { EXIT_STATUS } from "./status.ts";
import { complain, print, toJson } from "./terminal.ts";

const TITLES = ["Stream", "Codec", "Rate", "Channels", "Language", "Default", "Name"];

function cellsOf(stream: StreamDescription): string[] {
  const { number, codec, sampleRate, channelCount, channels, language, name } = stream;
  const layout = channels ? `${channelCount} (${channels.join(" ")})` : channelCount;
  return [number, codec, sampleRate, layout, language ?? "", stream.default ? "yes" : "", name ?? ""]
    .map((cell) => printable(String(cell)));
}

function formatStreams(file: string, streams: readonly StreamDescription[]): string {
  const rows = [TITLES, ...streams.map(cellsOf)];
  const widths = TITLES.map((_, n) => Math.max(...rows.map((cells) => cells[n].length)));
  const lines = rows.map((cells) => `  ${cells.map((cell, n) => cell.padEnd(widths[n])).join("  ")}`.trimEnd());
  return `${printable(file)}\n${lines.join("\n")}\n`;
}

export async function runListStreams({ paths, options, ffmpeg, exclude, output }: Call): Promise<number> {
  const { tracks } = await listFileStreams(paths, { raw: options.raw, ffmpeg, exclude });
  if (output === "json") print(toJson({ tracks }));
  for (const track of tracks) {
    if ("error" in track) complain(`${track.file}: ${track.error.message}`);
    else if (output === "table") print(formatStreams(track.file, track.streams));
  }
  return tracks.some((track) => "error" in track) ? EXIT_STATUS.error : EXIT_STATUS.ok;
}
