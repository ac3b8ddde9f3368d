import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { describe, it } from "node:test";
import { analyze, listStreams, LoudnessError } from "../../mod.ts";
import { concat } from "../../src/io/reader.ts";
import { failure, near, sameLevels } from "../support/assert.ts";
import { ffmpeg } from "../support/encode.ts";
import { FRAME_SAMPLES, mxf, soundKey } from "../support/mxf.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { read } from "../support/read.ts";
import { programme, random, streamOf } from "../support/signals.ts";
import { watchedBlob } from "../support/sources.ts";
import { wav } from "../support/wav.ts";

const planes = programme(1, 2 * 48000, 8);
const reportOf = (chosen: Float32Array[], options = {}) => analyze(wav(chosen, 48000, "s24"), options);
const stereo = planes.slice(0, 2);
const SURROUND = ["L", "R", "C", "LFE", "Ls", "Rs"] as const;

const PAL = "-f lavfi -i color=s=720x608:r=25:d=2";
const D10 = `${PAL} -t 0.6 -pix_fmt yuv422p -g 1 -b:v 30M -minrate 30M -maxrate 30M -bufsize 1200000 ` +
  "-rc_init_occupancy 1200000 -f mxf_d10";

describe("MXF from ffmpeg", () => {
  itWith(FFMPEG)("gives the samples that ffmpeg reads from it, and its timecode", async () => {
    const kinds = [
      [2, `${PAL} -timecode 10:00:00:00 -f mxf`, { start: 36000, frameRate: 25, dropFrame: false }],
      [6, "-f lavfi -i color=s=64x48:r=30000/1001:d=2 -c:a pcm_s24le -timecode 00:01:00;02 -f mxf", {
        start: 1800 / (30 * (1000 / 1001)),
        frameRate: 30 * (1000 / 1001),
        dropFrame: true,
      }],
      [2, `${PAL} -seekable 0 -f mxf`],
      [1, "-t 1.777 -c:a pcm_s24le -f mxf_opatom"],
      [8, `${D10} -c:a pcm_s24le`],
      [4, D10],
    ] as const;
    for (const [count, args, timecode] of kinds) {
      const file = await ffmpeg(wav(planes.slice(0, count), 48000, "s24"), args);
      const report = await read(file);
      const decoded = await ffmpeg(file, "-c:a pcm_s24le -f wav");
      sameLevels(report, await analyze(decoded, { channels: count }), 1e-6, args);
      assert.deepEqual([report.complete, report.warnings.length], [true, count > 2 ? 1 : 0], args);
      if (timecode) assert.deepEqual(report.timecode, timecode);
    }
  });

  itWith(FFMPEG)("has its picture passed over", async () => {
    const file = await ffmpeg(wav(stereo), D10);
    let bytesRead = 0;
    const report = await analyze(watchedBlob(file, (start, end) => bytesRead += end - start));
    assert.equal(report.duration, 0.6);
    // Without its picture, D-10 is a quarter of the file. The start is read ahead, before the format is known.
    assert.ok(bytesRead < 0.55 * file.length, `${bytesRead} of ${file.length}`);
  });

  itWith(FFMPEG)("reads from this suite's own files what is read here", async () => {
    for (const options of [{}, { isClip: true }, { isOpen: true, framesAPartition: 7 }]) {
      const file = mxf([{ planes: planes.slice(0, 3), labels: [["L", 1], ["R", 1], ["LFE", 1]] }], options);
      const byFfmpeg = await analyze(await ffmpeg(file, "-c:a pcm_s24le -f wav"));
      const report = await read(file);
      sameLevels(report, byFfmpeg, 0, JSON.stringify(options));
      assert.deepEqual(report.channels, byFfmpeg.channels);
    }
  });
});

describe("MXF's labels", () => {
  it("group mono tracks and give their positions, in any order", async () => {
    const labels = [["VIN", 3], ["C", 1], ["Lt", 2], ["Ls", 1], ["L", 1], ["Rt", 2], ["R", 1], ["Rs", 1]];
    const file = mxf(planes.map((plane, n) => ({ planes: [plane], labels: [labels[n]], language: "en" })));
    const report = await read(file);
    const positions = ["C", "Ls", "L", "R", "Rs"];
    assert.deepEqual([report.streams, report.channels, report.complete], [[2, 4, 5, 7, 8], positions, true]);
    sameLevels(report, await reportOf([1, 3, 4, 6, 7].map((n) => planes[n]), { channels: positions }), 1e-6);
    assert.deepEqual((await read(file, { streams: [3, 6] })).channels, ["L", "R"]);
    assert.deepEqual((await listStreams(file)).map(({ language }) => language), new Array(8).fill("en"));
  });

  it("group pairs, and keep apart the programmes within one track", async () => {
    const labels = [...SURROUND.map((name) => [name, 1]), ["L", 2], ["R", 2]];
    const expected = await reportOf(planes.slice(0, 6));
    const pairs = [0, 2, 4, 6].map((n) => ({ planes: planes.slice(n, n + 2), labels: labels.slice(n, n + 2) }));
    sameLevels(await read(mxf(pairs)), expected, 1e-6);
    const report = await read(mxf([{ planes, labels }]));
    sameLevels(report, expected, 1e-6);
    assert.match(report.warnings.join(), /several programmes; 1, 2, 3, 4, 5, 6 were measured/);
    sameLevels(await read(mxf([{ planes, labels }]), { select: [7, 8] }), await reportOf(planes.slice(6)), 1e-6);
  });

  it("leave tracks that have none to the rules for mono streams", async () => {
    const monos = (count: number) => mxf(planes.slice(0, count).map((plane) => ({ planes: [plane] })));
    assert.deepEqual((await read(monos(6))).channels, SURROUND);
    assert.equal((await read(monos(8))).complete, false);
  });
});

