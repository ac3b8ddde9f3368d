/** `start` and `end` as timecodes. */

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { analyze } from "../../mod.ts";
import { normalize } from "../../src/normalize/mod.ts";
import { failure, near } from "../support/assert.ts";
import { ffmpeg } from "../support/encode.ts";
import { mxf } from "../support/mxf.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { read, scanned } from "../support/read.ts";
import { tone } from "../support/signals.ts";
import { broadcastWav, wav } from "../support/wav.ts";

/** Line-up, and then the programme. */
const plane = tone([[2, -10], [2, -23]]);
const file = mxf([{ planes: [plane, plane] }]);

describe("a timecode as the start or the end", () => {
  it("counts from the start that the file states", async () => {
    const report = await read(file, { start: "10:00:00:00", end: "10:00:01:05" });
    assert.deepEqual(report, await analyze(file, { start: 2, end: 3.2 }));
    near(report.integrated, -23, 0.05);
    assert.equal((await analyze(file, { start: "09:59:58:00", end: 1 })).duration, 1);
    assert.equal((await normalize(file, { target: -20, start: "10:00:00:00" })).report.duration, 2);
  });

  it("runs on past midnight, and needs no frame rate for whole seconds", async () => {
    const late = broadcastWav([plane], (24 * 3600 - 2) * 48000);
    assert.equal((await read(late, { start: "00:00:00:00" })).start, 2);
    await assert.rejects(analyze(late, { start: "00:00:00:10" }), failure("invalid-option", /no frame rate/));
  });

  itWith(FFMPEG)("drops the frame numbers that the file drops, also through ffmpeg", async () => {
    const picture = "-f lavfi -i color=s=64x48:r=30000/1001:d=4 -timecode 00:00:58;00";
    for (const codec of ["pcm_s16le", "dca -strict -2"]) {
      const movie = await ffmpeg(wav([plane, plane]), `${picture} -c:a ${codec} -f mov`);
      for (const start of ["00:01:00;02", "00:01:00:02"]) near((await scanned(movie, { start })).start, 2.002, 1e-6);
    }
  });

  it("is refused where it cannot be right", async () => {
    const wrong = [
      [file, { start: "09:59:57:24" }, /no earlier than the file's start, 09:59:58:00/],
      [file, { start: "10:00:00:25" }, /frames under 25/],
      [file, { start: "10:00:01:00", end: "10:00:00:00" }, /later than the start/],
      [file, { start: "10:00:09:00" }, /only 4 s long/],
      [file, { start: "10:00" }, /a timecode such as/],
      [wav([plane]), { end: "10:00:00:00" }, /does not state its start/],
    ] as const;
    for (const [bytes, options, message] of wrong) {
      await assert.rejects(analyze(bytes, options), failure("invalid-option", message));
    }
  });
});
