/** What the tests of tagging share. */

import { readFileSync } from "node:fs";
import { tagFiles } from "../../src/files/mod.ts";
import { readGainTags } from "../../src/tags/mod.ts";
import { tone } from "./signals.ts";
import { wav } from "./wav.ts";

/** ffmpeg's arguments for a small moving picture beside a tone. */
export const PICTURE = "-f lavfi -i testsrc=d=2:s=32x32:r=25";

/** A stereo tone whose loudness is its peak, with one click if `click` is given. */
export function at(lufs: number, click?: number) {
  const plane = tone([[2, lufs]]);
  if (click) plane[9] = click;
  return wav([plane, plane], 48000, "f32");
}

/** The ReplayGain of tones of one length that are at these levels, as one album. No level may be gated out. */
export function albumGainOf(...levels: number[]) {
  const power = levels.reduce((sum, lufs) => sum + 10 ** (lufs / 10), 0) / levels.length;
  return -18 - 10 * Math.log10(power);
}

export const gainsIn = (path: string) => readGainTags(readFileSync(path));
export const outcomes = (tracks) => tracks.map((track) => track.outcome).join(" ");

/** Tags the paths, and gives the results of all the albums' tracks. */
export async function tag(paths, options = {}) {
  const albums = await Array.fromAsync(tagFiles(paths, options));
  return albums.flatMap((album) => album.tracks);
}
