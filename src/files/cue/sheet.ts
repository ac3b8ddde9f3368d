/** A cue sheet, as the CDRWIN manual (appendix A) defines it and as rippers write it. */

import { LoudnessError, show } from "../../errors.ts";
import type { CueTrack } from "../system/walk.ts";

/** A disc's time is counted in sectors. */
const SECTORS_A_SECOND = 75;
const SECONDS_A_MINUTE = 60;
/** The index at which a track starts. The gap before it, from index 0, is heard with the track before. */
const TRACK_INDEX = 1;

/** The type may be any word. Where the name has no quotes, a last word with a dot is part of the name. */
const FILE = /^FILE\s+(?:"(?<quoted>.*)"|(?<bare>.*?))(?:\s+[^\s."]+)?$/i;
const TRACK = /^TRACK\s+(?<number>\d+)\s+(?<mode>\S+)/i;
const TITLE = /^TITLE\s+(?:"(?<quoted>.*)"|(?<bare>.*))$/i;
const INDEX = /^INDEX\s+(?<number>\d+)\s+(?<time>.*)$/i;
/** Audiobook tools leave out the frames, and some rippers round them up to 75. */
const TIME = /^(?<minutes>\d+):(?<seconds>[0-5]?\d)(?::(?<sectors>[0-6]?\d|7[0-5]))?$/;
/** DOS ends a text file with this character. */
const END_OF_FILE = "\x1a";

/** The audio tracks that start in one file. */
export interface CueFile {
  name: string;
  tracks: CueTrack[];
}

export function badSheet(reason: string): LoudnessError {
  return new LoudnessError("corrupt-file", `The cue sheet is not valid: ${reason}.`);
}

function parseTime(time: string, line: number): number {
  const { minutes, seconds, sectors = "0" } = TIME.exec(time)?.groups ?? {};
  if (minutes === undefined) throw badSheet(`line ${line} has ${show(time)} where minutes:seconds:frames belong`);
  return Number(minutes) * SECONDS_A_MINUTE + Number(seconds) + Number(sectors) / SECTORS_A_SECOND;
}

function linesOf(text: string): string[] {
  return text.split(END_OF_FILE)[0].split(/\r\n|\r|\n/).map((line) => line.trim());
}

function textOf(pattern: RegExp, line: string): string | undefined {
  const groups = pattern.exec(line)?.groups;
  return groups?.quoted ?? groups?.bare;
}

/** The files that a sheet names, whether or not the rest of it is valid. */
export function namesInSheet(text: string): string[] {
  return linesOf(text).flatMap((line) => textOf(FILE, line) ?? []);
}

/** Refuses tracks that do not follow each other. */
export function checkOrder(tracks: readonly CueTrack[]): void {
  const early = tracks.find((track, n) => n > 0 && track.start <= tracks[n - 1].start);
  if (early) throw badSheet(`track ${early.number} does not start after the one before it`);
}

export function parseSheet(text: string): CueFile[] {
  const files: CueFile[] = [];
  /** The audio track that has not yet been given its start. */
  let pending: Omit<CueTrack, "start"> | undefined;
  let current: Omit<CueTrack, "start"> | undefined;
  for (const [index, line] of linesOf(text).entries()) {
    const name = textOf(FILE, line);
    const track = TRACK.exec(line)?.groups;
    const point = INDEX.exec(line)?.groups;
    if (name !== undefined) {
      files.push({ name, tracks: [] });
    } else if (track) {
      if (pending) break;
      current = track.mode.toUpperCase() === "AUDIO" ? { number: Number(track.number) } : undefined;
      pending = current;
    } else if (pending && Number(point?.number) === TRACK_INDEX) {
      if (files.length === 0) files.push({ name: "", tracks: [] });
      files.at(-1)!.tracks.push(Object.assign(pending, { start: parseTime(point!.time, index + 1) }));
      pending = undefined;
    } else if (current && TITLE.test(line)) {
      current.title = textOf(TITLE, line);
    }
  }
  if (pending) throw badSheet(`track ${pending.number} has no INDEX 01`);
  if (files.every((file) => file.tracks.length === 0)) throw badSheet("it lists no audio track");
  for (const file of files) checkOrder(file.tracks);
  return files;
}
