/**
 * Times are on the file's clock. Each file is quiet but for one loud burst, whose time shows where the clock stands.
 */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { describe } from "node:test";
import { analyze, check } from "../../mod.ts";
import { concat } from "../../src/io/reader.ts";
import { failure, near } from "../support/assert.ts";
import { withEdits } from "../support/boxes.ts";
import { ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { read, scanned } from "../support/read.ts";
import { tone } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
/** The burst is from 4 to 4.5 s of the audio. */
const plane = tone([[4, -40], [0.5, -10], [1.5, -40]]);
const source = wav([plane, plane]);
const target = { integrated: -23, truePeak: -20 };
/** Three seconds are missing after two, so the burst is from 7 to 7.5 s. */
const DROPOUT = "-af asetpts=PTS+gte(T\\,2)*3/TB";
const FLAC = "-c:a flac -strict -2 -frame_size 960";
const FRAGMENTS = "-frag_duration 500000 -movflags empty_moov+default_base_moof -f mp4";
const VIDEO = "-f lavfi -i testsrc=d=8:s=64x48:r=25";

function assertBurstAt(report, seconds: number, what: string, tolerance = 0.11) {
  const { breaches } = check(report, target);
  assert.equal(breaches.length, 1, what);
  near(breaches[0].start, seconds, tolerance, `${what}: the start of the breach`);
  near(breaches[0].end, seconds + 0.5, tolerance, `${what}: the end of the breach`);
  near(report.truePeakTime + (report.start ?? 0), seconds + 0.25, 0.3, `${what}: the time of the peak`);
}

/** Adds `ticks` to the decode time of each fragment from the one of index `first` on. */
function withLaterFragments(file: Uint8Array, ticks: number, first = 0) {
  const bytes = Buffer.from(file);
  for (let at = bytes.indexOf("tfdt"), index = 0; at >= 0; at = bytes.indexOf("tfdt", at + 4), index++) {
    if (index >= first) bytes.writeBigUInt64BE(bytes.readBigUInt64BE(at + 8) + BigInt(ticks), at + 8);
  }
  return new Uint8Array(bytes);
}

describe("a dropout", () => {
  const CONTAINERS = [
    `${FLAC} -f matroska`,
    "-c:a libopus -f webm",
    "-c:a libvorbis -f webm",
    `${FLAC} -f mp4`,
    "-c:a aac -f mp4",
    `${FLAC} ${FRAGMENTS}`,
  ];

  it("is listed, moves the times after it, and counts in no level", async () => {
    for (const args of CONTAINERS) {
      const whole = await analyze(await ffmpeg(source, args));
      const file = await ffmpeg(source, `${DROPOUT} ${args}`);
      const report = await read(file, { target });
      assert.deepEqual([whole.gaps, report.gaps.length, report.complete], [undefined, 1, true], args);
      near(report.gaps[0].at, 2, 0.05, args);
      near(report.gaps[0].length, 3, 0.03, args);
      near(report.duration, whole.duration, 0.03, args);
      near(report.integrated, whole.integrated, 0.05, args);
      assertBurstAt(report, 7, args);
      assertBurstAt(await analyze(file, { timeline: true }), 7, `${args}, by the timeline`);
      near(check(await analyze(file), target).breaches[0].start, 7.25, 0.35, `${args}, by the peak alone`);
    }
  });

  it("is passed by start and end as a player would pass it", async () => {
    for (const args of CONTAINERS) {
      const file = await ffmpeg(source, `${DROPOUT} ${args}`);
      near((await read(file, { start: 7.1, end: 7.4 })).samplePeak, -10, 0.5, args);
      near((await read(file, { start: 7.1, end: 7.4 })).duration, 0.3, 0.001, args);
      assert.ok((await read(file, { end: 6.9 })).samplePeak < -35, args);
      const fromInside = await read(file, { start: 3, target });
      assert.equal(fromInside.gaps[0].at, 3, args);
      near(fromInside.gaps[0].length, 2, 0.05, args);
      assertBurstAt(fromInside, 7, args);
      assert.equal((await read(file, { start: 3, end: 4 })).frames, 0, args);
      await assert.rejects(analyze(file, { start: 10 }), failure("invalid-option", /only 9/));
    }
  });

  it("is found in Ogg, in joined mono streams, between fragments, and through ffmpeg", async () => {
    const fragmented = await ffmpeg(source, `${FLAC} ${FRAGMENTS}`);
    const reports = {
      ogg: await read(await ffmpeg(source, `${DROPOUT} -c:a libopus -page_duration 100000 -f ogg`), { target }),
      joined: await read(await ffmpeg(source, `-filter_complex ${DROPOUT.slice(4)},channelsplit ${FLAC} -f matroska`), {
        target,
      }),
      fragments: await read(withLaterFragments(fragmented, 3 * 48000, 4), { target }),
      transport: await read(await ffmpeg(source, `${DROPOUT} -c:a mp2 -pes_payload_size 0 -f mpegts`), { target }),
      ffmpeg: await scanned(await ffmpeg(source, `${DROPOUT} -c:a mp2 -f nut`), { target, timeline: true }),
    };
    for (const [what, report] of Object.entries(reports)) {
      near(report.gaps[0].at, 2, 0.11, what);
      assertBurstAt(report, 7, what);
    }
  });

  it("counts when it is made of many small ones, in a list of bounded length", async () => {
    const small = await read(await ffmpeg(source, `-af asetpts=PTS*1.5 ${FLAC} -f matroska`), { target });
    near(small.gaps.reduce((sum, { length }) => sum + length, 0), 3, 0.12);
    near(check(small, target).breaches[0].start, 6, 0.2);
    assert.match(small.warnings[0], /gaps of (2\.9|3\.0) s in all/);
    const many = await read(await ffmpeg(source, "-af asetnsamples=192,asetpts=PTS*51 -c:a pcm_s16le -f matroska"));
    assert.equal(many.gaps.length, 1000);
    near(many.truePeakTime, 51 * 4.25, 51 * 0.25);
  });
});

describe("an MP4 edit", () => {
  it("counts in the track's own time, after a dropout and in fragments that start late", async () => {
    const withDropout = await ffmpeg(source, `${DROPOUT} ${FLAC} -f mp4`);
    const fragmented = await ffmpeg(source, `${FLAC} ${FRAGMENTS}`);
    const files = [
      withEdits(withDropout, [[500, 7 * 48000]]),
      withEdits(withLaterFragments(fragmented, 100 * 48000), [[500, 104 * 48000]]),
      withEdits(withLaterFragments(fragmented, 3 * 48000, 4), [[500, 7 * 48000]]),
      // This one ends before the first fragment, so it can only count from that.
      withEdits(withLaterFragments(fragmented, 100 * 48000), [[500, 4 * 48000]]),
    ];
    const burst = plane.subarray(4 * 48000, 4.5 * 48000);
    for (const file of files) assert.deepEqual(await read(file), await analyze(wav([burst, burst])));
  });

  it("that is empty is a gap, and so is a dropout that an edit spans", async () => {
    const file = await ffmpeg(source, `${DROPOUT} ${FLAC} -f mp4`);
    const report = await read(withEdits(file, [[500, -1], [1000, 0], [300, -1], [7000, 48000]]), { target });
    assert.deepEqual(report.gaps.slice(0, 2), [{ at: 0, length: 0.5 }, { at: 1.5, length: 0.3 }]);
    assert.deepEqual([report.gaps.length, report.gaps[2].length], [3, 3]);
    near(report.gaps[2].at, 2.8, 0.05);
    assertBurstAt(report, 7.8, "edits");
  });
});

describe("the start of the clock", () => {
  it("is that of the picture, if the sound comes later, and gets no warning", async () => {
    const late = `${VIDEO} -af asetpts=PTS+1.5/TB`;
    for (const args of [`${FLAC} -f matroska`, "-c:a aac -f mp4", "-c:a mp2 -f mpegts", "-c:a mp2 -f vob"]) {
      const report = await scanned(await ffmpeg(source, `${late} ${args}`), { timeline: true });
      assert.deepEqual([report.gaps?.length, report.gaps?.[0].at, report.warnings], [1, 0, []], args);
      assertBurstAt(report, 5.5, args);
    }
  });

  it("is that of the sound, in a capture whose timestamps start late or start again", async () => {
    const capture = await ffmpeg(source, `-af asetpts=PTS+900/TB ${FLAC} -f matroska`);
    const segments = withLaterFragments(await ffmpeg(source, `${FLAC} ${FRAGMENTS}`), 900 * 48000);
    for (const file of [capture, segments, withEdits(segments, [[0, 1024]])]) {
      assert.deepEqual(await read(file), await analyze(source));
    }
    assert.equal((await read(concat([capture, capture]))).gaps, undefined);
  });
});
