/** Programmes whose rate or channels change. Steady tones make the right level of the whole easy to work out. */

import assert from "node:assert/strict";
import { describe } from "node:test";
import { analyze, check, combine } from "../../mod.ts";
import { scanFiles } from "../../src/files/mod.ts";
import { concat } from "../../src/io/reader.ts";
import { normalize } from "../../src/normalize/mod.ts";
import { failure, near, sameLevels } from "../support/assert.ts";
import { convert, ffmpeg, inFolder } from "../support/encode.ts";
import { GPU, ON_GPU } from "../support/gpu.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { read, scanned } from "../support/read.ts";
import { tone } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
const SURROUND = ["L", "R", "C", "LFE", "Ls", "Rs"];
const stereo = (seconds: number, level: number, rate = 48000) =>
  wav(new Array(2).fill(tone([[seconds, level]], rate)), rate);
/** Its surrounds are the loudest, so that their weight and their peaks show. */
const surround = (seconds: number) =>
  wav([-30, -30, -30, -60, -20, -20].map((level) => tone([[seconds, level]])), 48000, "s16", 0x60f);
const joined = async (args: string, ...sources: Uint8Array[]) =>
  concat(await Promise.all(sources.map((source) => ffmpeg(source, args))));
const remuxed = (file: Uint8Array, args: string) => convert(file, `ffmpeg -v error -i IN -c copy ${args} OUT`);
const outline = ({ changes }) =>
  changes.map(({ at, sampleRate, channels }) => [Math.round(at), sampleRate, channels.length]);

/**
 * The loudness of steady sources, one after another: the mean of their powers, by their lengths. Fewer gating blocks
 * cover the first and last 0.3 s of a programme, so those count by half.
 */
async function pooled(...sources: Uint8Array[]) {
  const reports = await Promise.all(sources.map((source) => analyze(source)));
  const lengths = reports.map(({ duration }, n) => n === 0 || n === reports.length - 1 ? duration - 0.15 : duration);
  const energy = reports.reduce((sum, { integrated }, n) => sum + lengths[n] * 10 ** (integrated / 10), 0);
  return 10 * Math.log10(energy / lengths.reduce((sum, length) => sum + length));
}

describe("a change of layout", () => {
  const sources = [stereo(3, -23), surround(4), stereo(5, -23)];

  async function assertFollowed(report, what: string) {
    near(report.integrated, await pooled(...sources), 0.15, what);
    near(report.duration, 12, 0.15, what);
    assert.ok(report.samplePeak > -20.5, `${what}: the surrounds count in the peak`);
    assert.deepEqual(outline(report), [[0, 48000, 2], [3, 48000, 6], [7, 48000, 2]], what);
    assert.deepEqual(
      [report.complete, report.channels, report.changes[1].channels],
      [true, ["L", "R"], SURROUND],
      what,
    );
    assert.deepEqual(report.channelSamplePeaks.map((peak) => peak < report.samplePeak), [true, true], what);
    assert.match(report.warnings.at(-1), /changes its rate or channels 2 times, first at 3\.0 s/, what);
  }

  it("is followed in every container, each stretch with its own weights", async () => {
    const [ac3, adts] = [
      await joined("-f ac3", ...sources),
      await joined("-af aformat=cl=stereo|5.1 -c:a aac -aac_pns 0 -f adts", ...sources),
    ];
    const files = {
      "AC-3": ac3,
      "ADTS": adts,
      "AC-3 in Matroska": await remuxed(ac3, "-f matroska"),
      "AC-3 in a transport stream": await remuxed(ac3, "-f mpegts"),
      "AAC in a transport stream": await remuxed(adts, "-f mpegts"),
      "AAC in Matroska": await remuxed(adts, "-f matroska"),
      "AAC in MP4": await remuxed(adts, "-f mp4"),
      "Ogg": await joined("-c:a flac -f ogg", ...sources),
      "FLAC": await joined("-f flac", ...sources),
      "WAV": concat(sources),
    };
    for (const [what, file] of Object.entries(files)) await assertFollowed(await read(file), what);
  });

  it("is followed through ffmpeg, to the same figures", async () => {
    const ac3 = await joined("-f ac3", ...sources);
    const report = await scanned(await remuxed(ac3, "-f vob"));
    assert.equal(report.decoder, "ffmpeg");
    await assertFollowed(report, "a program stream");
    sameLevels(report, await analyze(ac3), 0.01);
    const early = await scanned(await remuxed(ac3, "-f vob"), { end: 2.9 });
    assert.deepEqual([early.complete, early.changes], [true, undefined]);
  });

  itWith(FFMPEG, GPU)("is followed on the GPU", async () => {
    const file = await joined("-f flac", ...sources);
    const report = await analyze(file, ON_GPU);
    assert.equal(report.backend, "gpu");
    sameLevels(report, await analyze(file), 0.005);
    await assertFollowed(report, "GPU");
  });

  it("is refused, by name and with its time, where it cannot serve", async () => {
    const file = concat(sources);
    for (const [name, value] of Object.entries({ select: [1, 2], channels: "stereo", weights: [1, 1] })) {
      await assert.rejects(
        analyze(file, { [name]: value }),
        failure("unsupported-format", new RegExp(`at 3.00 s.*${name}`)),
      );
    }
    await assert.rejects(normalize(file, { target: -30 }), failure("unsupported-format", /at 3.00 s.*normalised/));
    assert.equal((await analyze(file, { select: [1], end: 2.5 })).complete, true);
  });
});

