import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { analyze, check, combine } from "../../mod.ts";
import { concat } from "../../src/io/reader.ts";
import { formatTimecode, parseTimecode } from "../../src/timecode.ts";
import { near } from "../support/assert.ts";
import { ffmpeg } from "../support/encode.ts";
import { itOnGpu, ON_GPU } from "../support/gpu.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { programme, streamOf, tone } from "../support/signals.ts";
import { chunk, fmt, pcm, riff, text, u32, wav } from "../support/wav.ts";

const target = { integrated: -23, truePeak: -6, maxShortTerm: -14 };
const brief = ({ breaches }) => breaches.map(({ rule, start, end, worst }) => [rule, start, end, +worst.toFixed(1)]);

/** A quiet tone with clicks at [seconds, dBFS]. */
function clicks(seconds: number, list: number[][], sampleRate = 48000) {
  const plane = tone([[seconds, -60]], sampleRate);
  for (const [time, db] of list) plane[Math.round(time * sampleRate)] = 10 ** (db / 20);
  return wav([plane], sampleRate, "f32");
}

describe("breaches", () => {
  const file = clicks(9.07, [[1.25, -3], [1.95, -5], [4.45, -1], [6.05, -7], [9.069, -4]]);
  const expected = [["truePeak", 1.2, 2, -3], ["truePeak", 4.4, 4.5, -1], ["truePeak", 9, 9.1, -4]];

  it("are found to a tenth of a second and merged, up to the last sample, with no timeline", async () => {
    const report = await analyze(file, { target });
    assert.deepEqual([brief(check(report, target)), report.timeline], [expected, undefined]);
    assert.deepEqual(brief(check(await analyze(file, { target, start: 3, end: 8 }), target)), [expected[1]]);
    assert.deepEqual(check(combine([report.summary]), target).breaches, []);
  });

  itOnGpu("are the same on the GPU", async () => {
    assert.deepEqual(brief(check(await analyze(file, { target, ...ON_GPU }), target)), expected);
  });

  it("say so when only the highest peak's time is known", async () => {
    for (const options of [{}, { target: "spotify" }]) {
      const verdict = check(await analyze(file, options), target);
      assert.deepEqual(brief(verdict), [expected[1]]);
      assert.match(verdict.notes.at(-1), /measure with the option target or timeline/);
    }
  });

  it("are the same from a timeline, whose true peaks skip nothing", async () => {
    for (const seed of [1, 2, 3]) {
      const source = wav(programme(seed, 40 * 8000, 2), 8000);
      const whole = await analyze(source, { timeline: true });
      const own = { integrated: -23, truePeak: whole.truePeak - 3 };
      const { breaches } = check(await analyze(source, { target: own }), own);
      assert.ok(breaches.length > 1);
      assert.deepEqual(breaches, check(whole, own).breaches);
    }
  });

  it("of short-term loudness cover the audio of the windows that are over", async () => {
    const source = wav([tone([[6, -60], [4, -8], [6, -60]])]);
    for (const options of [{ target }, { timeline: true }]) {
      const [breach, ...others] = check(await analyze(source, options), target).breaches;
      assert.deepEqual([breach.rule, others], ["maxShortTerm", []]);
      [[breach.start, 4.5], [breach.end, 11.5], [breach.worst, -11]].forEach(([value, right]) =>
        near(value, right, 0.11)
      );
    }
  });

  it("are cut to the worst hundred, which is stated", async () => {
    const list = Array.from({ length: 450 }, (_, n) => [1.5 * n + 0.05, -5 + (7 * n % 450) / 100]);
    const verdict = check(await analyze(clicks(675, list, 8000), { target }), target);
    const worst = list.filter(([_time, db]) => db > -1.505).map(([time]) => Math.floor(10 * time) / 10);
    assert.deepEqual([verdict.breaches.map(({ start }) => start), verdict.omittedBreaches], [worst, 350]);
    assert.match(verdict.notes.at(-1), /350 more are left out/);
  });
});

describe("timecode", () => {
  const plane = tone([[1, -20]]);
  const startOf = async (source) => formatTimecode((await analyze(source)).timecode, 0);

  it("drops frame numbers as SMPTE does", () => {
    const ntsc = { start: 0, frameRate: 30000 / 1001, dropFrame: true };
    const labels = { 1799: "00:00:59;29", 1800: "00:01:00;02", 17982: "00:10:00;00", 107892: "01:00:00;00" };
    for (const [frame, label] of Object.entries(labels)) {
      assert.equal(formatTimecode(ntsc, frame / ntsc.frameRate), label);
      near(parseTimecode(label, ntsc.frameRate).start, frame / ntsc.frameRate, 1e-9);
    }
    assert.equal(formatTimecode({ start: 86399.5, frameRate: 25 }, 0.7), "00:00:00:05");
  });

  it("is read from bext, with its rate from iXML after the audio", async () => {
    const bext = chunk("bext", concat([new Uint8Array(338), u32(36000 * 48000 + 24000, 0), new Uint8Array(256)]));
    const ixml = chunk("iXML", text("<BWFXML><SPEED><TIMECODE_RATE>24/1</TIMECODE_RATE></SPEED></BWFXML>"));
    const audio = [fmt(1, 48000), chunk("data", pcm([plane]))];
    assert.equal(await startOf(riff(bext, ...audio)), "10:00:00.5");
    assert.equal(await startOf(riff(bext, ...audio, ixml)), "10:00:00:12");
    assert.equal(await startOf(streamOf(riff(bext, ...audio, ixml))), "10:00:00:12");
    assert.equal((await analyze(riff(chunk("bext", new Uint8Array(602)), ...audio))).timecode, undefined);
  });

  itWith(FFMPEG)("is read from a movie's timecode track", async () => {
    for (const [rate, label] of [["25", "10:00:00:07"], ["30000/1001", "00:59:58;02"], ["24000/1001", "01:00:00:00"]]) {
      for (const format of ["-f mov", "-movflags +faststart -f mp4"]) {
        const movie = await ffmpeg(
          wav([plane]),
          `-f lavfi -i color=s=16x16:d=1:r=${rate} -c:v mpeg4 -timecode ${label} ${format}`,
        );
        assert.equal(await startOf(movie), label);
        assert.equal(await startOf(streamOf(movie)), label);
      }
    }
  });
});
