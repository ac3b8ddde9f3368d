import assert from "node:assert/strict";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { relative } from "node:path";
import { describe, it } from "node:test";
import { scanAlbums, scanFiles } from "../../src/files/mod.ts";
import { failure, near } from "../support/assert.ts";
import { ffmpeg, inFolder } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { tone } from "../support/signals.ts";
import { albumGainOf, gainsIn, outcomes, PICTURE, tag } from "../support/tagging.ts";
import { wav } from "../support/wav.ts";

const at = (db: number) => wav([tone([[1, db]]), tone([[1, db]])]);

describe("albums by folder", () => {
  it("joins discs to their parent, and nothing else", async () => {
    const discs = [
      "CD1",
      "Disc 2",
      "disk_03",
      "cd 4 - Live",
      "Disc Five",
      "CD6of9",
      "Disc 7/CD1",
      "Vinyl 01",
      "12'' Vinyl 02",
      "Side A",
      "side_b",
      "Side 3",
      "Vinyl 2/Side C",
    ];
    const apart = [
      "1984",
      "CD 1984",
      "Disco 2000",
      "Discovery",
      "Live (Disc 1)",
      "LP1",
      "Side by Side",
      "Side Effects",
      "Sides",
      "Vinyl",
      "Vinyl 24-96",
    ];
    const files = Object.fromEntries(["", ...discs, ...apart].map((name) => [`A/${name}/1.wav`, at(-20)]));
    await inFolder(async (folder) => {
      const { tracks, albums } = await scanFiles(folder, { albums: true });
      const found = albums.map((album) => [relative(folder, album.folder), album.duration]);
      assert.deepEqual(found, [["A", 1 + discs.length], ...apart.map((name) => [`A/${name}`, 1])]);
      assert.equal(tracks.filter((track) => track.folder === `${folder}/A`).length, 1 + discs.length);
    }, files);
  });

  it("measures all of an album that is named in part, and counts a linked track in each album", async () => {
    const files = { "B/CD1/1.wav": at(-20), "B/CD2/1.wav": at(-23), "B/Other/1.wav": at(-9), "A/2.wav": at(-30) };
    await inFolder(async (folder) => {
      symlinkSync(`${folder}/B/CD1/1.wav`, `${folder}/A/1.wav`);
      const { albums } = await scanFiles(folder, { albums: true, jobs: 2 });
      assert.deepEqual(albums.map((album) => album.duration), [2, 2, 1]);
      for (const part of ["B/CD1", "B/CD2/1.wav"]) {
        const { tracks, albums: [album] } = await scanFiles(`${folder}/${part}`, { albums: true });
        assert.equal(tracks.length, 1);
        near(album.integrated, albums[1].integrated, 0);
        assert.match(album.warnings[0], /one more track/);
      }
    }, files);
  });

  it("counts a linked folder in each album, and follows no link round in a loop", async () => {
    await inFolder(async (folder) => {
      const links = { "A Favourite": "B/CD2", "B/CD1/again": ".", "B/up": "..", "B/next": "../C", "C/back": "../B" };
      for (const [name, target] of Object.entries(links)) symlinkSync(target, `${folder}/${name}`);
      const { albums } = await scanFiles(folder, { albums: true });
      assert.deepEqual(albums.map((album) => album.duration), [1, 2, 1]);
      assert.equal(outcomes(await tag(folder)), "skipped written written written");
      near((await gainsIn(`${folder}/B/CD2/1.wav`)).albumGain, albumGainOf(-20, -23), 0.02);
    }, { "B/CD1/1.wav": at(-20), "B/CD2/1.wav": at(-23), "C/1.wav": at(-9) });
  });

  it("gives each album before it has read the whole library, and says what an album lacks", async () => {
    const files = Object.fromEntries(Array.from({ length: 30 }, (_, n) => [`${n}/1.wav`, at(-20)]));
    await inFolder(async (folder) => {
      const read = new Set();
      for await (const { album } of scanAlbums(folder, { jobs: 1, onProgress: ({ file }) => read.add(file) })) {
        assert.deepEqual([album.complete, album.missingTracks], [false, 1]);
        break;
      }
      assert.ok(read.size < 10, `${read.size} files`);
      await assert.rejects(scanFiles("-", { albums: true }), failure("invalid-option", /Standard input/));
      await assert.rejects(scanFiles(folder, { albums: true, album: true }), failure("invalid-option", /either/));
    }, { ...files, "0/2.wav": "broken" });
  });
});

