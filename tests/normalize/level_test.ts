import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, it } from "node:test";
import { analyze } from "../../mod.ts";
import { normalize, TargetError } from "../../src/normalize/mod.ts";
import { ALBUM, albumFiles } from "../support/album.ts";
import { failure, near } from "../support/assert.ts";
import { convert, ffmpeg, inFolder } from "../support/encode.ts";
import { clickRecovery, lowToneDistortion } from "../support/limiting.ts";
import { FFMPEG, IS_DENO, itWith, tool } from "../support/needs.ts";
import { ffmpegLevels, idealPeak } from "../support/reconstruct.ts";
import { ourPlanes } from "../support/samples.ts";
import { programme, random, streamOf, tone } from "../support/signals.ts";
import { text, wav } from "../support/wav.ts";

const PLANES = programme(1, 96000, 2);
const SOURCE = wav(PLANES, 48000, "f32");
const refusal = (source, options) =>
  normalize(source, options).then(() => assert.fail("It was written."), (error) => error);

describe("normalize, by gain", () => {
  it("multiplies every sample by one gain, and reports the file that it wrote", async () => {
    const { bytes, gain, report, verdict, warnings, limitedShare } = await normalize(streamOf(SOURCE), {
      target: "ebu-r128",
    });
    assert.deepEqual(report, await analyze(bytes));
    near(report.integrated, -23, 0.001);
    assert.deepEqual([verdict.pass, warnings, limitedShare], [true, [], undefined]);
    assert.deepEqual(
      await ourPlanes(bytes),
      PLANES.map((plane) => plane.map((x) => x * Math.fround(10 ** (gain / 20)))),
    );
  });

  it("refuses a gain that breaks the ceiling, and names a level that fits", async () => {
    // An encoder's peaks move with its level, so what fits it is known less well.
    for (const [format, lowestPeak] of [["wav", -1.1], ["mp3", -2]]) {
      const error = await refusal(SOURCE, { target: -5, format });
      assert.ok(error instanceof TargetError);
      assert.match(error.message, new RegExp(`fits is ${error.reachable.toFixed(1)} LUFS.*the limit option`));
      const { report } = await normalize(SOURCE, { target: error.reachable, format });
      assert.ok(report.truePeak <= -1 && report.truePeak > lowestPeak, `${format} ${report.truePeak}`);
    }
  });

  it("is on target where the gain moves audio across the absolute gate", async () => {
    const { report, gain, source } = await normalize(wav([tone([[5, -60], [20, -69]])], 48000, "f32"), { target: -23 });
    near(report.integrated, -23, 0.05);
    assert.ok(gain - (-23 - source.integrated) > 3);
  });

  it("takes a stretch and a selection, and refuses what has no true loudness or cannot pass", async () => {
    const { report } = await normalize(SOURCE, { target: -30, select: [2], start: 0.5, end: 1.25 });
    assert.deepEqual([report.channels, report.frames], [["C"], 36000]);
    const cases = [
      [wav([tone([[1, -200]])]), -23, "invalid-samples", /silent/],
      [wav([tone([[0.3, -20]])]), -23, "invalid-samples", /400 ms/],
      [SOURCE.subarray(0, 500000), -23, "corrupt-file", /whole.*cut short/],
      [wav([tone([[60, -28], [3, -18]])]), "ebu-r128-s1", "limit-exceeded", /short-term/],
      [SOURCE, undefined, "invalid-option", /target/],
    ];
    for (const [source, target, code, message] of cases) {
      await assert.rejects(normalize(source, { target }), failure(code, message));
    }
  });
});

