/** Which of the files in a folder are tracks. */

import assert from "node:assert/strict";
import { relative } from "node:path";
import { describe, it } from "node:test";
import { scanFiles } from "../../src/files/mod.ts";
import { failure } from "../support/assert.ts";
import { ffmpeg, inFolder } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { at, PICTURE } from "../support/tagging.ts";

const TRACK = at(-20);
const filesNamed = (names: string[]) => Object.fromEntries(names.map((name) => [name, TRACK]));

async function namesFound(folder: string, options = {}, paths = [folder]) {
  const { tracks } = await scanFiles(paths, options);
  return tracks.map((track) => relative(folder, track.file)).sort();
}

describe("a walk", () => {
  it("passes over backups, downloads and syncers' files unless they are named, and over nothing else", async () => {
    // deno-fmt-ignore
    const strays = [
      "1.wav.bak", "1.BAK", "1.wav.part", "1.tmp", "Unconfirmed 1.crdownload", "1.wav~", "1.wav.!qB", "1.wav.2",
      ".1.wav.Xy12Ab", ".syncthing.1.wav.tmp", "1.temp.wav", "1.sync-conflict-20260101-120000-ABCDEFG.wav",
      "1 (A's conflicted copy 2026-01-01).wav", ".nfs000000000123abcd00000001", ".trashed-1700000000-1.wav",
      ".sync/Archive/1.wav", ".recycle/1.wav", ".dropbox.cache/1.wav", "1.wav.download/1.wav", "Album.bak/1.wav",
      "RECYCLER/S-1-5-21-1-2-3-1003/Dc1.wav", "$RECYCLE.BIN/1.wav",
    ];
    // deno-fmt-ignore
    const tracks = [
      "ZZ Top/Recycler/1.wav", "RECYCLER/1.wav", ".38 Special/1.wav", "...And Justice.wav", "Suite.Part.wav",
      "A.2001.FLAC.WEB/1.wav", "1.flac.wav", "Sync/1.wav", "Archive/1.wav", "Backup.wav", "no extension", "Mr.Temp.wav",
    ];
    await inFolder(async (folder) => {
      assert.deepEqual(await namesFound(folder), tracks.sort());
      assert.deepEqual(await namesFound(folder, { albums: true }), tracks);
      const named = [`${folder}/1.wav.bak`, `${folder}/.recycle`];
      assert.deepEqual(await namesFound(folder, {}, named), [".recycle/1.wav", "1.wav.bak"]);
    }, filesNamed([...strays, ...tracks]));
  });

  itWith(FFMPEG)("measures a video with sound, and passes over one with none", async () => {
    const files = {};
    const formats = { mp4: "mp4", mov: "mov", mkv: "matroska", webm: "webm", ogv: "ogg", avi: "avi", ts: "mpegts" };
    for (const [extension, format] of Object.entries(formats)) {
      files[`clip.${extension}`] = await ffmpeg(TRACK, `${PICTURE} -f ${format}`);
      files[`cover.${extension}`] = await ffmpeg(TRACK, `${PICTURE} -an -f ${format}`);
    }
    await inFolder(async (folder) => {
      const clips = Object.keys(files).filter((name) => name.startsWith("clip"));
      assert.deepEqual(await namesFound(folder), clips.sort());
    }, files);
  });
});

describe("exclude", () => {
  const names = ["A/1.wav", "A/2 Mix.wav", "A/Live/1.wav", "B [Live]/1.wav", "Cafe\u0301/a\\b.wav"];
  const [first, mix, live, bracketed, accented] = names;

  it("leaves out what matches by its name, the end of its path, or all of it", () =>
    inFolder(async (folder) => {
      const cases = [
        ["*Mix*", [mix]],
        ["*mix*", []],
        ["Live/", [live]],
        ["A/*.wav", [first, mix]],
        ["A/**/1.wav", [first, live]],
        ["[2-3]*", [mix]],
        ["[!12]*.wav", [accented]],
        ["B [Live]", [bracketed]],
        ["[9-1]", []],
        ["Caf\u00e9", [accented]],
        ["a\\?.wav", [accented]],
        [`${folder}/A`, [first, mix, live]],
        [["1.wav", "? Mix.wav"], [first, mix, live, bracketed]],
      ];
      for (const [exclude, left] of cases) {
        const expected = names.filter((name) => !left.includes(name));
        assert.deepEqual(await namesFound(folder, { exclude }), expected, String(exclude));
      }
    }, filesNamed(names)));

  it("holds for paths that a shell has named, and for the rest of an album", () =>
    inFolder(async (folder) => {
      const paths = [`${folder}/${first}`, `${folder}/${mix}`, `${folder}/B [Live]`];
      const { tracks, albums } = await scanFiles(paths, { exclude: ["*Mix*", "B*/1.wav"], albums: true });
      assert.deepEqual([tracks.length, albums.map((album) => album.duration)], [1, [2]]);
      await assert.rejects(scanFiles(folder, { exclude: "*.wav" }), failure("invalid-option", /No track is left/));
      for (const exclude of ["", [1], null]) {
        await assert.rejects(scanFiles(folder, { exclude }), failure("invalid-option", /exclude must/));
      }
    }, filesNamed(names)));
});
