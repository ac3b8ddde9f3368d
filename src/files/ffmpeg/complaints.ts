/** What ffmpeg's log says of the audio. */

import { LoudnessError } from "../../errors.ts";
import { type Listing, streamsOfKind } from "./listing.ts";

/** Makes ffmpeg print its warnings and errors, each with its level. */
export const LOG_ARGUMENTS = ["-v", "repeat+level+warning"];

const MAX_COMPLAINT_LENGTH = 200;
const ERROR = /\[(error|fatal|panic)\] /;
/** The one warning that tells of lost audio. It comes only for the streams that are decoded. */
const CORRUPT_INPUT = /\[warning\] .*corrupt (input packet|decoded frame)/;
const CUT_PACKET = /\[warning\] (Packet corrupt|PES packet size mismatch|Truncating packet)/;
/** The muxer of the output says this of a timestamp, and writes the audio all the same. */
const OF_TIMESTAMPS = /non monotonically increasing dts to muxer/;
const SPEAKER = /^\[(\w+) @ /;

/** The first line that tells of lost audio. ffmpeg tries the first pictures too, and what it says of them does not. */
export function firstComplaint(log: string, listing: Listing): string | undefined {
  const videoCodecs = streamsOfKind(listing, "Video", "Cover").map(({ codec }) => codec);
  const isOfPictures = (line: string): boolean => [...videoCodecs, "NULL"].includes(SPEAKER.exec(line)?.[1] ?? "");
  // What follows a change of format is only the run giving up, which loses nothing.
  const lines = log.split(/\r?\n/);
  const changeAt = lines.findIndex(stoppedAtChange);
  const line = lines.slice(0, changeAt < 0 ? undefined : changeAt).find((each) =>
    CORRUPT_INPUT.test(each) || (ERROR.test(each) && !isOfPictures(each) && !OF_TIMESTAMPS.test(each))
  );
  // An address would make the text differ from run to run.
  const text = line?.replace(/ @ (0x)?[\da-f]+/g, "").replace(/\[(warning|error|fatal|panic)\] /, "");
  return text?.slice(0, MAX_COMPLAINT_LENGTH);
}

/** Whether the input may have stopped inside a frame. ffmpeg's demuxers only warn of that, and pass the frame on. */
export function mayEndInsideFrame(log: string, listing: Listing): boolean {
  return CUT_PACKET.test(log) || firstComplaint(log, listing) !== undefined;
}

/** Whether a run stopped because the audio changed its rate or its channels. */
export function stoppedAtChange(log: string): boolean {
  return log.includes("Changing audio frame properties");
}

/** The error for a run that ended with a status other than 0. */
export function runError(log: string, listing: Listing): LoudnessError {
  if (stoppedAtChange(log)) {
    return new LoudnessError("unsupported-format", "One of the streams that are joined changes its rate or channels.");
  }
  return new LoudnessError(
    "corrupt-file",
    `ffmpeg stopped before the end: ${firstComplaint(log, listing) ?? "it was killed"}`,
  );
}
