/** Normalising: WAV to WAV against two-pass loudnorm, the memory for three hours, a batch, and what the limiter does. */

import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename } from "node:path";
import { normalizeFiles } from "../src/files/mod.ts";
import { TargetError } from "../src/normalize/mod.ts";
import { albumFiles } from "../tests/support/album.ts";
import { clickRecovery, lowToneDistortion } from "../tests/support/limiting.ts";
import { ffmpegLevels } from "../tests/support/reconstruct.ts";
import { CLI, type Run, run, RUNTIMES } from "./processes.ts";
import { median, ratio, table } from "./timing.ts";

const folder = mkdtempSync(`${tmpdir()}/kweight-bench-`);
const album = albumFiles("wav");
const track = album.find((path) => path.includes("Nebula"))!;
const output = `${folder}/out.wav`;
const rows: string[][] = [];

/** The error and the peak are by ffmpeg's meter. */
function add(work: string, who: string, target: number, result: Run, peer: Run): void {
  const { integrated, truePeak } = ffmpegLevels(output);
  const levels = [integrated! - target, truePeak].map((level) => level.toFixed(2));
  rows.push([
    work,
    who,
    result.seconds.toFixed(2),
    ratio(peer.seconds / result.seconds),
    ...levels,
    result.megabytes.toFixed(0),
  ]);
}

/** It is given a range that it need not compress to. */
async function loudnorm(target: number): Promise<Run> {
  const filter = `loudnorm=I=${target}:TP=-1:LRA=20`;
  const ffmpeg = ["ffmpeg", "-nostdin", "-nostats", "-y", "-i", track, "-af"];
  const first = await run([[...ffmpeg, `${filter}:print_format=json`, "-f", "null", "-"]], 1, 1);
  const found = JSON.parse(/\{[^}]*input_i[^}]*\}/.exec(first.outputs[0])![0]);
  const measured = `measured_I=${found.input_i}:measured_TP=${found.input_tp}:measured_LRA=${found.input_lra}:` +
    `measured_thresh=${found.input_thresh}:offset=${found.target_offset}`;
  const second = await run([[...ffmpeg, `${filter}:${measured}`, "-ar", "48000", output]], 1, 1);
  return { ...second, seconds: first.seconds + second.seconds };
}

function command(runtime: string[], target: number, flags: string[], input: string): string[] {
  return [...runtime, CLI, "normalize", "--force", "--target", String(target), ...flags, "-o", output, input];
}

for (const [work, target, flags] of [["gain to -23", -23, []], ["limited to -11", -11, ["--limit"]]] as const) {
  const peer = await loudnorm(target);
  add(work, "loudnorm", target, peer, peer);
  for (const [name, runtime] of Object.entries(RUNTIMES)) {
    add(work, name, target, await run([command(runtime, target, [...flags], track)]), peer);
  }
}
execFileSync("ffmpeg", [
  "-v",
  "error",
  "-stream_loop",
  "-1",
  "-i",
  track,
  "-t",
  "10800",
  "-c",
  "copy",
  `${folder}/long.wav`,
]);
const long = await run([command(RUNTIMES.Deno, -14, ["--limit"], `${folder}/long.wav`)], 1, 1);
rows.push(["3 hours, limited to -14", "Deno", long.seconds.toFixed(2), "", "", "", long.megabytes.toFixed(0)]);
table(
  "One track, as a ratio to loudnorm",
  ["Work", "By", "Seconds", "ratio", "Error, LU", "Peak, dBTP", "Peak MB"],
  rows,
);

/** Twenty seconds each of the album's tracks, as MP3. */
function makeEpisodes(count: number): string {
  mkdirSync(`${folder}/episodes`);
  for (let n = 0; n < count; n++) {
    const excerpt = ["-ss", String(10 * Math.floor(n / album.length)), "-t", "20", "-i", album[n % album.length]];
    execFileSync("ffmpeg", ["-v", "error", ...excerpt, "-b:a", "128k", `${folder}/episodes/${n}.mp3`]);
  }
  return `${folder}/episodes`;
}

const episodes = makeEpisodes(50);
const batchRows: string[][] = [];
for (const [name, runtime] of Object.entries(RUNTIMES)) {
  const batch = ["normalize", "--force", "--target", "-16", "--limit", "-o", `${folder}/batch`, episodes];
  const [one, two] = [
    await run([[...runtime, CLI, ...batch, "--jobs", "1"]], 1, 1),
    await run([[...runtime, CLI, ...batch, "--jobs", "2"]], 1, 1),
  ];
  batchRows.push([
    name,
    one.seconds.toFixed(1),
    two.seconds.toFixed(1),
    ratio(one.seconds / two.seconds),
    two.megabytes.toFixed(0),
  ]);
}
table("50 episodes, limited to -16", ["By", "One thread, s", "Two, s", "ratio", "Peak MB"], batchRows);

const effects: string[][] = [];
for (const target of [-14, -11]) {
  const losses: number[] = [];
  for (const path of album) {
    try {
      const { tracks: [{ source, report }] } = await normalizeFiles(path, { target, limit: true, force: true, output });
      losses.push(source.range! - report.range!);
    } catch (error) {
      if (!(error instanceof TargetError)) throw error;
      effects.push([`${basename(path)} does not reach ${target} LUFS, but`, `${error.reachable} LUFS`]);
    }
  }
  const figures = [median(losses), ...losses.toSorted((a, b) => a - b).slice(-2)].map((loss) => loss.toFixed(2));
  effects.push([`Range lost at ${target} LUFS: the median track, and the two worst`, `${figures.join(", ")} LU`]);
}
rmSync(folder, { recursive: true });
for (const hz of [15, 20, 50, 100]) {
  const { deepestReduction, distortion } = await lowToneDistortion(hz);
  effects.push([
    `Distortion and noise of ${hz} Hz, limited by ${deepestReduction.toFixed(1)} dB`,
    `${distortion.toFixed(0)} dB`,
  ]);
}
const click = await clickRecovery();
const ms = (seconds: number): string => `${(1000 * seconds).toFixed(0)} ms`;
effects.push([
  `Before a click that is limited by ${click.deepestReduction.toFixed(1)} dB, the gain falls for`,
  ms(-click.first),
]);
effects.push(["After it, the gain is within 1 dB in", ms(click.withinOneDb)], [
  "and is the plain gain again in",
  ms(click.last),
]);
table("The limiter", ["Measure", "Figure"], effects);
