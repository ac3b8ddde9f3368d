import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { describe, it } from "node:test";
import { analyzeAlbum } from "../../mod.ts";
import { scanFiles } from "../../src/files/mod.ts";
import { sameLevels } from "../support/assert.ts";
import { ffmpeg, inFolder } from "../support/encode.ts";
import { FFMPEG, itWith, tool } from "../support/needs.ts";
import { programme } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const SECTOR_FRAMES = 588;
const planes = programme(5, 300 * SECTOR_FRAMES, 2);
const image = wav(planes, 44100);
const between = (start: number, end?: number) =>
  wav(planes.map((plane) => plane.subarray(start * SECTOR_FRAMES, (end ?? 300) * SECTOR_FRAMES)), 44100);
const expected = await analyzeAlbum([between(0, 100), between(100, 187), between(187)]);

const sheet = (name: string, first = "00:00:00") =>
  `REM GENRE Test\r\nTITLE "The album"\r\nFILE "${name}" WAVE\r\n  TRACK 01 AUDIO\r\n    TITLE "Café"\r\n    INDEX 01 ${first}\r\n` +
  "  TRACK 02 AUDIO\r\n    INDEX 00 00:01:00\r\n    INDEX 01 00:01:25\r\n  TRACK 03 AUDIO\r\n    INDEX 01 00:02:37\r\n";
const withCue = (files, path = "", options = {}) =>
  inFolder((folder) => scanFiles(`${folder}/${path}`, { cue: true, ...options }), files);

function assertIsTheAlbum({ tracks, album }, what: string) {
  assert.deepEqual(tracks.map((track) => track.track ?? track.error), [1, 2, 3], what);
  tracks.forEach((track, n) => sameLevels(track, expected.tracks[n], 0, what));
  assert.deepEqual(album, { ...expected.album, missingTracks: 0, warnings: [] }, what);
}

