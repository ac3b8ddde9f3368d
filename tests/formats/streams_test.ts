/** Streams, channels and stretches. Each test runs on our own readers and, by its container, through ffmpeg. */

import assert from "node:assert/strict";
import { describe, it as itAlways } from "node:test";
import { analyze, listStreams } from "../../mod.ts";
import { listFileStreams } from "../../src/files/mod.ts";
import { failure, sameLevels } from "../support/assert.ts";
import { ffmpeg, inFolder } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { read, scanned } from "../support/read.ts";
import { programme, streamOf, tone } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
const planes = programme(3, 60000, 8);
const source = wav(planes);
const OURS = ["-c:a flac -f matroska", "-c:a pcm_s16le -f mov", "-c:a alac -f mp4", "-c:a flac -f ogg"];
const ALL = [...OURS, "-c:a tta -f matroska"];

/** A file with the first `count` planes as mono streams. */
function monoStreams(count: number, args: string, filters = []) {
  const graphs = planes.slice(0, count).map((_, n) => `[0]pan=mono|c0=c${n}${filters[n] ?? ""}[s${n}]`);
  return ffmpeg(
    source,
    `-filter_complex ${graphs.join(";")} ${graphs.map((_, n) => `-map [s${n}]`).join(" ")} ${args}`,
  );
}

const tagged = (tag: string, values: string[]) =>
  values.map((value, n) => `-metadata:s:a:${n} ${tag}=${value}`).join(" ");
/** The report of these planes, from 1, as one file. */
const together = (numbers: number[], channels) => analyze(wav(numbers.map((n) => planes[n - 1])), { channels });

describe("with no choice made", () => {
  it("two or six mono streams are one programme, and other numbers are not complete", async () => {
    for (const args of ALL) {
      for (const [count, layout] of [[2, "stereo"], [6, "5.1"]]) {
        const track = await scanned(await monoStreams(count, args));
        const numbers = [1, 2, 3, 4, 5, 6].slice(0, count);
        sameLevels(track, await together(numbers, layout), 1e-9, args);
        assert.deepEqual([track.streams, track.complete, track.warnings.length], [numbers, true, 1], args);
        assert.equal(track.decoder === "ffmpeg", !OURS.includes(args));
      }
      const three = await scanned(await monoStreams(3, args));
      assert.deepEqual(
        [three.streams, three.complete, /the streams option set to \[1,2\]/.test(three.warnings[0])],
        [[1], false, true],
        args,
      );
    }
  });

  it("languages, names and lengths keep mono streams apart", async () => {
    for (const args of ALL) {
      const files = [
        await monoStreams(2, `${tagged("language", ["eng", "spa"])} ${args}`),
        await monoStreams(2, `${tagged("title", ["Main", "Commentary"])} ${args}`),
        await monoStreams(2, args, ["", ",atrim=end=0.5"]),
      ];
      const tracks = await Promise.all(files.map((file) => scanned(file)));
      for (const track of tracks) {
        assert.deepEqual(
          [track.streams, track.complete, track.warnings?.length],
          [[1], true, 1],
          `${args}: ${track.error?.message}`,
        );
      }
      assert.match(tracks[0].warnings[0], /1 \(eng\).* not 2 \(spa\)/, args);
    }
    const streamed = await analyze(streamOf(await monoStreams(2, OURS[0], ["", ",atrim=end=0.5"])));
    assert.deepEqual([streamed.complete, /differ in length/.test(streamed.warnings[0])], [false, true]);
    const pairs = await read(await monoStreams(4, `${tagged("language", ["eng", "eng", "spa", "spa"])} ${OURS[0]}`));
    assert.deepEqual([pairs.streams, pairs.complete], [[1, 2], true]);
  });

  it("labels place mono streams, and a labelled downmix is not added to them", async () => {
    const expected = await together([1, 2, 3, 4, 5, 6], ["L", "C", "R", "Ls", "Rs", "LFE"]);
    const byName = tagged("title", ["Mix_L", "Mix_C", "Mix_R", "Mix_Ls", "Mix_Rs", "Mix_LFE", "Lt", "Rt"]);
    const byLayout = ["FL", "FC", "FR", "SL", "SR", "LFE"].map((name) =>
      `,channelmap=map=FC-${name}:channel_layout=${name}`
    );
    const files = [
      await monoStreams(8, `${byName} ${OURS[0]}`),
      await monoStreams(8, `${byName} ${ALL.at(-1)}`),
      await monoStreams(6, OURS[1], byLayout),
    ];
    for (const file of files) {
      const track = await scanned(file);
      sameLevels(track, expected, 1e-9);
      assert.deepEqual([track.complete, /Lt\/Rt/.test(track.warnings.join())], [true, track.streams.length === 8]);
    }
  });
});

