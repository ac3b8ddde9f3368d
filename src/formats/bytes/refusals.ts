/** The errors for a file that cannot be measured. */

import { LoudnessError } from "../../errors.ts";

/** Audio that this package has no decoder for, but that another program may be able to read. */
export class UnreadableError extends LoudnessError {
  /** Whether a lesser decoder here can still be tried, if the other program cannot read it either. */
  hasLastResort = false;
  /** Whether the other program may give the audio's one channel twice, where that is known. */
  mayDoubleMono?: boolean;

  constructor(message: string) {
    super("unsupported-format", message);
  }
}

/** The error for a codec or container that has no decoder here, with the command that helps. */
export function noDecoder(
  name: string,
  fix = "Convert it first: ffmpeg -i INPUT -c:a pcm_f32le -rf64 auto OUTPUT.wav",
): UnreadableError {
  return new UnreadableError(`There is no decoder for ${name}. ${fix}`);
}

/** The error for a container that holds nothing to measure. */
export function noAudio(container: string): LoudnessError {
  return new LoudnessError("unsupported-format", `This ${container} file has no audio track.`);
}

/** The error for a file that is something else, such as "an image". */
export function notAudio(kind: string): LoudnessError {
  return new LoudnessError("unsupported-format", `There is no audio: the file is ${kind}.`);
}

/** The error for a `start` that is not within audio of so many `seconds`. */
export function startTooLate(start: number, seconds: number): LoudnessError {
  const length = Number(seconds.toFixed(3));
  return new LoudnessError("invalid-option", `start is ${start} s, but the audio is only ${length} s long.`);
}

/** The error for a file that breaks its own format. */
export function corrupt(reason: string): LoudnessError {
  return new LoudnessError("corrupt-file", `The file is corrupt: ${reason}.`);
}

/** Gives `undefined` where `parse` would refuse the file, for a part that the rest can do without. */
export function unlessDamaged<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof LoudnessError) return undefined;
    throw error;
  }
}

/** As `unlessDamaged`, for a part that must be read first. It also gives `undefined` if that cannot be done. */
export async function unlessUnreadable<T>(read: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await read();
  } catch (error) {
    if (error instanceof LoudnessError) return undefined;
    throw error;
  }
}