describe("a disc image", () => {
  it("is measured by a sheet beside it, in any encoding, whichever of the two is named", async () => {
    const words = sheet("C:\\Rips\\Déjà.wav");
    const utf16 = Buffer.from(`\ufeff${words}`, "utf16le");
    const sheets = [
      words,
      `\ufeff${words}`,
      utf16,
      utf16.subarray(2),
      Buffer.from(utf16).swap16(),
      Buffer.from(words, "latin1"),
    ];
    for (const [n, content] of sheets.entries()) {
      for (const path of ["", "Déjà.flac", "disc.cue"]) {
        const results = await withCue({ "Déjà.flac": image, "disc.cue": content }, path);
        assertIsTheAlbum(results, `sheet ${n}, ${path}`);
        assert.deepEqual([results.tracks[0].title, results.tracks[1].start], ["Café", 100 / 75]);
      }
    }
    const cyrillic = await withCue({
      "Диск.wav": image,
      "a.cue": Buffer.from(sheet("\xc4\xe8\xf1\xea.ape"), "latin1"),
    });
    assertIsTheAlbum(cyrillic, "Windows-1251");
    assertIsTheAlbum(
      await withCue({ "a.wav": image, "a.wav.cue": sheet("CDImage.wav") }, "a.wav", { jobs: 2 }),
      "by its name",
    );
  });

  itWith(tool("flac"), FFMPEG)("is measured by a sheet inside it, or through ffmpeg", async () => {
    for (const flag of ["--cuesheet=sheet", "--tag-from-file=CUESHEET=sheet"]) {
      await inFolder(async (cwd) => {
        execFileSync("flac", ["-s", flag, "--delete-input-file", "a.wav"], { cwd });
        rmSync(`${cwd}/sheet`);
        assertIsTheAlbum(await scanFiles(cwd, { cue: true }), flag);
      }, { "a.wav": image, sheet: sheet("a.wav") });
    }
    assertIsTheAlbum(await withCue({ "a.wv": await ffmpeg(image, "-f wv"), "a.cue": sheet("a.wav") }), "WavPack");
  });

  it("is measured by a sheet as other tools write it", async () => {
    const usual = sheet("a b.wav");
    const sheets = {
      "another type": usual.replace("WAVE", "MP4"),
      "no quotes": usual.replace('"a b.wav" WAVE', "a b.wav OGG"),
      "no quotes and no type": usual.replace('"a b.wav" WAVE', "a b.wav"),
      "a closing 0x1A": `${usual.trimEnd()}\x1a`,
      "no frames": sheet("a b.wav", "00:00"),
    };
    for (const [what, content] of Object.entries(sheets)) {
      assertIsTheAlbum(await withCue({ "a b.wav": image, "disc.cue": content }), what);
    }
    const rounded = usual.replace("00:01:25", "00:00:75").replace("00:02:37", "00:03");
    const { tracks } = await withCue({ "a b.wav": image, "disc.cue": rounded });
    assert.deepEqual(tracks.map(({ start }) => start), [0, 1, 3]);
  });

  it("is measured by a sheet that names it in a subfolder, whichever is given", async () => {
    for (const name of ["Audio\\CD\\a.wav", "./audio/cd/a.flac"]) {
      for (const path of ["", "disc.cue", "audio", "audio/cd/a.wav"]) {
        assertIsTheAlbum(await withCue({ "audio/cd/a.wav": image, "disc.cue": sheet(name) }, path), `${name}, ${path}`);
      }
    }
    const { tracks } = await withCue({ "a.wav": image, "below/disc.cue": sheet("../a.wav") }, "below/disc.cue");
    assert.match(tracks[0].error.message, /not beside it/);
  });

  it("is not silently one track if the sheet in its folder cannot be used", async () => {
    const unusable = [[sheet("other.wav"), /"other.wav", which is not beside/], ["Not a sheet.", /no audio track/]];
    for (const [content, reason] of unusable) {
      for (const path of ["a.wav", "audio/a.wav"]) {
        const { tracks, album } = await withCue({ [path]: image, "disc.cue": content });
        assert.match(tracks[1].file, /disc\.cue$/);
        assert.match(tracks[1].error.message, reason);
        assert.equal(album.complete, false);
      }
    }
    const split = await withCue({ "1.wav": between(0, 100), "2.wav": between(100), "disc.cue": sheet("image.wav") });
    assert.match(split.tracks[0].warnings[0], /"disc.cue" was not used.*"image.wav"/);
    assert.deepEqual([split.tracks.length, split.album.complete], [2, true]);
    const outside = await withCue({ "audio/a.wav": image, "disc.cue": sheet("other.wav") }, "audio");
    assert.equal(outside.tracks.length, 1);
  });

  it("has any sound before its first track as track 0", async () => {
    const { tracks } = await withCue({ "a.wav": image, "a.cue": sheet("a.wav", "00:00:50") });
    assert.deepEqual(tracks.map(({ track, frames }) => [track, frames / SECTOR_FRAMES]), [[0, 50], [1, 50], [2, 87], [
      3,
      113,
    ]]);
  });

  it("is not complete if it is shorter than its sheet", async () => {
    const { tracks, album } = await withCue({ "a.wav": between(0, 150), "a.cue": sheet("a.wav") });
    assert.deepEqual([...tracks, album].map(({ complete }) => complete), [true, false, false, false]);
  });

  it("is refused if its sheet is missing or wrong", async () => {
    const sheets = [
      [sheet("a.wav", "00:09:00"), /track 2 does not start after/],
      [sheet("a.wav", "0.5"), /line 6 has "0.5"/],
      [sheet("a.wav").replace("INDEX 01 00:01:25", ""), /track 2 has no INDEX 01/],
      ["", /no audio track/],
    ];
    for (const [content, reason] of sheets) {
      assert.match((await withCue({ "a.wav": image, "a.cue": content })).tracks[0].error.message, reason);
    }
    assert.match((await withCue({ "a.wav": image }, "a.wav")).tracks[0].error.message, /no cue sheet/);
    assert.match(
      (await withCue({ "b.cue": sheet("a.wav") }, "b.cue")).tracks[0].error.message,
      /"a.wav", which is not beside/,
    );
    assert.equal((await withCue({ "a.wav": image })).tracks[0].frames, 300 * SECTOR_FRAMES);
  });
});
