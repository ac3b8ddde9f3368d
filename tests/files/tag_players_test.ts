/** What players need of the tags. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { describe, it } from "node:test";
import { analyze } from "../../mod.ts";
import { concat } from "../../src/io/reader.ts";
import { readGainTags, writeGainTags } from "../../src/tags/mod.ts";
import { failure, near } from "../support/assert.ts";
import { convert, ffmpeg, inFolder } from "../support/encode.ts";
import { musepackHeader, MUTAGEN, mutagen } from "../support/mutagen.ts";
import { FFMPEG, itWith, tool } from "../support/needs.ts";
import { tone } from "../support/signals.ts";
import { at, outcomes, tag } from "../support/tagging.ts";
import { text, u16, u32, wav } from "../support/wav.ts";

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

describe("tagging Musepack", () => {
  itWith(FFMPEG, MUTAGEN, tool("mpcenc"), tool("mpcgain"))(
    "renews the gains that mpcgain put in the header",
    async () => {
      const encode = async (lufs: number) =>
        convert(await ffmpeg(at(lufs), "-f wav"), "mpcenc --silent IN.wav OUT.mpc");
      const files = { "1.mpc": await encode(-10), "2.mpc": await encode(-16) };
      await inFolder(async (folder) => {
        const path = `${folder}/1.mpc`;
        execFileSync("mpcgain", [path], { stdio: "ignore" });
        const [{ trackGain, trackPeak, albumGain, albumPeak }] = await tag(folder, { reference: -25 });
        const stated = musepackHeader(path);
        // mutagen takes 65,535 for full scale, where MPD and VLC take 32,767.
        [trackGain, trackPeak / 2, albumGain, albumPeak / 2].forEach((level, n) => near(stated[n], level, 0.003));
        assert.deepEqual(musepackHeader(`${folder}/2.mpc`), [null, null, null, null]);
        assert.equal(outcomes(await tag(folder, { reference: -25 })), "unchanged unchanged");
        execFileSync("mpcgain", [path], { stdio: "ignore" });
        assert.equal(outcomes(await tag(folder, { reference: -25 })), "written unchanged");
        await tag(folder, { remove: true });
        assert.deepEqual(new Uint8Array(fs.readFileSync(path)), files["1.mpc"]);
      }, files);
    },
  );

  itWith(MUTAGEN)("renews those in a header of version 7, where a gain of 0 would mean none", async () => {
    const file = concat([text("MP+\x17"), u32(10, 0), u16(16384, 999, 0, 0), new Uint8Array(300)]);
    assert.deepEqual(await readGainTags(file), { trackGain: 9.99, trackPeak: 0.5 });
    const tagged = await writeGainTags(file, { trackGain: -7.25, trackPeak: 0.25, albumGain: 0, albumPeak: 3 });
    const stated = await inFolder((folder) => musepackHeader(`${folder}/1.mpc`), { "1.mpc": tagged });
    assert.deepEqual(stated, [-7.25, 8192 / 65535, -0.01, 1]);
  });
});

describe("tagging a disc image", () => {
  const sheet = (name: string, remark: string) =>
    `${remark}\r\nFILE "${name}" WAVE\r\nTRACK 01 AUDIO\r\nINDEX 01 00:00:00`;
  const GAIN = "REM REPLAYGAIN_ALBUM_GAIN -9.99 dB";

  itWith(tool("flac"))("warns of gains in a cue sheet beside it or inside it, and leaves them", async () => {
    const files = {
      "1.wav": at(-10),
      "Album.cue": sheet("D:\\Rips\\1.ape", GAIN),
      "2.wav": at(-10),
      "2.cue": sheet("2.wav", "REM DATE 1999"),
      "3.flac": await convert(wav([tone([[1, -10]])]), `flac -s -T CUESHEET=${GAIN.replaceAll(" ", "\t")} -o OUT IN`),
      "a\\4.wav": at(-10),
      "other.cue": sheet("a\\4.wav", GAIN),
    };
    await inFolder(async (folder) => {
      const warned = (await tag(folder)).map(({ warnings }) => /cue sheet (.*) has gains/.exec(warnings.join())?.[1]);
      assert.deepEqual(warned, ["Album.cue", undefined, "inside it", "other.cue"]);
      assert.equal(fs.readFileSync(`${folder}/Album.cue`, "utf8"), files["Album.cue"]);
    }, files);
  });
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