describe("a choice of streams", () => {
  it("is listed and followed, whatever reads the file", async () => {
    for (const args of ALL) {
      const file = await monoStreams(8, `${tagged("language", ["eng", "spa"])} ${args}`);
      const { tracks: [{ streams }] } = await inFolder((folder) => listFileStreams(`${folder}/file`), { file });
      assert.deepEqual(streams, await listStreams(streamOf(file)));
      assert.deepEqual([streams.length, streams[1].number, streams[1].language, streams[1].channelCount], [
        8,
        2,
        "spa",
        1,
      ], args);
      const pair = await scanned(file, { streams: [8, 7], jobs: 1 });
      sameLevels(pair, await together([8, 7], 2), 1e-9, args);
      assert.deepEqual([pair.streams, pair.warnings], [[8, 7], []]);
      const narrow = await scanned(file, { streams: [1, 2, 3], select: [3], start: 0.25, end: 1 });
      sameLevels(narrow, await analyze(wav([planes[2].subarray(12000, 48000)])), 1e-9, args);
      assert.match((await scanned(file, { streams: [9] })).error.message, /no audio stream 9.* 2 \(spa\).* 8 /);
    }
  });

  it("is kept in step in a file that holds one stream after the other", async () => {
    const long = wav([tone([[40, -20]], 8000)], 8000);
    const graph = "-filter_complex asplit[a][b];[b]asetpts=PTS+60/TB[late] -map [a] -map [late]";
    const file = await ffmpeg(
      long,
      `${graph} -max_interleave_delta 0 -c:a flac -frame_size 500 -strict -2 -movflags +faststart -f mp4`,
    );
    const options = { maxBufferBytes: 8 * 100000 };
    const report = await analyze(file, options);
    assert.deepEqual([report.duration, report.channels, report.complete], [40, ["L", "R"], true]);
    const streamed = await analyze(streamOf(file), options);
    assert.deepEqual([streamed.complete, /too far apart/.test(streamed.warnings[0])], [false, true]);
  });

  it("must be of one rate, and may differ in length", async () => {
    const rates = await monoStreams(2, OURS[0], ["", ",aresample=44100"]);
    await assert.rejects(analyze(rates, { streams: [1, 2] }), failure("invalid-option", /48000, 44100 Hz/));
    const report = await read(await monoStreams(2, OURS[0], ["", ",atrim=end=0.5"]), { streams: [1, 2] });
    sameLevels(report, await analyze(wav([planes[0], planes[1].slice().fill(0, 24000)])), 1e-9);
    assert.deepEqual([report.complete, report.warnings.length], [true, 1]);
  });
});

describe("a choice of channels or of a stretch", () => {
  itAlways("gives the figures of that audio alone, at every width and from decoded audio", async () => {
    for (const width of ["s16", "s24", "s32", "f32"]) {
      const part = wav([7, 3].map((n) => planes[n].subarray(4800, 43200)), 48000, width);
      const report = await read(wav(planes, 48000, width, 0x63f), { select: [8, 4], start: 0.1, end: 0.9 });
      assert.deepEqual(report, { ...await analyze(part), start: 0.1 }, width);
    }
    const decoded = await analyze({ sampleRate: 48000, channelData: planes }, {
      select: [2],
      channels: ["Ls"],
      end: 0.5,
    });
    assert.deepEqual(
      decoded,
      await analyze({ sampleRate: 48000, channelData: [planes[1].subarray(0, 24000)], channels: ["Ls"] }),
    );
  });

  itAlways("is complete though the file is cut short after it", async () => {
    assert.equal((await read(source.subarray(0, 600000), { end: 0.5, select: [1] })).complete, true);
    assert.equal((await read(source.subarray(0, 600000), { start: 0.5, select: [1] })).complete, false);
  });

  itAlways("is refused if the file does not have it, with what it has", async () => {
    await assert.rejects(
      analyze(source, { select: [9] }),
      failure("invalid-option", /no channel 9.* 1 \(L\).* 8 \(Rs\)/),
    );
    for (const input of [source, streamOf(source)]) {
      await assert.rejects(analyze(input, { start: 2 }), failure("invalid-option", /only 1\.25 s long/));
    }
    for (
      const options of [{ streams: [] }, { streams: [0] }, { select: [1, 1] }, { select: "1" }, { start: -1 }, {
        start: 1,
        end: 1,
      }]
    ) {
      await assert.rejects(analyze(source, options), failure("invalid-option"));
    }
    await assert.rejects(
      analyze(streamOf(source), { start: 1.2, select: [1], maxSamples: 100000 }),
      failure("limit-exceeded"),
    );
  });
});
