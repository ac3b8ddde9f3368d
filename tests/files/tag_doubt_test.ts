/** An album that cannot be measured whole keeps its album gains. */

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { basename } from "node:path";
import process from "node:process";
import { describe, it } from "node:test";
import { concat } from "../../src/io/reader.ts";
import { Draft } from "../../src/files/system/draft.ts";
import { tagFiles } from "../../src/files/mod.ts";
import { writeGainTags } from "../../src/tags/mod.ts";
import { near } from "../support/assert.ts";
import { ffmpeg, inFolder } from "../support/encode.ts";
import { frame, id3 } from "../support/id3.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { at, gainsIn, outcomes, tag } from "../support/tagging.ts";
import { text } from "../support/wav.ts";

const OLD = { trackGain: 9.99, trackPeak: 0.5, albumGain: 7.25, albumPeak: 0.75 };
const ALBUM = { "1.wav": await writeGainTags(at(-10), OLD), "2.wav": await writeGainTags(at(-16), OLD) };

describe("an album in doubt", () => {
  it("gets its track gains, keeps its album gains, and names the track that is the cause", async () => {
    const causes = {
      "an empty file": (path: string) => fs.writeFileSync(path, ""),
      "half a file": (path: string) => fs.writeFileSync(path, at(-20).subarray(0, 500000)),
      "a broken link": (path: string) => fs.symlinkSync("nowhere", path),
    };
    for (const [what, make] of Object.entries(causes)) {
      await inFolder(async (folder) => {
        fs.mkdirSync(`${folder}/CD2`);
        make(`${folder}/CD2/3.wav`);
        for (const [paths, expected] of [[`${folder}/./1.wav`, "written"], [folder, "unchanged written failed"]]) {
          const [{ tracks, album }] = await Array.fromAsync(tagFiles(paths));
          assert.equal(outcomes(tracks), expected, what);
          assert.match(album.warnings.join(), /CD2\/3\.wav could not be measured whole.*keep any album gain/, what);
        }
        const { trackGain, albumGain, albumPeak } = await gainsIn(`${folder}/2.wav`);
        near(trackGain, -2, 0.02, what);
        assert.deepEqual([albumGain, albumPeak], [OLD.albumGain, OLD.albumPeak], what);
      }, ALBUM);
    }
  });

  itWith(FFMPEG)("keeps them to the letter, and leaves a file whose album gain cannot be read", async () => {
    const volume = id3(4, [frame(4, "RVA2", text("album\0\x01\xfc\0\0"))]);
    const files = {
      "1.flac": await ffmpeg(at(-10), "-metadata replaygain_album_gain=+1.2345dB -f flac"),
      "2.opus": await ffmpeg(at(-10), "-metadata R128_ALBUM_GAIN=-777 -f opus"),
      "3.mp3": concat([volume, await ffmpeg(at(-10), "-id3v2_version 0 -f mp3")]),
      "4.wav": "broken",
    };
    await inFolder(async (folder) => {
      assert.equal(outcomes(await tag(folder)), "written written skipped failed");
      assert.match(fs.readFileSync(`${folder}/1.flac`, "latin1"), /REPLAYGAIN_ALBUM_GAIN=\+1\.2345dB/);
      assert.match(fs.readFileSync(`${folder}/2.opus`, "latin1"), /R128_ALBUM_GAIN=-777/);
      assert.ok(fs.readFileSync(`${folder}/3.mp3`).equals(files["3.mp3"]));
    }, files);
  });

  it("is not written at all if a track changes, goes or arrives during the run, even by force", async () => {
    const changes = {
      "2.wav": (path: string) => fs.writeFileSync(path, at(-40)),
      "3.wav": (path: string) => fs.rmSync(path, { force: true }),
      "4.wav": (path: string) => fs.writeFileSync(path, at(-5)),
    };
    for (const [name, change] of Object.entries(changes)) {
      await inFolder(async (folder) => {
        const onProgress = ({ fraction }) => fraction === 1 && change(`${folder}/${name}`);
        const [{ tracks, album }] = await Array.fromAsync(tagFiles(folder, { onProgress, force: true }));
        assert.deepEqual([tracks[0].outcome, album.complete], ["skipped", false], name);
        assert.ok(album.warnings.at(-1).startsWith(`${name} changed during the run`), name);
        assert.ok(fs.readFileSync(`${folder}/1.wav`).equals(ALBUM["1.wav"]), name);
      }, { ...ALBUM, "3.wav": at(-20) });
    }
  });

  it("is not put in doubt by a second name for a track, or by a stray file that arrives", async () => {
    await inFolder(async (folder) => {
      fs.symlinkSync("1.wav", `${folder}/link.wav`);
      const onProgress = () => fs.writeFileSync(`${folder}/3.wav.part`, at(-5));
      assert.equal(outcomes(await tag(folder, { onProgress })), "written written");
    }, ALBUM);
  });
});

describe("a run", () => {
  it("removes a draft only if its process is known to be gone", async () => {
    await inFolder(async (folder) => {
      const running = basename(new Draft(`${folder}/out.flac`, 0o600, ".flac").path);
      const killed = running.replace(`-${process.pid}-`, `-${spawnSync(process.execPath, ["--version"]).pid}-`);
      const elsewhere = killed.replace(/^\.kweight-\w+/, ".kweight-abc");
      for (const name of [killed, elsewhere]) fs.writeFileSync(`${folder}/${name}`, at(-5));
      assert.equal(outcomes(await tag(folder)), "written written");
      assert.deepEqual(fs.readdirSync(folder).sort(), [running, elsewhere, "1.wav", "2.wav"].sort());
    }, ALBUM);
  });
});
