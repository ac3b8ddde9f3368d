import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import process from "node:process";
import { describe, it } from "node:test";
import { replaceFile } from "../../src/files/tag/replace.ts";
import { stampOf } from "../../src/files/system/stamp.ts";
import { writeGainTags } from "../../src/tags/mod.ts";
import { failure, near } from "../support/assert.ts";
import { convert, ffmpeg, inFolder } from "../support/encode.ts";
import { FFMPEG, itWith, tool } from "../support/needs.ts";
import { albumGainOf, at, gainsIn, outcomes, tag } from "../support/tagging.ts";
import { wav } from "../support/wav.ts";

const ALBUM = { "1.wav": at(-10), "2.wav": at(-16) };

describe("tagFiles", () => {
  it("writes the gains that the options ask for", async () => {
    const pooled = albumGainOf(-10, -16);
    const cases = [
      [{}, -2, pooled],
      [{ albumGain: "loudest" }, -2, -8],
      [{ reference: -23 }, -7, pooled - 5],
      [{ album: false }, -2, undefined],
    ];
    await inFolder(async (folder) => {
      for (const [options, trackGain, albumGain] of cases) {
        assert.equal(outcomes(await tag(folder, options)), "written written");
        const gains = await gainsIn(`${folder}/2.wav`);
        near(gains.trackGain, trackGain, 0.02);
        near(gains.trackPeak, 10 ** (-16 / 20), 1e-5);
        near(gains.albumGain ?? null, albumGain ?? null, 0.02);
        near(gains.albumPeak ?? null, albumGain ? 10 ** (-10 / 20) : null, 1e-5);
      }
      assert.equal(outcomes(await tag(folder, { remove: true })), "written written");
      assert.deepEqual(new Uint8Array(fs.readFileSync(`${folder}/1.wav`)), ALBUM["1.wav"]);
      await assert.rejects(tag(folder, { reference: 89 }), failure("invalid-option", /reference/));
    }, ALBUM);
  });

  it("lowers the gains that would clip, and gives silence none", async () => {
    const files = { "1.wav": at(-30, 0.5), "2.wav": at(-17, 2), "3.wav": at(-24, 2), "4.wav": at(-200) };
    await inFolder(async (folder) => {
      const gains = async (options) =>
        (await tag(folder, { ...options, album: false, dryRun: true })).map((track) => track.trackGain);
      assert.deepEqual((await gains({ clip: "never" })).map(Math.round), [12, -1, 6, 0]);
      const [quiet, loud, ...rest] = await gains({});
      assert.deepEqual([quiet, Math.round(loud), ...rest], [6.02, -1, 0, 0]);
      assert.deepEqual(await gains({ clip: "always" }), [6.02, -6.03, -6.03, 0]);
      assert.deepEqual(await gainsIn(`${folder}/1.wav`), {});
    }, files);
  });

  it("writes the true peak if asked", async () => {
    const plane = Float32Array.from({ length: 48000 }, (_, n) => 0.5 * Math.sin(Math.PI * (n / 2 + 1 / 4)));
    await inFolder(async (folder) => {
      near((await tag(folder))[0].trackPeak, 0.5 * Math.SQRT1_2, 1e-4);
      near((await tag(folder, { truePeak: true }))[0].trackPeak, 0.5, 0.01);
    }, { "1.wav": wav([plane]) });
  });

  itWith(FFMPEG, tool("opusenc"))("gives Opus gains to -23 LUFS on top of its header's, and skips CAF", async () => {
    const loud = await ffmpeg(at(-10), "-metadata REPLAYGAIN_ALBUM_GAIN=2 -f flac");
    // opusenc puts that gain in the header, less 5 dB.
    const opus = await convert(loud, "opusenc --quiet IN OUT");
    await inFolder(async (folder) => {
      const [track, caf] = await tag(folder, { reference: -14 });
      const tagged = fs.readFileSync(`${folder}/1.opus`);
      assert.equal(tagged.readInt16LE(44), -3 * 256);
      near(Number(/R128_TRACK_GAIN=(-?\d+)/.exec(tagged.toString("latin1"))[1]) / 256, -10, 0.1);
      assert.match(track.warnings[0], /-23 LUFS/);
      assert.deepEqual([caf.outcome, caf.reason], ["skipped", "Gain tags cannot be written to CAF."]);
    }, { "1.opus": opus, "2.caf": await ffmpeg(at(-10), "-f caf") });
  });

  it("does not touch a file that is right to 0.01 dB, and skips an album only if all of it is tagged", async () => {
    await inFolder(async (folder) => {
      const [{ integrated, trackPeak, albumGain, albumPeak }] = await tag(folder);
      const withError = async (error: number) => {
        const trackGain = Math.round(100 * (-18 - integrated) + error) / 100;
        fs.writeFileSync(
          `${folder}/1.wav`,
          await writeGainTags(at(-10), { trackGain, trackPeak, albumGain, albumPeak }),
        );
      };
      await withError(integrated * 100 - Math.round(integrated * 100) > 0 ? -1 : 1);
      const before = fs.statSync(`${folder}/1.wav`);
      assert.equal(outcomes(await tag(folder)), "unchanged unchanged");
      assert.deepEqual([fs.statSync(`${folder}/1.wav`).ino, fs.statSync(`${folder}/1.wav`).ctimeMs], [
        before.ino,
        before.ctimeMs,
      ]);
      await withError(2);
      assert.equal(outcomes(await tag(folder, { skipTagged: true })), "skipped skipped");
      assert.equal(outcomes(await tag(folder)), "written unchanged");
      fs.writeFileSync(`${folder}/3.wav`, at(-6));
      assert.equal(
        outcomes(await tag(folder, { skipTagged: true, album: false, dryRun: true })),
        "skipped skipped written",
      );
      assert.equal(outcomes(await tag(folder, { skipTagged: true })), "written written written");
    }, ALBUM);
  });

  it("does not skip an album whose album gains disagree", async () => {
    await inFolder(async (folder) => {
      const [, { trackGain, albumGain }] = await tag(folder);
      for (const [difference, expected] of [[0.01, "skipped skipped"], [0.1, "unchanged written"]]) {
        const movedIn = await writeGainTags(at(-16), { trackGain, albumGain: albumGain + difference });
        fs.writeFileSync(`${folder}/2.wav`, movedIn);
        assert.equal(outcomes(await tag(folder, { skipTagged: true })), expected);
      }
    }, ALBUM);
  });

  it("writes no incomplete track, and no gain for an album that lacks one, unless forced", async () => {
    await inFolder(async (folder) => {
      const tracks = await tag(folder);
      assert.equal(outcomes(tracks), "written written failed");
      assert.match(tracks[2].error.message, /cut short.*the force option/);
      assert.deepEqual(Object.keys(await gainsIn(`${folder}/1.wav`)), ["trackGain", "trackPeak"]);
      fs.writeFileSync(`${folder}/3.wav`, "broken");
      assert.equal(outcomes(await tag(folder)), "unchanged unchanged failed");
      assert.equal(outcomes(await tag(folder, { force: true })), "written written failed");
      assert.ok((await gainsIn(`${folder}/1.wav`)).albumGain < 0);
    }, { ...ALBUM, "3.wav": at(-20).subarray(0, 500000) });
  });

  it("does not write a file that changed after it was measured, even if its size and time are put back", async () => {
    await inFolder(async (folder) => {
      const path = `${folder}/1.wav`;
      fs.utimesSync(path, 1e9, 1e9);
      // Deno gives the time of a change of status in whole seconds.
      await new Promise((resolve) => setTimeout(resolve, 1100));
      const onProgress = ({ fraction }) => {
        if (fraction < 1) return;
        fs.writeFileSync(path, at(-40));
        fs.utimesSync(path, 1e9, 1e9);
      };
      const [first, second] = await tag(folder, { onProgress });
      assert.match(first.error.message, /changed/);
      assert.equal(second.albumGain, undefined);
      assert.deepEqual(new Uint8Array(fs.readFileSync(path)), at(-40));
    }, ALBUM);
  });

  it("keeps mode, owner, times and symbolic links, and splits hard links only if told to", async () => {
    await inFolder(async (folder) => {
      const [linked, plain] = [`${folder}/B/1.wav`, `${folder}/B/2.wav`];
      fs.mkdirSync(`${folder}/A`);
      fs.symlinkSync(plain, `${folder}/A/link.wav`);
      fs.linkSync(linked, `${folder}/B/3.wav`);
      if (process.getuid() === 0) fs.chownSync(plain, 1234, 5678);
      fs.chmodSync(plain, 0o2664);
      fs.utimesSync(plain, 1e9, 1.1e9 + 0.25);
      const kept = () => ["mode", "uid", "gid", "mtimeMs"].map((field) => fs.statSync(plain)[field]);
      const before = kept();
      const tracks = await tag(folder, { keepTimes: true });
      assert.equal(outcomes(tracks), "skipped failed written failed");
      assert.match(tracks[1].error.message, /hard links.*the splitLinks option/);
      assert.equal(fs.statSync(linked).nlink, 2);
      assert.deepEqual(kept(), before);
      assert.equal(outcomes(await tag(`${folder}/B`, { splitLinks: true })), "written unchanged written");
      assert.equal(outcomes(await tag(`${folder}/A`)), "written");
      assert.ok(fs.lstatSync(`${folder}/A/link.wav`).isSymbolicLink());
      assert.notEqual(fs.statSync(plain).mtimeMs, before[3]);
    }, { "B/1.wav": at(-10), "B/2.wav": at(-16) });
  });

  it("keeps the old file if the new one does not read back as it should", async () => {
    await inFolder(async (folder) => {
      const path = `${folder}/1.wav`;
      let calls = 0;
      const wrongs = [
        { splices: () => [], isRight: () => false },
        { splices: () => [{ start: 50, end: 51, bytes: Uint8Array.of(calls++) }], isRight: () => true },
      ];
      for (const wrong of wrongs) {
        await assert.rejects(replaceFile({ path, stamp: stampOf(path), ...wrong }, {}), failure("io", /read back/));
      }
      assert.deepEqual(fs.readdirSync(folder).sort(), ["1.wav", "2.wav"]);
      assert.deepEqual(new Uint8Array(fs.readFileSync(path)), ALBUM["1.wav"]);
    }, ALBUM);
  });

  itWith(tool("setfattr"))("keeps extended attributes", async () => {
    await inFolder(async (folder) => {
      execFileSync("setfattr", ["-n", "user.rating", "-v", "five", `${folder}/1.wav`]);
      assert.equal(outcomes(await tag(folder)), "written written");
      assert.equal(
        String(execFileSync("getfattr", ["--only-values", "-n", "user.rating", "1.wav"], { cwd: folder })),
        "five",
      );
    }, ALBUM);
  });
});
