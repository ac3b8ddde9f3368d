/** Turns a start and an end that are given as timecodes into seconds on the file's clock. */

import { invalidOption, LoudnessError } from "../../errors.ts";
import { formatTimecode, parseTimecode, type Timecode } from "../../timecode.ts";
import { type SelectionOptions, TIMECODE, type Times } from "./selection.ts";

/**
 * A recording may begin within a frame, and that frame's label still names its start. This is less than a whole one.
 */
const MOST_OF_A_FRAME = 0.999;

/**
 * The seconds from midnight to a label. The file says whether frame numbers are dropped, however the label is typed.
 */
function secondsOfLabel(clock: readonly string[], frames: string, { frameRate = 1, dropFrame }: Timecode): number {
  return parseTimecode(`${clock.join(":")}${dropFrame ? ";" : ":"}${frames}`, frameRate)!.start;
}

function secondsAt(name: string, label: string, timecode: Timecode | undefined): number {
  if (!timecode) {
    throw new LoudnessError(
      "invalid-option",
      `${name} is the timecode ${label}, but the file does not state its start.`,
    );
  }
  const [, hours, minutes, seconds, frames] = TIMECODE.exec(label)!;
  const framesASecond = Math.round(timecode.frameRate ?? 1);
  if (Number(frames) >= framesASecond) {
    const rule = timecode.frameRate === undefined
      ? "a timecode that ends in :00, since the file states no frame rate"
      : `a timecode with frames under ${framesASecond}`;
    throw invalidOption(name, rule, label);
  }
  const sinceStart = secondsOfLabel([hours, minutes, seconds], frames, timecode) - timecode.start;
  if (sinceStart > -MOST_OF_A_FRAME / framesASecond) return Math.max(0, sinceStart);
  // A programme at 00:00:00:00 has its line-up before midnight.
  const day = secondsOfLabel(["24", "00", "00"], "00", timecode);
  if (sinceStart < -day / 2) return sinceStart + day;
  throw invalidOption(name, `no earlier than the file's start, ${formatTimecode(timecode, 0)}`, label);
}

/** `timecode` is the file's own. */
export function resolveTimes(selection: SelectionOptions, timecode: Timecode | undefined): Times {
  const [start, end] = (["start", "end"] as const).map((name) => {
    const given = selection[name];
    // Differences of large times are rounded, so that they print well.
    return typeof given === "string" ? Number(secondsAt(name, given, timecode).toFixed(6)) : given;
  });
  if (end !== undefined && end <= (start ?? 0)) throw invalidOption("end", "later than the start", selection.end);
  return { start, end };
}