describe("normalize, with the limiter", () => {
  async function holdsCeiling(source: Uint8Array, target: number, what: string) {
    const { bytes, report, source: before, limitedShare } = await normalize(source, { target, limit: true });
    near(report.integrated, target, 0.05, what);
    assert.deepEqual([report.frames, report.channels, report.sampleRate], [
      before.frames,
      before.channels,
      before.sampleRate,
    ]);
    const theirs = await inFolder((folder) => ffmpegLevels(`${folder}/out.wav`), { "out.wav": bytes });
    near(theirs.integrated, target, 0.1, what);
    const peaks = [report.truePeak, theirs.truePeak, idealPeak(await ourPlanes(bytes)) - 0.1];
    assert.ok(limitedShare > 0 && Math.max(...peaks) <= -1, `${what}: ${limitedShare}, ${peaks}`);
  }

  itWith(FFMPEG, ALBUM, tool("espeak-ng"))("holds the ceiling by every measure on music, speech and 5.1", async () => {
    const music = await ffmpeg(readFileSync(albumFiles("ogg")[2]), "-ss 60 -t 2 -ar 44100 -f wav");
    await holdsCeiling(music, -9, "music");
    await holdsCeiling(await ffmpeg(music, "-af volume=20dB -f wav"), -2.3, "clipped music");
    const words = text("Six thick thistle sticks, and a proper copper coffee pot.");
    await holdsCeiling(await convert(words, "espeak-ng -f IN -w OUT"), -14, "speech");
    await holdsCeiling(wav(programme(2, 48000, 6), 48000, "s24", 0x3f), -7, "5.1");
  });

  itWith(FFMPEG)("holds it on noise that is as strong near half the rate as anywhere", async () => {
    const next = random(15);
    const noise = (shape) =>
      wav([Float32Array.from({ length: 100000 }, (_, n) => shape(next() - 0.5) * (n < 50000 ? 1 : 0.5))], 44100, "f32");
    await holdsCeiling(noise((x) => x), -9, "white noise");
    await holdsCeiling(noise((x) => Math.sign(x) / 2), -7.5, "clipped noise");
  });

  it("leaves the plain gain's samples away from a peak, adds no delay, and recovers soon", async () => {
    const { deepestReduction, peakAt, first, withinOneDb, last } = await clickRecovery();
    assert.ok(deepestReduction > 6);
    assert.equal(peakAt, 0);
    assert.ok(first > -0.015 && first < -0.003 && withinOneDb < 0.06 && last < 0.1, `${[first, withinOneDb, last]}`);
    const [plain, limited] = await Promise.all([false, true].map((limit) => normalize(SOURCE, { target: -30, limit })));
    assert.deepEqual([limited.bytes, limited.limitedShare], [plain.bytes, 0]);
  });

  it("does not distort a low tone", async () => {
    for (const hz of [20, 50]) {
      const { deepestReduction, distortion } = await lowToneDistortion(hz);
      assert.ok(deepestReduction > 3 && distortion < -80, `${hz} Hz: ${distortion} dB at ${deepestReduction}`);
    }
  });

  it("refuses a level that it cannot reach, and names one that it can", async () => {
    const error = await refusal(SOURCE, { target: 0, limit: true });
    assert.ok(error instanceof TargetError);
    near((await normalize(SOURCE, { target: error.reachable, limit: true })).report.integrated, error.reachable, 0.05);
    assert.ok(await refusal(SOURCE, { target: error.reachable + 0.4, limit: true }) instanceof TargetError);
  });

  it("refuses so too where more gain only lowers the loudness", async () => {
    const brass = Float32Array.from({ length: 96000 }, (_, n) => {
      const harmonics = Array.from(
        { length: 29 },
        (_, k) => Math.cos(220 * Math.PI * (k + 1) * n / 48000) / (k + 1) ** 0.7,
      );
      return 0.05 * Math.max(0, Math.sin(2 * Math.PI * n / 48000)) ** 0.2 * harmonics.reduce((sum, each) => sum + each);
    });
    const source = wav([brass], 48000, "f32");
    const error = await refusal(source, { target: -14, limit: true });
    assert.ok(error instanceof TargetError, error.message);
    near((await normalize(source, { target: error.reachable, limit: true })).report.integrated, error.reachable, 0.05);
  });

  it("limits lossy output no more than its ceiling needs, and says if that is much more", async () => {
    const voice = Float32Array.from({ length: 3 * 44100 }, (_, n) => {
      const harmonics = Array.from({ length: 11 }, (_, k) => Math.sin((k + 1) * n / 58 + 0.3 * (k + 1) ** 2) / (k + 1));
      return 0.1 * Math.sin(n / 4700) ** 2 * (0.55 + 0.45 * Math.sin(n / 7800)) *
        harmonics.reduce((sum, each) => sum + each);
    });
    const { report, limitedShare } = await normalize(wav([voice], 44100), { target: -11, limit: true, format: "mp3" });
    assert.ok(limitedShare > 0 && report.truePeak <= -1 && report.truePeak > -1.3, `${report.truePeak} dBTP`);
    const { warnings } = await normalize(SOURCE, { target: -12, limit: true, format: "mp3", bitrate: 80 });
    assert.match(warnings.join(), /limited by [\d.]+ dB, where lossless output needs/);
  });

  // The last two tracks have a large DC offset. The benchmark has all of the album.
  if (IS_DENO) {
    itWith(FFMPEG, ALBUM)("takes at most 1 LU of music's range at -14 LUFS, and 3 at -11", async () => {
      const cases = [["Aberrations", -14, 1], ["A New Journey", -11, 3], ["Enemy Unknown", -14, 1], [
        "Coherence",
        -11,
        3,
      ]];
      for (const [name, target, most] of cases) {
        const path = albumFiles("wav").find((each) => each.includes(name));
        const { source, report } = await normalize(readFileSync(path), { target, limit: true });
        assert.ok(source.range - report.range <= most, `${name}: from ${source.range} to ${report.range}`);
      }
    });
  }
});
