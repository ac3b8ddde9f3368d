/** The part of a source that a caller asks for. */

import { integerOption, invalidOption, LoudnessError } from "../../errors.ts";
import { MAX_CHANNELS } from "../../standard/channels.ts";

/** Which streams, channels and stretch of time are measured. */
export interface SelectionOptions {
  /** Audio streams by their number, from 1, side by side as one programme. By default they are chosen. */
  streams?: readonly number[];
  /** Only these channels, from 1, in this order. The others are in no figure. `channels` then names these. */
  select?: readonly number[];
  /** Seconds into the audio at which to start; or a timecode such as `"10:00:00:00"`, if the file states its start. */
  start?: number | string;
  /** Seconds into the audio at which to stop, or a timecode. */
  end?: number | string;
}

/** The times of a selection, in seconds. */
export interface Times {
  start?: number;
  end?: number;
}

/** Hours, minutes, seconds and frames. A semicolon before the frames is usual where frame numbers are dropped. */
export const TIMECODE = /^([01]?\d|2[0-3])[:;]([0-5]\d)[:;]([0-5]\d)[:;](\d{2,3})$/;

/** No list of streams or of channels is longer. */
const MAX_LISTED = MAX_CHANNELS;
const SECONDS_A_MINUTE = 60;

function checkNumbers(name: string, value: unknown): number[] | undefined {
  if (value === undefined) return undefined;
  if (!Array.isArray(value) || value.length === 0 || value.length > MAX_LISTED) {
    throw invalidOption(name, `a list of 1 to ${MAX_LISTED} numbers`, value);
  }
  const numbers = Array.from(value, (number) => integerOption(`A number in ${name}`, number, 1, Infinity));
  const repeated = numbers.find((number, n) => numbers.indexOf(number) !== n);
  if (repeated !== undefined) throw new LoudnessError("invalid-option", `${name} gives ${repeated} more than once.`);
  return numbers;
}

function checkTime(name: string, value: unknown): number | string | undefined {
  if (value === undefined || (typeof value === "string" && TIMECODE.test(value))) return value;
  if (typeof value === "number" && value >= 0) return value;
  throw invalidOption(name, "0 or more seconds, or a timecode such as 10:00:00:00", value);
}

/** Checks all that can be checked without the audio. */
export function checkSelection(selection: SelectionOptions): SelectionOptions {
  const start = checkTime("start", selection.start);
  const end = checkTime("end", selection.end);
  if (start === Infinity) throw invalidOption("start", "a finite time", start);
  if (typeof end === "number" && typeof start !== "string" && end <= (start ?? 0)) {
    throw invalidOption("end", `later than ${start ?? 0} s`, end);
  }
  return {
    streams: checkNumbers("streams", selection.streams),
    select: checkNumbers("select", selection.select),
    start,
    end,
  };
}

/** Reads `7,8` or `1-6`, or both kinds together. */
function parseNumbers(name: string, text: string | undefined): number[] | undefined {
  return text?.split(",").flatMap((part) => {
    const [, first, last = first] = /^\s*(\d+)(?:-(\d+))?\s*$/.exec(part) ?? [];
    const length = Number(last) - Number(first) + 1;
    if (!(length >= 1 && length <= MAX_LISTED)) throw invalidOption(name, "numbers such as 7,8 or 1-6", text);
    return Array.from({ length }, (_, n) => Number(first) + n);
  });
}

/** Reads `30`, `2:03` or `1:02:03.5` as seconds. A timecode stays as it is, until the file's start is known. */
function parseTime(name: string, text: string | undefined): number | string | undefined {
  if (text === undefined || TIMECODE.test(text)) return text;
  if (!/^(\d+(:[0-5]?\d){0,2}(\.\d*)?|\.\d+)$/.test(text)) {
    throw invalidOption(name, "a time such as 30 or 1:02:03.5, or a timecode such as 10:00:00:00", text);
  }
  return text.split(":").reduce((total, part) => total * SECONDS_A_MINUTE + Number(part), 0);
}

/** Reads a selection as it is typed in flags or in a query. */
export function parseSelection(textOf: (name: keyof SelectionOptions) => string | undefined): SelectionOptions {
  return checkSelection({
    streams: parseNumbers("streams", textOf("streams")),
    select: parseNumbers("select", textOf("select")),
    start: parseTime("start", textOf("start")),
    end: parseTime("end", textOf("end")),
  });
}