describe("a change of rate", () => {
  const sources = [stereo(3, -23), stereo(5, -20, 22050), stereo(2, -26, 44100)];

  it("is followed, each stretch at its own rate", async () => {
    const reports = [
      await scanned(await joined("-c:a mp2 -b:a 160k -mpegts_flags initial_discontinuity -f mpegts", ...sources)),
      await scanned(await joined("-c:a mp2 -b:a 160k -f vob", ...sources)),
    ];
    for (
      const args of ["-f mp3", "-write_xing 0 -b:a 160k -f mp3", "-f flac", "-c:a libvorbis -f ogg", "-c:a aac -f adts"]
    ) {
      reports.push(await read(await joined(args, ...sources)));
    }
    for (const [index, report] of reports.entries()) {
      near(report.integrated, await pooled(...sources), 0.6, `file ${index}`);
      assert.deepEqual(outline(report), [[0, 48000, 2], [3, 22050, 2], [8, 44100, 2]], `file ${index}`);
      assert.deepEqual([report.sampleRate, report.frames / 22050, report.complete], [22050, report.duration, true]);
    }
    near((await read(concat(sources))).integrated, await pooled(...sources), 0.01);
  });

  it("leaves mono MPEG audio mono", async () => {
    const monos = [48000, 32000].map((rate) => wav([tone([[3, -23]], rate)], rate));
    const report = await read(await joined("-b:a 320k -f mp3", ...monos));
    near(report.integrated, -26, 0.1);
    assert.deepEqual([report.channels.length, outline(report)], [1, [[0, 48000, 1], [3, 32000, 1]]]);
  });

  it("keeps start, end, cue sheets and dialogue to their seconds", async () => {
    const file = concat(sources);
    const middle = await read(file, { start: 2, end: 9, dialogue: true });
    assert.deepEqual([outline(middle), middle.duration], [[[2, 48000, 2], [3, 22050, 2], [8, 44100, 2]], 7]);
    assert.equal(combine([middle.summary]).dialogue.share, 0);
    const sheet = 'FILE "a.wav" WAVE\n' +
      ["00:00", "00:03", "00:07"].map((time, n) => `TRACK ${n + 1} AUDIO\nINDEX 01 ${time}\n`).join("");
    const { tracks } = await inFolder((folder) => scanFiles(folder, { cue: true }), { "a.wav": file, "a.cue": sheet });
    assert.deepEqual(tracks.map(({ duration, changes }) => [Number(duration.toFixed(3)), changes?.length]), [
      [3, undefined],
      [4, undefined],
      [3, 2],
    ]);
  });

  it("keeps its time and its level through a thousand changes", async () => {
    // Each stretch ends with most of a cell, which would add up to seconds if it were dropped.
    const pair = concat([stereo(0.259, -23, 8000), stereo(0.259, -23, 11025)]);
    const target = { integrated: -23, truePeak: -15 };
    const report = await analyze(concat([...new Array(500).fill(pair), stereo(0.5, -10, 8000)]), {
      target,
      timeline: true,
    });
    assert.equal(report.changes.length, 1001);
    near(report.timeline.momentary.length / 10, report.duration, 0.11);
    near(report.timeline.shortTerm[2000], -23, 0.1);
    near(check(report, target).breaches[0].start, report.duration - 0.5, 0.11);
    near(report.truePeakTime, report.duration - 0.25, 0.26);
  });
});
