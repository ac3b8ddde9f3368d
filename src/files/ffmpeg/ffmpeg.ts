/** ffmpeg as a container, for the files that there is no decoder for. It sends the streams as float PCM in Matroska. */

import { type ForeignFile, streamSource } from "../../batch/sources.ts";
import { LoudnessError } from "../../errors.ts";
import { Decoding } from "../../formats/bytes/decoding.ts";
import { ByteReader } from "../../formats/bytes/reader.ts";
import type { UnreadableError } from "../../formats/bytes/refusals.ts";
import type { Piece, Pieces } from "../../formats/containers/container.ts";
import { openMatroska } from "../../formats/containers/matroska/matroska.ts";
import { type FfmpegStream, listWithFfmpeg } from "./listing.ts";
import { inputArguments, startFfmpeg } from "./process.ts";

const MAX_COMPLAINT_LENGTH = 200;

function decodingArguments(path: string, streams: readonly FfmpegStream[]): string[] {
  // A change of format in mid-stream then fails, instead of being resampled or mixed down.
  const keepFormat = ["-reinit_filter", "0"];
  const keepRange = ["-drc_scale", "0"];
  const maps = streams.flatMap((stream) => ["-map", `0:${stream.index}`]);
  const onlyAudio = ["-map_metadata", "-1", "-map_chapters", "-1"];
  const output = ["-c:a", "pcm_f32le", "-f", "matroska", "pipe:1"];
  return ["-v", "error", ...keepFormat, ...keepRange, ...inputArguments(path), ...maps, ...onlyAudio, ...output];
}

/** The first line, without the address that would make it differ from run to run. */
function firstComplaint(log: string): string {
  return log.split("\n")[0].replace(/ @ (0x)?[\da-f]+/, "").slice(0, MAX_COMPLAINT_LENGTH);
}

function failureOf(log: string): LoudnessError {
  if (log.includes("Changing audio frame properties")) {
    return new LoudnessError(
      "unsupported-format",
      "The audio changes its rate or channels, so it is not one programme.",
    );
  }
  return new LoudnessError("corrupt-file", `ffmpeg stopped before the end: ${firstComplaint(log)}`);
}

/** A piece of ffmpeg's output as one of the stream that it came from, whose positions Matroska does not carry. */
function relabel(piece: Piece, { number, positions }: FfmpegStream): Piece {
  if (piece.kind !== "start" || !("units" in piece.config)) return { ...piece, stream: number };
  const { format, units } = piece.config;
  const fitting = positions?.length === format.channelCount ? positions : undefined;
  return { ...piece, stream: number, config: { units, format: { ...format, positions: fitting } } };
}

async function* readOutput(reader: ByteReader, streams: readonly FfmpegStream[]): Pieces {
  const output = await openMatroska(new Decoding(reader));
  const numbers = output.streams.map((stream) => stream.number);
  for await (const piece of output.read(numbers)) yield relabel(piece, streams[piece.stream - 1]);
}

async function* readStreams(path: string, streams: FfmpegStream[], decoding: Decoding, refusal: Error): Pieces {
  const run = startFfmpeg(decodingArguments(path, streams));
  if (!run) throw refusal;
  try {
    const reader = new ByteReader(streamSource(run.output));
    const firstByte = await reader.peek(1);
    if (firstByte.length === 0) throw refusal;
    decoding.warn("The audio was decoded by ffmpeg.");
    yield* readOutput(reader, streams);
    const { status, log } = await run.ended;
    if (status !== 0) throw failureOf(log);
    if (log) decoding.lost(`Audio may be missing, as ffmpeg reported: ${firstComplaint(log)}`);
  } finally {
    run.stop();
    await run.ended;
  }
}

/** Throws `refusal` if ffmpeg cannot be run, or can make nothing of the file either. */
export async function openWithFfmpeg(path: string, refusal: UnreadableError): Promise<ForeignFile> {
  const streams = await listWithFfmpeg(path);
  if (streams.length === 0) throw refusal;
  return {
    container: (decoding) => ({
      streams,
      read: (wanted) => readStreams(path, wanted.map((number) => streams[number - 1]), decoding, refusal),
    }),
  };
}
