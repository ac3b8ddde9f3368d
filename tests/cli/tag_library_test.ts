/**
 * An untidy library under runs that are killed, that overlap, and that have a syncer beside them. The seed chooses the
 * library and when each thing happens. What is asserted must hold however the processes are scheduled.
 */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fs from "node:fs";
import { describe } from "node:test";
import { concat } from "../../src/io/reader.ts";
import { readGainTags, writeGainTags } from "../../src/tags/mod.ts";
import { CLI, DENO, eventually, kweight, start } from "../support/command.ts";
import { ffmpeg, inFolder } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { random } from "../support/signals.ts";
import { albumGainOf, at, PICTURE } from "../support/tagging.ts";
import { text } from "../support/wav.ts";

const LEVELS = [-10, -13, -16];
const FORMATS = {
  wav: "-metadata title=Song -f wav",
  flac: "-f flac",
  m4a: "-c:a alac -f ipod",
  mp3: "-id3v2_version 0 -b:a 256k -f mp3",
};
const ID3V1 = text("TAGSong".padEnd(128, "\0"));
const OLD_GAINS = [{}, { trackGain: 9.99, trackPeak: 0.5, albumGain: 7.25, albumPeak: 0.75 }];
const ALBUM_COUNT = 10;
/** dB. It covers what the MP3 encoder does to a tone. The old gains are over 10 dB from the right ones. */
const TOLERANCE = 0.1;

async function encodeAll() {
  const tones = {};
  for (const [extension, args] of Object.entries(FORMATS)) {
    for (const level of LEVELS) {
      const file = await ffmpeg(at(level), args);
      tones[`${level}.${extension}`] = extension === "mp3" ? concat([file, ID3V1]) : file;
    }
  }
  const loud = await ffmpeg(at(-3), "-f flac");
  const strays = {
    "1.flac.bak": loud,
    "9.flac.part": loud.subarray(0, 9000),
    ".sync/Archive/1.flac": loud,
    "cover.mp4": await ffmpeg(at(-3), `${PICTURE} -an -f mp4`),
    "clip.mp4": await ffmpeg(at(-3), `${PICTURE} -f mp4`),
    "notes.txt": text("Ripped in 1999"),
  };
  return { tones, strays, halfSynced: loud.subarray(0, loud.length >> 1) };
}

/** Gives the files, and for each track the gains that it has and those that are right. */
async function makeLibrary({ tones, strays, halfSynced }, next: () => number) {
  const pick = (list) => list[Math.floor(next() * list.length)];
  const files = {};
  const tracks = {};
  for (let album = 0; album < ALBUM_COUNT; album++) {
    const levels = Array.from({ length: 4 }, () => pick(LEVELS));
    const old = pick(OLD_GAINS);
    const isDamaged = album % 4 === 1;
    if (isDamaged) files[`${album}/5.flac`] = halfSynced;
    for (const [index, level] of levels.entries()) {
      const extension = pick(Object.keys(FORMATS));
      const name = `${album}/${pick(["", "Side B/"])}${index + 1}.${extension}`;
      files[name] = await writeGainTags(tones[`${level}.${extension}`], old);
      tracks[name] = { old, trackGain: -18 - level, albumGain: isDamaged ? old.albumGain : albumGainOf(...levels) };
    }
    for (const name of Object.keys(strays).filter(() => next() < 0.5)) files[`${album}/${name}`] = strays[name];
  }
  return { files, tracks };
}

/** Asserts that no file is worse than it was, and gives the tracks that do not have their right gains yet. */
async function checkLibrary(folder: string, { files, tracks }): Promise<string[]> {
  const pending = [];
  const isNear = (gain, right) => gain === right || Math.abs(gain - right) <= TOLERANCE;
  for (const [name, before] of Object.entries(files)) {
    const now = fs.readFileSync(`${folder}/${name}`);
    if (now.equals(before)) {
      if (name in tracks) pending.push(name);
      continue;
    }
    assert.ok(name in tracks, `${name} is no track, and was written`);
    const gains = await readGainTags(now);
    const { old, trackGain, albumGain } = tracks[name];
    const areRight = isNear(gains.trackGain, trackGain) && isNear(gains.albumGain, albumGain);
    assert.ok(areRight, `${name} has ${JSON.stringify(gains)}`);
    assert.equal(Buffer.compare(await writeGainTags(now, old), before), 0, `${name} has changed beside its gains`);
  }
  return pending;
}

/** Starts a run, and does `disturb` once it has printed so many albums. */
async function runUntil(folder: string, albumCount: number, disturb: (child) => void) {
  const { child, output, exited } = start(DENO, ["run", "-A", CLI, "tag", folder]);
  let hasEnded = false;
  exited.then(() => hasEnded = true);
  await eventually(() => hasEnded || output.stdout.split("\n\n").length > albumCount, undefined, 1);
  if (!hasEnded) disturb(child);
  await exited;
}

describe("kweight tag, in an untidy library", () => {
  itWith(FFMPEG)("never leaves a file worse than it was, and a last run finishes the work", async () => {
    const sources = await encodeAll();
    for (const seed of [1, 2, 3]) {
      const next = random(seed);
      const library = await makeLibrary(sources, next);
      const names = Object.keys(library.tracks);
      await inFolder(async (folder) => {
        const kill = (child) => child.kill("SIGKILL");
        // A syncer puts a file back as the server has it, under a name of its own and then by renaming.
        const sync = () => {
          for (const name of names.filter(() => next() < 0.1)) {
            fs.writeFileSync(`${folder}/${name}.tmp`, library.files[name]);
            fs.renameSync(`${folder}/${name}.tmp`, `${folder}/${name}`);
          }
        };
        const someAlbums = () => 1 + Math.floor(next() * ALBUM_COUNT / 2);
        for (const runs of [[kill], [kill, sync], [sync]]) {
          await Promise.all(runs.map((disturb) => runUntil(folder, someAlbums(), disturb)));
          await checkLibrary(folder, library);
        }
        kweight(["tag", folder]);
        assert.deepEqual(await checkLibrary(folder, library), [], `seed ${seed}`);
        const drafts = fs.readdirSync(folder, { recursive: true }).filter((name) => name.includes(".kweight"));
        assert.deepEqual(drafts, [], `seed ${seed}`);
        assert.equal(kweight(["tag", "--json", folder]).json().counts.written, 0, `seed ${seed}`);
      }, library.files);
    }
  });

  itWith(FFMPEG)("gives every file its right gains when two runs start together", async () => {
    const library = await makeLibrary(await encodeAll(), random(4));
    await inFolder(async (folder) => {
      await Promise.all([1, 2].map(() => start(DENO, ["run", "-A", CLI, "tag", folder]).exited));
      assert.deepEqual(await checkLibrary(folder, library), []);
    }, library.files);
  });
});
