/** Whole processes on the reference album. A peer gets as many processes as we get threads. */

import { execFileSync } from "node:child_process";
import { copyFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import type { Report } from "../mod.ts";
import { albumFiles, albumImage } from "../tests/support/album.ts";
import { programme } from "../tests/support/signals.ts";
import { wav } from "../tests/support/wav.ts";
import { CLI, CORES, inTurns, type Run, run, RUNTIMES } from "./processes.ts";
import { mustAgree, ratio, table } from "./timing.ts";

const PEERS = {
  ffmpeg: {
    command: (
      path: string,
    ) => ["ffmpeg", "-nostdin", "-nostats", "-i", path, "-af", "ebur128=peak=true:framelog=verbose", "-f", "null", "-"],
    level: /I: +(\S+) LUFS/,
  },
  loudgain: { command: (path: string) => ["loudgain", "-q", "-O", path], level: /\t(\S+) LUFS/ },
};

const SHORT_FILES = 5000;
const TURNS = 3;
/** For the rows that the README leads with. Three turns leave their ratios uncertain by a tenth. */
const HEADLINE_TURNS = 9;
const rows: string[][] = [];
const add = (work: string, who: string, result: Run, peer: Run): void => {
  rows.push([work, who, result.seconds.toFixed(2), ratio(peer.seconds / result.seconds), result.megabytes.toFixed(0)]);
};
const command = (
  runtime: string[],
  args: string[],
): string[] => [...runtime, CLI, "--json", "--album", "--no-ffmpeg", ...args];
const ours = (runtime: string[], ...args: string[]): Promise<Run> => run([command(runtime, args)]);

function checkPeer(name: keyof typeof PEERS, result: Run, expected: Run): void {
  const { tracks } = JSON.parse(expected.outputs[0]) as { tracks: Report[] };
  for (const [n, output] of result.outputs.entries()) {
    mustAgree(`${name} on track ${n + 1}`, Number(PEERS[name].level.exec(output)?.[1]), tracks[n].integrated, 0.1);
  }
}

async function peer(name: keyof typeof PEERS, files: string[], atOnce: number, expected: Run): Promise<Run> {
  const result = await run(files.map(PEERS[name].command), atOnce);
  checkPeer(name, result, expected);
  return result;
}

const level = (result: Run): number => JSON.parse(result.outputs[0]).album.integrated;
const longestFirst = (files: string[]): string[] => files.sort((a, b) => statSync(b).size - statSync(a).size);

async function compare(work: string, files: string[], turns = TURNS): Promise<{ deno: Run; ffmpeg: Run }> {
  const processes = Math.min(CORES, files.length);
  const [deno, bun, ffmpeg] = await inTurns([
    () => run([command(RUNTIMES.Deno, files)], 1, 1),
    () => run([command(RUNTIMES.Bun, files)], 1, 1),
    () => run(files.map(PEERS.ffmpeg.command), processes, 1),
  ], turns);
  mustAgree("Bun", level(bun), level(deno), 1e-6);
  checkPeer("ffmpeg", ffmpeg, deno);
  add(work, `${processes} ffmpeg`, ffmpeg, ffmpeg);
  add(work, "Deno", deno, ffmpeg);
  add(work, "Bun", bun, ffmpeg);
  return { deno, ffmpeg };
}

async function compareWav(): Promise<void> {
  const files = longestFirst(albumFiles("wav"));
  const { deno, ffmpeg } = await compare("wav", files, HEADLINE_TURNS);
  add("wav", `${CORES} loudgain`, await peer("loudgain", files, CORES, deno), ffmpeg);
  // With this much audio, `auto` would load the GPU driver to see whether there is hardware.
  const tenfold = await ours(RUNTIMES.Deno, "--backend", "cpu", ...new Array(10).fill(files).flat());
  add("wav, ten times over", "Deno", tenfold, { ...ffmpeg, seconds: 10 * ffmpeg.seconds });
  const alone = await peer("ffmpeg", files, 1, deno);
  const gpu = await ours(RUNTIMES.Deno, "--backend", "gpu", ...files);
  mustAgree("The GPU", level(gpu), level(deno), 0.005);
  add("wav, one process", "1 ffmpeg", alone, alone);
  add("wav, one process", `Deno on ${(await navigator.gpu.requestAdapter())!.info.description}`, gpu, alone);
}

/** So many processes take minutes, so the peer's time for all the files is its time for a fiftieth, times fifty. */
async function compareShortFiles(folder: string): Promise<void> {
  const files = Array.from({ length: SHORT_FILES }, (_, n) => `${folder}/${n}.flac`);
  const [source] = longestFirst(albumFiles("flac"));
  execFileSync("ffmpeg", ["-nostdin", "-v", "error", "-ss", "60", "-t", "3", "-i", source, files[0]]);
  for (const file of files.slice(1)) copyFileSync(files[0], file);
  const [deno, bun] = [
    await ours(RUNTIMES.Deno, "--backend", "cpu", folder),
    await ours(RUNTIMES.Bun, "--backend", "cpu", folder),
  ];
  const some = await peer("ffmpeg", files.slice(0, SHORT_FILES / 50), CORES, deno);
  const ffmpeg = { ...some, seconds: 50 * some.seconds };
  const results = { [`${CORES} ffmpeg, from a fiftieth`]: ffmpeg, Deno: deno, Bun: bun };
  for (const [who, result] of Object.entries(results)) add(`${SHORT_FILES} flac of 3 s`, who, result, ffmpeg);
}

const folder = mkdtempSync(`${tmpdir()}/kweight-bench-`);
await compareWav();
await compare("flac", longestFirst(albumFiles("flac")), HEADLINE_TURNS);
for (const format of ["flac-24-96", "mp3", "alac", "aac", "ogg", "opus"] as const) {
  await compare(format, longestFirst(albumFiles(format)));
}
for (const format of ["flac", "mp3"] as const) await compare(`one ${format}`, [albumImage(format)]);
await compareShortFiles(folder);
table("The reference album, as a ratio to ffmpeg", ["Album as", "Meter", "Seconds", "ratio", "Peak MB"], rows);

writeFileSync(`${folder}/short.wav`, wav(programme(1, 3 * 48000, 2)));
writeFileSync(`${folder}/empty.ts`, "");
const starts: string[][] = [];
for (const [name, runtime] of Object.entries(RUNTIMES)) {
  const ms = async (...args: string[]): Promise<number> => 1000 * (await run([[...runtime, ...args]], 1, 31)).seconds;
  const [empty, short] = [await ms(`${folder}/empty.ts`), await ms(CLI, `${folder}/short.wav`)];
  starts.push([name, empty.toFixed(0), short.toFixed(0), (short - empty).toFixed(0), ratio(short / empty)]);
}
rmSync(folder, { recursive: true });
table("One 3-second WAV, in milliseconds", ["Runtime", "Empty script", "kweight", "More", "ratio"], starts);