describe("a video with sound", () => {
  const videoAs = (format: string) => ffmpeg(at(-5), `${PICTURE} -f ${format}`);

  itWith(FFMPEG)("is measured beside music, but is no part of its album", async () => {
    const stillCover = await ffmpeg(at(-20), "-f lavfi -i testsrc=d=1:r=1:s=32x32 -c:a alac -f mp4");
    const files = { "1.wav": at(-20), "2.mp4": stillCover };
    for (const format of ["mp4", "matroska", "avi"]) files[`clip.${format}`] = await videoAs(format);
    await inFolder(async (folder) => {
      for (const options of [{ album: true }, { albums: true }]) {
        const { tracks, album, albums = [album] } = await scanFiles(folder, options);
        assert.deepEqual(tracks.map((track) => /a video/.test(track.warnings.join())), [
          false,
          false,
          true,
          true,
          true,
        ]);
        near(albums[0].integrated, -20, 0.05);
        assert.equal(albums[0].complete, true);
      }
    }, files);
  });

  itWith(FFMPEG)("is tagged only if it is named, or its folder holds only videos", async () => {
    const clip = await videoAs("mp4");
    await inFolder(async (folder) => {
      for (const options of [{ album: false }, {}]) {
        assert.equal(outcomes(await tag(folder, options)), "written skipped written");
        assert.ok(readFileSync(`${folder}/A/clip.mp4`).equals(clip));
      }
      near((await gainsIn(`${folder}/B/clip.mp4`)).albumGain, -13, 0.2);
      const named = ["1.wav", "clip.mp4", "notes.txt"].map((name) => `${folder}/A/${name}`);
      assert.equal(outcomes(await tag(named)), "unchanged written failed");
      near((await gainsIn(named[0])).albumGain, 2, 0.02);
      assert.deepEqual(Object.keys(await gainsIn(named[1])), ["trackGain", "trackPeak"]);
    }, { "A/1.wav": at(-20), "A/clip.mp4": clip, "A/notes.txt": "Text", "B/clip.mp4": clip });
  });
});

describe("a named file in a format that only ffmpeg knows", () => {
  itWith(FFMPEG)("is a track of its album", async () => {
    await inFolder(async (folder) => {
      const { albums } = await scanFiles([`${folder}/1.wav`, `${folder}/2.nut`], { albums: true });
      assert.deepEqual(albums.map((album) => [album.duration, album.warnings]), [[2, []]]);
    }, { "1.wav": at(-20), "2.nut": await ffmpeg(at(-20), "-c:a pcm_s16le -f nut") });
  });
});

describe("albums by tags", () => {
  async function library() {
    const titled = (db: number, format: string, album: string, artist = "") =>
      ffmpeg(at(db), `-metadata album=${album} -metadata album_artist=${artist} -f ${format}`);
    return {
      "1.flac": await titled(-10, "flac", "Hits", "A"),
      "2.wav": await titled(-20, "wav", "Other"),
      "3.mka": await titled(-16, "matroska -c:a flac", "hits", "a"),
      "4.m4a": await titled(-30, "ipod -c:a alac", "Hits", "B"),
      "5.wav": at(-25),
      "CD2/6.flac": await titled(-23, "flac", "Other", "C"),
    };
  }

  itWith(FFMPEG)("are told apart by their titles and artists, in any format", async () => {
    await inFolder(async (folder) => {
      const { albums } = await scanFiles(folder, { albumsBy: "tags" });
      assert.deepEqual(albums.map((album) => [album.albumTitle, album.albumArtist, album.duration]), [
        ["Hits", "A", 2],
        ["Hits", "B", 1],
        ["Other", "C", 2],
        [undefined, undefined, 1],
      ]);
      const [named] = await tag(`${folder}/1.flac`, { albumsBy: "tags" });
      near(named.albumGain, albumGainOf(-10, -16), 0.02);
      await tag(folder, { albumsBy: "tags" });
      near((await gainsIn(`${folder}/2.wav`)).albumGain, albumGainOf(-20, -23), 0.02);
      await assert.rejects(scanFiles(folder, { albumsBy: "artist" }), failure("invalid-option", /albumsBy/));
    }, await library());
  });

  itWith(FFMPEG)("are all in doubt while a track of the folder has lost its tags", async () => {
    await inFolder(async (folder) => {
      writeFileSync(`${folder}/3.mka`, "");
      const { albums } = await scanFiles(folder, { albumsBy: "tags" });
      assert.deepEqual(albums.map((album) => album.complete), [false, false, false, false]);
      const [named] = await tag(`${folder}/1.flac`, { albumsBy: "tags" });
      assert.deepEqual([named.outcome, named.albumGain], ["written", undefined]);
    }, await library());
  });
});