describe("an MXF file", () => {
  const between = (start: number, end: number) =>
    stereo.map((plane) => plane.subarray(start * FRAME_SAMPLES, end * FRAME_SAMPLES));

  it("plays what its material package says, also by a footer that corrects an open header", async () => {
    const expected = await reportOf(between(8, 38));
    for (const form of [{}, { isClip: true }, { isOpen: true }]) {
      const file = mxf([{ planes: stereo }], { ...form, origin: 3, start: 5, duration: 30 });
      const report = await analyze(file);
      sameLevels(report, expected, 0);
      assert.deepEqual([report.warnings, report.timecode.start], [[], 35998]);
      assert.equal((await analyze(streamOf(file))).complete, !form.isOpen);
    }
  });

  it("has tracks that are each one clip read by turns, and is sought in", async () => {
    const long = programme(2, 10 * 48000, 2);
    for (const isClip of [true, false]) {
      const apart = mxf(long.map((plane) => ({ planes: [plane] })), { isClip });
      const report = await analyze(apart, { maxBufferBytes: 2 ** 21 });
      sameLevels(report, await reportOf(long), 1e-6);
      assert.equal(report.complete, true);
      const file = mxf([{ planes: long }], { isClip });
      const late = await read(file, { start: 8.5, maxSamples: 6 * 48000 });
      sameLevels(late, await reportOf(long, { start: 8.5 }), 0);
      assert.equal(late.gaps, undefined);
      await assert.rejects(analyze(file, { start: 20 }), failure("invalid-option", /only 10 s long/));
    }
  });

  it("is not complete if it is cut short, or an element is lost", async () => {
    for (const form of [{}, { isOpen: true }, { isClip: true }]) {
      const file = mxf([{ planes: stereo }], form);
      const report = await read(file.subarray(0, file.length / 2 + 1));
      assert.deepEqual([report.complete, /cut short/.test(report.warnings[0])], [false, true]);
      near(report.duration, 1, 0.02);
      assert.equal((await read(concat([file, file]))).complete, false);
    }
    const file = mxf([{ planes: stereo }]);
    const at = Buffer.from(file).indexOf(soundKey(0), file.length / 2);
    const elementBytes = Buffer.from(file).indexOf(soundKey(0), at + 1) - at;
    const damaged = [0, 5, 9, 15, 23, 24].map((offset) => file.with(at + offset, 0x33));
    damaged.push(concat([file.subarray(0, at), file.subarray(at + elementBytes)]));
    for (const [index, each] of damaged.entries()) assert.equal((await read(each)).complete, false, `case ${index}`);
  });

  it("is refused by name if it holds Dolby E", async () => {
    const burst = [0x6f872, 0x54e1f].map((sync) => planes[0].map((value, n) => n % 1920 ? value : sync / 2 ** 19));
    for (const tracks of [[{ planes: burst }], burst.map((plane) => ({ planes: [plane] }))]) {
      await assert.rejects(analyze(mxf(tracks)), failure("unsupported-format", /Dolby E/));
    }
  });

  it("ends in a report or a LoudnessError when its metadata is changed at random", async () => {
    const short = planes.slice(0, 2).map((plane) => plane.subarray(0, FRAME_SAMPLES));
    const file = mxf([{ planes: short, labels: [["L", 1], ["R", 1]] }], { isOpen: true });
    const next = random(7);
    let reports = 0;
    for (let round = 0; round < 600; round++) {
      const offset = Math.floor(next() * 1900);
      const bytes = file.with(round % 2 ? offset : file.length - 1 - offset, [0, 255, 256 * next()][round % 3]);
      await analyze(round % 4 === 1 ? streamOf(bytes) : bytes).then(() => reports++, (error) => {
        assert.ok(error instanceof LoudnessError && !error.cause, `round ${round}: ${(error.cause ?? error).stack}`);
      });
    }
    assert.ok(reports > 100 && reports < 600, `${reports} reports`);
  });
});
