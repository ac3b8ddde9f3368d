/** Films that flash and beep together, to see whether sound stays in step with its picture. */

import { execFileSync, spawnSync } from "node:child_process";

/** It flashes and beeps for 0.4 s from these seconds on. */
export const MARKS = [1, 3];
const IS_ON = MARKS.map((time) => `gte(t,${time})*lt(t,${time + 0.4})`).join("+");
/**
 * ffmpeg loses the time of a Theora picture that repeats another, and of those that share a pack of a program stream.
 */
const GRAIN = "noise=alls=30:allf=t";
const PICTURE = `color=black:s=96x96:r=25:d=4,drawbox=c=white:t=fill:enable='${IS_ON}',${GRAIN}`;
const SOUND = `aevalsrc='0.1*sin(2000*PI*t)*(${IS_ON})':s=48000:d=4:n=384`;

/** Filters that leave every flash and beep at its time. */
export const FAULTS = {
  "late sound and a dropout": ["-af", "aselect='gte(t,0.5)*not(between(t,1.6,2.6))'"],
  "late picture and a short dropout": ["-vf", "select='gte(t,0.4)'", "-af", "aselect='not(between(t,2,2.07))'"],
};

export function makeFilm(path: string, args: string[]) {
  const inputs = [PICTURE, SOUND].flatMap((source) => ["-f", "lavfi", "-i", source]);
  execFileSync("ffmpeg", ["-v", "error", ...inputs, "-vsync", "passthrough", ...args, path]);
}

/** For each mark, the seconds by which its beep comes after its flash, by the file's own timestamps. */
export function lagsOf(path: string) {
  const filters = ["-vf", "blackdetect=d=0.02:pix_th=0.5", "-af", "silencedetect=n=-35dB:d=0.2"];
  const { stderr } = spawnSync("ffmpeg", ["-copyts", "-i", path, ...filters, "-f", "null", "-"], { encoding: "utf8" });
  const [flashes, beeps] = ["black", "silence"].map((name) =>
    Array.from(stderr.matchAll(new RegExp(`${name}_end: ?(\\S+)`, "g")), ([, time]) => Number(time))
  );
  return MARKS.map((_, n) => beeps[n] - flashes[n]);
}
