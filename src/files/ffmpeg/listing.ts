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
const FILE_TAG_LINE = /^ {4}(?<name>\S+) *: (?<value>.*)$/;
const STREAM_TAG_LINE = /^ {6,8}(?<name>\S+) *: (?<value>.*)$/;
/** The flags that a stream can have, as ffmpeg prints them. In its options, they have underscores. */
const FLAGS = ("default,dub,original,comment,lyrics,karaoke,forced,hearing impaired,visual impaired,clean effects," +
  "captions,descriptions,dependent").split(",");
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

/** A stream of any kind. */
export interface ListedStream {
  index: number;
  /** "Audio", "Subtitle", "Attachment" or "Data"; and for pictures, "Video" if they move, and else "Cover". */
  kind: string;
  codec: string;
  language?: string;
  flags: string[];
  /** By their names in lower case. */
  tags: Tags;
  kilobits?: number;
  /** The rest of its line. */
  details: string;
}

type Tags = Map<string, string>;

export interface Listing {
  /** Its audio. */
  streams: FfmpegStream[];
  all: ListedStream[];
  tags: Tags;
  /** Whether the format says how long it is. */
  statesLength: boolean;
  /** How long the audio is said to be, where the file's length must be the audio's own. */
  seconds?: number;
  timecode?: Timecode;
}

export function streamsOfKind(listing: Listing | undefined, ...kinds: string[]): ListedStream[] {
  return listing?.all.filter(({ kind }) => kinds.includes(kind)) ?? [];
}

/** Whether it is a track of still pictures, such as one for each chapter. */
export function isThumbnails({ details }: ListedStream): boolean {
  return details.includes("(timed thumbnails)");
}

function addTag(tags: Tags, line: string, pattern: RegExp): void {
  const { name, value } = pattern.exec(line)?.groups ?? {};
  if (name !== undefined && !tags.has(name.toLowerCase())) tags.set(name.toLowerCase(), value);
}

function parseStreamLine({ index, language, kind, codec, details }: Record<string, string>): ListedStream {
  return {
    index: Number(index),
    kind: kind === "Video" && details.includes("(attached pic)") ? "Cover" : kind,
    codec,
    language: statedLanguage(language),
    flags: FLAGS.filter((flag) => details.includes(` (${flag})`)),
    tags: new Map(),
    kilobits: Number(/, (\d+) kb\/s/.exec(details)?.[1]) || undefined,
    details,
  };
}

/** A stream is printed once for each programme that it is in. Its tags follow it. */
function parseStreamLines(lines: readonly string[]): ListedStream[] {
  const byIndex = new Map<number, ListedStream>();
  let current: ListedStream | undefined;
  for (const line of lines) {
    const fields = STREAM_LINE.exec(line)?.groups;
    if (fields) {
      current = parseStreamLine(fields);
      byIndex.set(current.index, current);
    } else if (current) {
      addTag(current.tags, line, STREAM_TAG_LINE);
    }
  }
  return [...byIndex.values()].sort((one, other) => one.index - other.index);
}

/** From its sample format, such as `s16p` or `s32 (24 bit)`. Lossy codecs give floats, with few exceptions. */
function bitDepthOf(details: string): number | undefined {
  const [, wordBits, usedBits] = /, [su](\d+)p?\b(?: \((\d+) bit\))?/.exec(details) ?? [];
  return wordBits === undefined ? undefined : Number(usedBits ?? wordBits);
}

async function describeAudio(listed: ListedStream, number: number): Promise<FfmpegStream> {
  const { index, language, codec, details, tags, flags } = listed;
  const { rate = "0", layout = "0 channels" } = FORMAT.exec(details)?.groups ?? {};
  return {
    number,
    index,
    codec,
    isParametric: details.startsWith(" (HE-AACv2)"),
    sampleRate: Number(rate),
    ...await parseFfmpegLayout(layout),
    bitDepth: bitDepthOf(details),
    language,
    name: tags.get("title") ?? tags.get("name"),
    isDefault: flags.includes("default"),
    isDescription: flags.includes("visual impaired"),
  };
}

function parseSeconds(durationLine: string): number | undefined {
  const { hours, minutes, seconds, start = "0" } = DURATION_LINE.exec(durationLine)!.groups!;
  if (seconds === undefined) return undefined;
  return 3600 * Number(hours) + 60 * Number(minutes) + Number(seconds) - Number(start);
}

/** ffmpeg prints a rate to two decimals, so one that is not whole is taken for 1000/1001 of the next that is. */
function timecodeOf(summary: string, streams: readonly ListedStream[]): Timecode | undefined {
  const label = TIMECODE_LINE.exec(summary)?.[1];
  const printed = Number(streams.map(({ details }) => FRAME_RATE.exec(details)?.[1]).find(Boolean));
  if (label === undefined || Number.isNaN(printed)) return undefined;
  return parseTimecode(label, Number.isInteger(printed) ? printed : Math.round(printed) * 1000 / 1001);
}

interface Summary extends Pick<Listing, "all" | "tags"> {
  summary: string;
  durationLine: string;
}

/** It has no streams if ffmpeg cannot read the file. */
async function askForSummary(path: string): Promise<Summary> {
  // The file's name and tags come before its duration, and could hold anything.
  const summary = (await askFfmpeg(inputArguments(path))).replaceAll(`file:${path}`, "");
  const lines = summary.split(/\r?\n/);
  const durationAt = lines.findIndex((line) => DURATION_LINE.test(line));
  const tags: Tags = new Map();
  for (const line of lines.slice(0, durationAt)) addTag(tags, line, FILE_TAG_LINE);
  const all = durationAt < 0 ? [] : parseStreamLines(lines.slice(durationAt));
  return { summary, durationLine: lines[durationAt], all, tags };
}

/** Gives `undefined` if ffmpeg cannot be run, or cannot read the file. */
export async function streamKindsByFfmpeg(path: string): Promise<StreamKinds | undefined> {
  const { all } = await askForSummary(path);
  if (all.length === 0) return undefined;
  const hasPicture = all.some(({ kind }) => kind === "Video");
  return { hasSound: all.some(({ kind }) => kind === "Audio"), hasPicture, isMoving: hasPicture };
}

/** Gives `undefined` if ffmpeg cannot be run, or finds no audio in the file. */
export async function listWithFfmpeg(path: string): Promise<Listing | undefined> {
  const { summary, durationLine, all, tags } = await askForSummary(path);
  const audio = all.filter(({ kind }) => kind === "Audio");
  if (audio.length === 0) return undefined;

  const format = INPUT_LINE.exec(summary)?.[1] ?? "";
  const statesLength = !ENDLESS_FORMATS.test(format) && !summary.includes("Estimating duration from bitrate");
  const isAlone = all.filter(({ kind }) => kind !== "Cover").length === 1;
  // All the tracks of an MXF file are of one length.
  const hasOwnLength = statesLength && (isAlone || format === "mxf");
  return {
    streams: await Promise.all(audio.map((listed, n) => describeAudio(listed, n + 1))),
    all,
    tags,
    statesLength,
    seconds: hasOwnLength ? parseSeconds(durationLine) : undefined,
    timecode: timecodeOf(summary, all),
  };
}
