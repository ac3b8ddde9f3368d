/** When a file's streams start, in seconds on the clock that ffmpeg copies them by. */

import { askFfmpeg, FROM_START_OF_FILE, inputArguments, startFfmpeg } from "./process.ts";

/** AVI and MPEG's program streams give some pictures no time, which other formats need. */
export function sourceArguments(path: string, offset: string[] = FROM_START_OF_FILE): string[] {
  return ["-fflags", "+genpts", ...offset, ...inputArguments(path)];
}

/** The time of the first sample that a decoder gives. */
export async function findAudioStart(path: string, index: number): Promise<number> {
  const firstFrame = ["-map", `0:${index}`, "-frames:a", "1", "-af", "ashowinfo", "-f", "null", "-"];
  const log = await askFfmpeg([...sourceArguments(path), ...firstFrame]);
  const time = Number(/^\[Parsed_ashowinfo.* n:0 .*?pts_time:(\S+)/m.exec(log)?.[1]);
  return time > 0 ? time : 0;
}

/** The times of a picture, as it is copied. */
export interface PictureTimes {
  decoded: number;
  shown: number;
  ended: number;
}

/** Calls `use` on each picture of a stream, or on its first `count`. ffmpeg lists them, with a checksum of each. */
async function listPictures(
  path: string,
  index: number,
  count: number | undefined,
  use: (times: PictureTimes) => void,
): Promise<void> {
  let tick = 0;
  const limit = count === undefined ? [] : ["-frames:v", String(count)];
  const args = [...sourceArguments(path), "-map", `0:${index}`, "-c", "copy", ...limit, "-f", "framecrc", "pipe:2"];
  const run = startFfmpeg(["-v", "quiet", ...args], (line) => {
    const [, numerator, denominator] = /^#tb 0: (\d+)\/(\d+)/.exec(line) ?? [];
    tick ||= Number(numerator) / Number(denominator);
    const [dts, pts, duration] = /^0, +(-?\d+), +(-?\d+), +(\d+),/.exec(line)?.slice(1).map(Number) ?? [];
    if (dts !== undefined) use({ decoded: dts * tick, shown: pts * tick, ended: (pts + duration) * tick });
    return true;
  });
  await run?.ended;
}

/**
 * The times of the first picture. With `isToEnd`, the whole file is read, and `ended` is when its last picture ends.
 */
export async function findPictureTimes(path: string, index: number, isToEnd: boolean): Promise<PictureTimes> {
  let found: PictureTimes | undefined;
  await listPictures(path, index, isToEnd ? undefined : 1, (times) => {
    found ??= times;
    found.ended = Math.max(found.ended, times.ended);
  });
  return found ?? { decoded: 0, shown: 0, ended: 0 };
}
