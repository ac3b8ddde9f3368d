import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Readable } from "node:stream";
import { describe, it } from "node:test";
import { analyze, analyzeAlbum, combine } from "../../mod.ts";
import { concat } from "../../src/io/reader.ts";
import { failure, near, sameLevels } from "../support/assert.ts";
import { meterOf, programme, streamOf } from "../support/signals.ts";
import { chunk, fmt, pcm, riff, wav } from "../support/wav.ts";

const planes = programme(1, 200000, 2);
const file = wav(planes, 48000, "f32");
const album = [3, 9, 5, 7].map((seconds) => wav(programme(seconds, 48000 * seconds, 2)));

describe("analyze", () => {
  it("gives the meter's report for every kind of source", async () => {
    const sources = [
      file,
      file.buffer,
      Buffer.from(file),
      new Blob([file]),
      new Response(file),
      streamOf(file),
      Readable.from([Buffer.from(file.subarray(0, 999)), Buffer.from(file.subarray(999))]),
      { sampleRate: 48000, channelData: planes },
      { sampleRate: 48000, numberOfChannels: 2, getChannelData: (n) => planes[n] },
    ];
    const expected = meterOf(planes, { timeline: true }).report();
    for (const source of sources) {
      const ofFile = "sampleRate" in source ? {} : { streams: [1], decoder: "built-in" };
      assert.deepEqual(await analyze(source, { timeline: true }), { ...expected, ...ofFile });
    }
    assert.equal(expected.timeline!.momentary.length, 41);
  });

  it("refuses what is not a source or an option", async () => {
    for (const source of ["song.wav", null, 5, {}, planes[0]]) {
      await assert.rejects(analyze(source), failure("invalid-option"));
    }
    await assert.rejects(
      analyze({ sampleRate: 48000, channelData: [planes[0], new Float32Array(1)] }),
      failure("invalid-samples"),
    );
    for (
      const options of [null, { backend: "fast" }, { jobs: 0 }, { gpu: 1 }, { signal: {} }, { onProgress: 1 }, {
        timeline: 1,
      }]
    ) {
      await assert.rejects(analyze(file, options), failure("invalid-option"));
    }
  });

  it("reports a source that fails as io", async () => {
    await assert.rejects(analyze(new Response("gone", { status: 404 })), failure("io", /404/));
    const broken = new ReadableStream({
      start: (c) => c.enqueue(file.subarray(0, 5000)),
      pull: (c) => c.error(new Error("reset")),
    });
    await assert.rejects(analyze(broken), failure("io", /reset/));
  });

  it("can be cancelled, even while its stream is stalled", async () => {
    await assert.rejects(analyze(file, { signal: AbortSignal.abort() }), { name: "AbortError" });
    let cancelled = false;
    const controller = new AbortController();
    const stalled = new ReadableStream({
      start: (c) => c.enqueue(file.subarray(0, 5000)),
      cancel: () => void (cancelled = true),
    });
    setTimeout(() => controller.abort(new Error("enough")), 20);
    await assert.rejects(analyze(stalled, { signal: controller.signal }), /enough/);
    assert.ok(cancelled);
  });

  it("measures a long file in parts, to the same result on any number of threads", async () => {
    const minute = pcm(programme(2, 48000 * 60 + 17, 2), "s32");
    const long = riff(fmt(2, 48000, "s32"), chunk("data", concat(new Array(6).fill(minute))));
    const [one, three] = [
      await analyze(long, { jobs: 1, timeline: true }),
      await analyze(long, { jobs: 3, timeline: true }),
    ];
    assert.deepEqual(three, one);
    const whole = await analyze(streamOf(long), { timeline: true });
    sameLevels(one, whole, 1e-9);
    assert.deepEqual([one.truePeakTime, one.timeline!.truePeak], [whole.truePeakTime, whole.timeline!.truePeak]);
    whole.timeline!.momentary.forEach((level, n) => near(one.timeline!.momentary[n], level, 1e-9));
  });
});

describe("analyzeAlbum", () => {
  it("gives the same in the same order on any number of threads", async () => {
    const one = await analyzeAlbum(album, { jobs: 1 });
    assert.deepEqual(one.tracks.map((track) => track.duration), [3, 9, 5, 7]);
    assert.deepEqual(one.album, combine(one.tracks.map((track) => track.summary)));
    assert.deepEqual(
      await analyzeAlbum([album[0], new Blob([album[1]]), streamOf(album[2]), new Response(album[3])], { jobs: 3 }),
      one,
    );
  });

  it("reports progress up to 1", async () => {
    for (const jobs of [1, 2]) {
      const fractions: number[] = [];
      await analyzeAlbum(album, { jobs, onProgress: ({ fraction }) => fractions.push(fraction!) });
      assert.deepEqual(fractions, fractions.toSorted((a, b) => a - b));
      assert.deepEqual([fractions[0] < 1, fractions.at(-1)], [true, 1]);
    }
  });

  it("fails with the track that is bad, and can be cancelled", async () => {
    for (const jobs of [1, 2]) {
      await assert.rejects(
        analyzeAlbum([album[0], new Uint8Array(0), album[1]], { jobs }),
        failure("unsupported-format", /^Track 2: .*empty/),
      );
      const controller = new AbortController();
      await assert.rejects(
        analyzeAlbum(album, { jobs, signal: controller.signal, onProgress: () => controller.abort() }),
        { name: "AbortError" },
      );
    }
    for (const sources of [[], file, undefined]) await assert.rejects(analyzeAlbum(sources), failure("invalid-option"));
  });

  it("can be cancelled before its workers have started", async () => {
    const controller = new AbortController();
    const pending = analyzeAlbum(album, { jobs: 2, signal: controller.signal });
    setTimeout(() => controller.abort(), 1);
    await assert.rejects(pending, { name: "AbortError" });
  });
});
