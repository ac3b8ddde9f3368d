/** What is in a file, from the summary that ffmpeg prints of its input. ffprobe is not always installed with it. */

import { type AudioStream, statedLanguage } from "../../formats/containers/container.ts";
import type { StreamKinds } from "../../formats/stream_kinds.ts";
import { parseTimecode, type Timecode } from "../../timecode.ts";
import { parseFfmpegLayout } from "./layouts.ts";
import { askFfmpeg, inputArguments } from "./process.ts";

/** Such as `  Stream #0:1[0x101](eng): Audio: mp2 ([3][0][0][0] / 0x0003), 48000 Hz, stereo, fltp (default)`. */
const STREAM_LINE =
  /^ {2,4}Stream #0:(?<index>\d+)(?:\[\w+\])?(?:\((?<language>[^)]*)\))?: (?<kind>\w+): (?<codec>\w+)(?<details>.*)$/;
const FORMAT = /, (?<rate>\d+) Hz, (?<layout>[^,]+)/;
const TITLE_LINE = /^ {6,8}(?:title|name) *: (.*)$/i;
const DURATION_LINE =
  /^ {2}Duration: (?:(?<hours>\d+):(?<minutes>\d+):(?<seconds>[\d.]+))?.*?(?:start: (?<start>[\d.]+)|$)/;
const TIMECODE_LINE = /^ {4,8}timecode *: (\d\d:\d\d:\d\d[:;.]\d{2,3})$/im;
const FRAME_RATE = /, ([\d.]+) fps/;
const INPUT_LINE = /^Input #0, (\S+), from /m;
/** The demuxers of streams that may stop anywhere. Their length is only estimated, or read from their last packets. */
const ENDLESS_FORMATS = /^(mpegts|mpeg|ac3|eac3|dts|mlp|truehd|aac|loas|mp3|amr\w*|spdif|s337m|ogg|shn|gsm|g72\w+)$/;

export interface FfmpegStream extends AudioStream {
  /** Among all of the file's streams, from 0. */
  index: number;
  /** ffmpeg says so of any mono HE-AAC that could turn to parametric stereo. */
  isParametric: boolean;
}

export interface Listing {
  streams: FfmpegStream[];
  /** The codecs of its pictures, cover art included. */
  videoCodecs: string[];
  /** The indices of its moving pictures. */
  videoIndices: number[];
  /** The kinds of its streams that are neither sound nor picture, such as "Subtitle". */
  otherKinds: string[];
  /** Whether the format says how long it is. */
  statesLength: boolean;
  /** How long the audio is said to be, where the file's length must be the audio's own. */
  seconds?: number;
  timecode?: Timecode;
}

type StreamFields = Record<string, string | undefined>;

/** A stream is printed once for each programme that it is in. Its title follows it. */
function streamFields(lines: readonly string[]): StreamFields[] {
  const byIndex = new Map<number, StreamFields>();
  let current: StreamFields | undefined;
  for (const line of lines) {
    const fields = STREAM_LINE.exec(line)?.groups;
    if (fields) {
      current = { ...fields };
      byIndex.set(Number(fields.index), current);
    } else if (current) {
      current.title ??= TITLE_LINE.exec(line)?.[1];
    }
  }
  return [...byIndex].sort(([one], [other]) => one - other).map(([_index, fields]) => fields);
}

/** From its sample format, such as `s16p` or `s32 (24 bit)`. Lossy codecs give floats, with few exceptions. */
function bitDepthOf(details: string): number | undefined {
  const [, wordBits, usedBits] = /, [su](\d+)p?\b(?: \((\d+) bit\))?/.exec(details) ?? [];
  return wordBits === undefined ? undefined : Number(usedBits ?? wordBits);
}

async function parseStream(
  { index, language, codec, details, title }: StreamFields,
  number: number,
): Promise<FfmpegStream> {
  const { rate = "0", layout = "0 channels" } = FORMAT.exec(details!)?.groups ?? {};
  return {
    number,
    index: Number(index),
    codec: codec!,
    isParametric: details!.startsWith(" (HE-AACv2)"),
    sampleRate: Number(rate),
    ...await parseFfmpegLayout(layout),
    bitDepth: bitDepthOf(details!),
    language: statedLanguage(language),
    name: title,
    isDefault: details!.includes(" (default)"),
    isDescription: details!.includes(" (visual impaired)"),
  };
}

function parseSeconds(durationLine: string): number | undefined {
  const { hours, minutes, seconds, start = "0" } = DURATION_LINE.exec(durationLine)!.groups!;
  if (seconds === undefined) return undefined;
  return 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds) - Number(start);
}

/** ffmpeg prints a rate to two decimals, so one that is not whole is taken for 1000/1001 of the next that is. */
function timecodeOf(summary: string, streams: readonly StreamFields[]): Timecode | undefined {
  const label = TIMECODE_LINE.exec(summary)?.[1];
  const printed = Number(streams.map(({ details }) => FRAME_RATE.exec(details!)?.[1]).find(Boolean));
  if (label === undefined || Number.isNaN(printed)) return undefined;
  return parseTimecode(label, Number.isInteger(printed) ? printed : Math.round(printed) * 1000 / 1001);
}

/** The summary, its line for the duration, and all its streams. There are none if ffmpeg cannot read the file. */
async function askForSummary(path: string): Promise<{ summary: string; durationLine: string; all: StreamFields[] }> {
  // The file's name and tags come before its duration, and could hold anything.
  const summary = (await askFfmpeg(inputArguments(path))).replaceAll(`file:${path}`, "");
  const lines = summary.split(/\r?\n/);
  const durationAt = lines.findIndex((line) => DURATION_LINE.test(line));
  return { summary, durationLine: lines[durationAt], all: durationAt < 0 ? [] : streamFields(lines.slice(durationAt)) };
}

function isMovingPicture({ kind, details }: StreamFields): boolean {
  return kind === "Video" && !details!.includes("(attached pic)");
}

/** Gives `undefined` if ffmpeg cannot be run, or cannot read the file. */
export async function streamKindsByFfmpeg(path: string): Promise<StreamKinds | undefined> {
  const { all } = await askForSummary(path);
  if (all.length === 0) return undefined;
  const hasPicture = all.some(isMovingPicture);
  return { hasSound: all.some(({ kind }) => kind === "Audio"), hasPicture, isMoving: hasPicture };
}

/** Gives `undefined` if ffmpeg cannot be run, or finds no audio in the file. */
export async function listWithFfmpeg(path: string): Promise<Listing | undefined> {
  const { summary, durationLine, all } = await askForSummary(path);
  const audio = all.filter(({ kind }) => kind === "Audio");
  if (audio.length === 0) return undefined;

  const format = INPUT_LINE.exec(summary)?.[1] ?? "";
  const statesLength = !ENDLESS_FORMATS.test(format) && !summary.includes("Estimating duration from bitrate");
  const isAlone = all.filter(({ details }) => !details!.includes("(attached pic)")).length === 1;
  // All the tracks of an MXF file are of one length.
  const hasOwnLength = statesLength && (isAlone || format === "mxf");
  return {
    streams: await Promise.all(audio.map((fields, n) => parseStream(fields, n + 1))),
    videoCodecs: all.filter(({ kind }) => kind === "Video").map(({ codec }) => codec!),
    videoIndices: all.filter(isMovingPicture).map(({ index }) => Number(index)),
    otherKinds: all.map(({ kind }) => kind!).filter((kind) => kind !== "Audio" && kind !== "Video"),
    statesLength,
    seconds: hasOwnLength ? parseSeconds(durationLine) : undefined,
    timecode: timecodeOf(summary, all),
  };
}
