/**
 * ffmpeg as a container, for the files that there is no decoder for.
 *
 * This folder holds everything that runs ffmpeg, in both directions. To read, ffmpeg lists the streams (listing.ts) and
 * sends the chosen ones as float PCM in Matroska, so choosing, joining and measuring are the same as for any file. Its
 * log tells whether audio was lost (complaints.ts). To write, it is fed WAV through a pipe (encoder.ts). It is
 * optional: without it, such files are refused by name.
 */

import type { ForeignFile } from "../../analysis/input.ts";
import { Decoding } from "../../formats/bytes/decoding.ts";
import type { UnreadableError } from "../../formats/bytes/refusals.ts";
import { findAc3Run } from "../../formats/codecs/ac3/header.ts";
import type { AudioFormat } from "../../formats/codecs/audio.ts";
import type { Container, Piece, Pieces } from "../../formats/containers/container.ts";
import { openMatroska } from "../../formats/containers/matroska/matroska.ts";
import { ByteReader } from "../../io/reader.ts";
import { streamSource } from "../../io/sources.ts";
import { SAMPLE_BYTES } from "../../standard/pcm.ts";
import { total } from "../../total.ts";
import { ChangingStream, type Given } from "./changes.ts";
import { firstComplaint, LOG_ARGUMENTS, mayEndInsideFrame, runError, stoppedAtChange } from "./complaints.ts";
import { type HeaderFacts, readHeaderFacts } from "./header.ts";
import { DECODES_CUT_FRAMES, withoutCutFrames } from "./last_frame.ts";
import { type FfmpegStream, type Listing, listWithFfmpeg, streamsOfKind } from "./listing.ts";
import { askFfmpeg, FROM_START_OF_FILE, inputArguments, runFfmpeg, startFfmpeg } from "./process.ts";

/** DSD is brought to this rate. Above half of it lies the modulator's noise, which K-weighting would count in full. */
const DSD_RATE = 48000;
const DSD_CODECS = /^(dsd_\w+|dst)$/;
/** Audio that ends this many seconds before its stated length is cut short. It is more than a codec's padding. */
const LENGTH_SLACK = 0.2;
/** The last packet of a stream lies within this many seconds of its end. */
const LAST_PACKET_SECONDS = 0.25;

/** A capture may start inside a frame. */
const DIALNORM_FRAMES = 4;

/** What is to be read, and how. */
interface Order extends HeaderFacts {
  path: string;
  listing: Listing;
  streams: FfmpegStream[];
}

/** The arguments that open the file and choose its streams. `options` holds any more that apply to the input. */
function readingArguments({ path, listing, streams, audioEnd }: Order, options: string[] = []): string[] {
  const keepRange = ["-drc_scale", "0"];
  const checksums = ["-err_detect", "crccheck"];
  const keepStart = streamsOfKind(listing, "Video").length > 0 ? FROM_START_OF_FILE : [];
  const input = [...keepRange, ...checksums, ...keepStart, ...options, ...inputArguments(path, audioEnd)];
  const maps = streams.flatMap((stream) => ["-map", `0:${stream.index}`]);
  return [...input, ...maps, "-map_metadata", "-1", "-map_chapters", "-1"];
}

function decodingArguments(order: Order): string[] {
  // A change of format in mid-stream then fails, instead of being resampled or mixed down.
  const keepFormat = ["-reinit_filter", "0"];
  const rates = order.streams.flatMap(({ codec }, n) =>
    order.isDsd || DSD_CODECS.test(codec) ? [`-ar:a:${n}`, String(DSD_RATE)] : []
  );
  return [...LOG_ARGUMENTS, ...readingArguments(order, keepFormat), ...rates, "-c:a", "pcm_f32le"];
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
  const started = new Set<number>();
  for await (const piece of output.read(output.streams.map((stream) => stream.number))) {
    const isFirst = piece.kind === "packets" && !started.has(piece.stream);
    if (isFirst) started.add(piece.stream);
    // ffmpeg's timestamps count from the start of the file, though its picture is not among what it sends.
    yield relabel(isFirst ? { ...piece, lateBy: piece.time } : piece, streams[piece.stream - 1]);
  }
}

/** Whether ffmpeg has nothing to complain of when it stops just before the last packet. */
async function isSoundBeforeEnd(order: Order, seconds: number): Promise<boolean> {
  if (seconds <= LAST_PACKET_SECONDS) return false;
  const limit = ["-t", (seconds - LAST_PACKET_SECONDS).toFixed(3)];
  const log = await askFfmpeg([...LOG_ARGUMENTS, ...readingArguments(order, limit), "-f", "null", "-"]);
  return firstComplaint(log, order.listing) === undefined;
}

