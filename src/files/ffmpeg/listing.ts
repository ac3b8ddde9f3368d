/** A file's audio streams, from the summary that ffmpeg prints of its input. ffprobe is not always installed with it. */

import type { AudioStream } from "../../formats/containers/container.ts";
import { parseFfmpegLayout } from "./layouts.ts";
import { askFfmpeg, inputArguments } from "./process.ts";

/** Such as `  Stream #0:1[0x101](eng): Audio: mp2 ([3][0][0][0] / 0x0003), 48000 Hz, stereo, fltp (default)`. */
const AUDIO_LINE =
  /^ {2,4}Stream #0:(?<index>\d+)(?:\[\w+\])?(?:\((?<language>[^)]*)\))?: Audio: (?<codec>\w+)(?<details>.*)$/;
const FORMAT = /, (?<rate>\d+) Hz, (?<layout>[^,]+)/;

export interface FfmpegStream extends AudioStream {
  /** Among all of the file's streams, from 0. */
  index: number;
}

/** The summary's lines from the streams on. The file's name and tags come before them, and could hold anything. */
function streamLines(summary: string, path: string): string[] {
  const lines = summary.replaceAll(`file:${path}`, "").split(/\r?\n/);
  const start = lines.findIndex((line) => line.startsWith("  Duration: "));
  return start < 0 ? [] : lines.slice(start);
}

async function parseStream(fields: Record<string, string>, number: number): Promise<FfmpegStream> {
  const { index, codec, details } = fields;
  const { rate = "0", layout = "0 channels" } = FORMAT.exec(details)?.groups ?? {};
  const isDefault = details.includes(" (default)");
  return {
    number,
    index: Number(index),
    codec,
    sampleRate: Number(rate),
    ...await parseFfmpegLayout(layout),
    isDefault,
  };
}

/** Gives none if ffmpeg cannot be run, or cannot read the file. */
export async function listWithFfmpeg(path: string): Promise<FfmpegStream[]> {
  const summary = await askFfmpeg(inputArguments(path));
  // A stream is printed once for each programme that it is in.
  const byIndex = new Map<number, Record<string, string>>();
  for (const line of streamLines(summary, path)) {
    const fields = AUDIO_LINE.exec(line)?.groups;
    if (fields) byIndex.set(Number(fields.index), fields);
  }
  const inOrder = [...byIndex].sort(([one], [other]) => one - other);
  return Promise.all(inOrder.map(([_index, fields], n) => parseStream(fields, n + 1)));
}
