/** What ffmpeg's log says of the audio. */

import { LoudnessError } from "../../errors.ts";
import type { Listing } from "./listing.ts";

/** Makes ffmpeg print its warnings and errors, each with its level. */
export const LOG_ARGUMENTS = ["-v", "repeat+level+warning"];

const MAX_COMPLAINT_LENGTH = 200;
const ERROR = /\[(error|fatal|panic)\] /;
/** The one warning that tells of lost audio. It comes only for the streams that are decoded. */
const CORRUPT_INPUT = /\[warning\] .*corrupt (input packet|decoded frame)/;
const CUT_PACKET = /\[warning\] (Packet corrupt|PES packet size mismatch|Truncating packet)/;
const SPEAKER = /^\[(\w+) @ /;

/** The first line that tells of lost audio. ffmpeg tries the first pictures too, and what it says of them does not. */
export function firstComplaint(log: string, { videoCodecs }: Listing): string | undefined {
  const isOfPictures = (line: string): boolean => [...videoCodecs, "NULL"].includes(SPEAKER.exec(line)?.[1] ?? "");
  const line = log.split(/\r?\n/).find((each) => CORRUPT_INPUT.test(each) || (ERROR.test(each) && !isOfPictures(each)));
  // An address would make the text differ from run to run.
  return line?.replace(/ @ (0x)?[\da-f]+/g, "").replace(/\[(warning|error|fatal|panic)\] /, "").slice(
    0,
    MAX_COMPLAINT_LENGTH,
  );
}

/** Whether the input may have stopped inside a frame. ffmpeg's demuxers only warn of that, and pass the frame on. */
export function mayEndInsideFrame(log: string, listing: Listing): boolean {
  return CUT_PACKET.test(log) || firstComplaint(log, listing) !== undefined;
}

/** The error for a run that ended with a status other than 0. */
export function runError(log: string, listing: Listing): LoudnessError {
  if (log.includes("Changing audio frame properties")) {
    return new LoudnessError(
      "unsupported-format",
      "The audio changes its rate or channels, so it is not one programme.",
    );
  }
  return new LoudnessError(
    "corrupt-file",
    `ffmpeg stopped before the end: ${firstComplaint(log, listing) ?? "it was killed"}`,
  );
}
