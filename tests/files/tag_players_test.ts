/** What players need of the tags. */

import assert from "node:assert/strict";
import fs from "node:fs";
import { describe, it } from "node:test";
import { analyze } from "../../mod.ts";
import { failure, near } from "../support/assert.ts";
import { ffmpeg, inFolder } from "../support/encode.ts";
import { MUTAGEN, mutagen } from "../support/mutagen.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { at, outcomes, tag } from "../support/tagging.ts";

const tagsIn = (path: string) => mutagen([path])[0].gains;

describe("tagging Opus", () => {
  itWith(FFMPEG, MUTAGEN)("leaves room for the 5 dB that players add", async () => {
    const opus = await ffmpeg(at(-35, 0.9), "-b:a 256k -f opus");
    const { samplePeak, integrated } = await analyze(opus);
    assert.ok(samplePeak - 23 - integrated > 0, "The full gain would clip even without the 5 dB.");
    await inFolder(async (folder) => {
      for (const clip of ["always", "positive"]) {
        const [{ lowered }] = await tag(folder, { clip });
        const played = samplePeak + Number(tagsIn(`${folder}/1.opus`).R128_TRACK_GAIN) / 256 + 5;
        assert.ok(lowered && played <= 0 && played > -0.01, `${clip}: ${played} dBFS`);
      }
    }, { "1.opus": opus });
  });

  itWith(FFMPEG, MUTAGEN)(
    "renews the ReplayGain tags that a file has, and writes those that are asked for",
    async () => {
      const files = {
        "1.opus": await ffmpeg(at(-10), "-metadata replaygain_track_gain=+9.99 -f opus"),
        "2.opus": await ffmpeg(at(-10), "-f opus"),
      };
      const both = ["R128_TRACK_GAIN", "REPLAYGAIN_TRACK_GAIN", "REPLAYGAIN_TRACK_PEAK"];
      const [r128, replaygain] = [both.slice(0, 1), both.slice(1)];
      const cases = [[undefined, both, r128], ["both", both, both], ["replaygain", replaygain, replaygain], [
        "r128",
        r128,
        r128,
      ]];
      await inFolder(async (folder) => {
        for (const [opus, ...names] of cases) {
          const options = { opus, album: false, reference: -14 };
          await tag(folder, options);
          const found = Object.keys(files).map((name) => tagsIn(`${folder}/${name}`));
          assert.deepEqual(found.map((tags) => Object.keys(tags)), names, opus);
          if (opus !== "r128") near(parseFloat(found[0].REPLAYGAIN_TRACK_GAIN), -4, 0.1);
          if (opus !== "replaygain") near(Number(found[0].R128_TRACK_GAIN) / 256, -13, 0.1);
          assert.equal(outcomes(await tag(folder, options)), "unchanged unchanged", opus);
        }
        await assert.rejects(tag(folder, { opus: "all" }), failure("invalid-option", /opus/));
      }, files);
    },
  );
});

describe("tagging in lower case", () => {
  it("renames tags that are right but in capitals, and does not rename them back", async () => {
    await inFolder(async (folder) => {
      await tag(folder);
      assert.equal(outcomes(await tag(folder, { lowercase: true })), "written");
      const names = fs.readFileSync(`${folder}/1.wav`, "latin1").match(/replaygain_\w+/gi);
      assert.deepEqual(
        names,
        ["track_gain", "track_peak", "album_gain", "album_peak"].map((end) => `replaygain_${end}`),
      );
      for (const lowercase of [true, false]) assert.equal(outcomes(await tag(folder, { lowercase })), "unchanged");
    }, { "1.wav": at(-10) });
  });
});