/** Tells of what was lost by a run that gave `seconds` of audio, or was stopped before the end. */
async function judge(order: Order, log: string, seconds: number | undefined, decoding: Decoding): Promise<void> {
  const { listing } = order;
  const isAtEnd = seconds !== undefined;
  if (isAtEnd && (order.isCutShort || seconds < (listing.seconds ?? 0) - LENGTH_SLACK)) decoding.findings.truncated();
  const complaint = firstComplaint(log, listing);
  if (complaint === undefined) return;
  if (isAtEnd && !listing.statesLength && await isSoundBeforeEnd(order, seconds)) decoding.findings.endsRagged();
  else decoding.findings.lost(`Audio may be missing, as ffmpeg reported: ${complaint}`);
}

/** ffmpeg does not print it, so it is read from the stream's first frame. */
async function noteDialnorm(path: string, { codec, index }: FfmpegStream, decoding: Decoding): Promise<void> {
  if (codec !== "ac3" && codec !== "eac3") return;
  const firstFrames = ["-map", `0:${index}`, "-c", "copy", "-frames:a", String(DIALNORM_FRAMES), "-f", codec, "pipe:1"];
  const { output } = await runFfmpeg([...inputArguments(path), ...firstFrames]);
  const header = findAc3Run(output);
  if (header) decoding.findings.noteDialnorm(header.dialnorm);
}

/** Passes `pieces` on, and keeps `given` up to date. Its count of frames is of use only if there is one stream. */
async function* counted(pieces: AsyncIterable<Piece>, given: Given): Pieces {
  const formats = new Map<number, AudioFormat>();
  for await (const piece of pieces) {
    if (piece.kind === "start" && "units" in piece.config) formats.set(piece.stream, piece.config.format);
    if (piece.kind === "packets" && piece.time !== undefined) {
      const { sampleRate, channelCount } = formats.get(piece.stream)!;
      const frames = total(piece.packets.map(({ length }) => length)) / SAMPLE_BYTES.f32 / channelCount;
      given.frames += frames;
      given.seconds = Math.max(given.seconds, piece.time + frames / sampleRate);
    }
    yield piece;
  }
}

async function* readStreams(order: Order, decoding: Decoding, refusal: UnreadableError): Pieces {
  const { streams, listing } = order;
  decoding.findings.mayDoubleMono = refusal.mayDoubleMono ?? streams[0].isParametric;
  for (const stream of streams) await noteDialnorm(order.path, stream, decoding);
  const first = startFfmpeg([...decodingArguments(order), "-f", "matroska", "pipe:1"]);
  if (!first) throw refusal;
  let run = first;
  const given: Given = { frames: 0, seconds: 0 };
  const atRisk = streams.filter(({ codec }) => DECODES_CUT_FRAMES.test(codec)).map(({ number }) => number);
  const isCut = async (): Promise<boolean> => order.isCutShort || mayEndInsideFrame((await run.ended).log, listing);
  let hasEnded = false;
  try {
    const reader = new ByteReader(streamSource(run.output));
    const hasOutput = (await reader.peek(1)).length > 0;
    if (!hasOutput && !stoppedAtChange((await run.ended).log)) throw refusal;
    decoding.findings.decoder = "ffmpeg";
    if (hasOutput) yield* counted(withoutCutFrames(readOutput(reader, streams), atRisk, isCut), given);
    if (streams.length === 1 && stoppedAtChange((await run.ended).log)) {
      const changing = new ChangingStream(readingArguments(order));
      if (!changing.run) throw refusal;
      run = changing.run;
      yield* changing.read(streams[0], given, async () => atRisk.length > 0 && await isCut());
    }
    hasEnded = true;
    const { status, log } = await run.ended;
    if (status !== 0) throw runError(log, listing);
  } finally {
    run.stop();
    const { log } = await run.ended;
    await judge(order, log, hasEnded ? given.seconds : undefined, decoding);
  }
}

/** Throws `refusal` if ffmpeg cannot be run, or can make nothing of the file either. */
export async function openWithFfmpeg(path: string, refusal: UnreadableError): Promise<ForeignFile> {
  const listing = await listWithFfmpeg(path);
  if (!listing) throw refusal;
  const facts = await readHeaderFacts(path);
  return {
    container(decoding): Container {
      decoding.findings.timecode = listing.timecode;
      return {
        streams: listing.streams,
        read(wanted): Pieces {
          const streams = wanted.map((number) => listing.streams[number - 1]);
          return readStreams({ path, listing, streams, ...facts }, decoding, refusal);
        },
      };
    },
  };
}
