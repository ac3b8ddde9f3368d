/** `start` seeks. The audio that it then finds must be the audio that decoding the whole file gives for that time. */

import assert from "node:assert/strict";
import { describe } from "node:test";
import { analyze } from "../../mod.ts";
import { concat } from "../../src/io/reader.ts";
import { failure, near } from "../support/assert.ts";
import { be32, changeBox, mp4Box, withEdits } from "../support/boxes.ts";
import { ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { random } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
const RATE = 48000;

/** Noise, which makes large files, with one click that tells the time. */
function clicking(seconds: number, clickAt: number) {
  const next = random(seconds);
  const plane = Float32Array.from({ length: seconds * RATE }, () => (next() - 0.5) / 10);
  plane.fill(0.8, clickAt * RATE, clickAt * RATE + 2);
  return wav([plane], RATE, "s24");
}

const source = clicking(50, 45);
/** A limit that decoding from the beginning would pass. */
const maxSamples = 30 * RATE;

/** `late` must have found the click where `whole` has it. */
function assertSameClick(late, whole, tolerance: number, what: string) {
  near(late.start + late.truePeakTime, whole.truePeakTime, tolerance, `${what}: the time of the click`);
  near(late.truePeak, whole.truePeak, 0.05, `${what}: the peak`);
  assert.equal(late.complete, true, what);
}

describe("a late start", () => {
  /**
   * The arguments, and how exact the time is. Matroska's timestamps are in milliseconds, and say nothing of
   * how much Vorbis's first packet after a jump overlaps the one before.
   */
  const FORMATS = [
    ["-f flac", 1e-6],
    ["-b:a 256k -f mp3", 1e-6],
    ["-b:a 256k -write_xing 0 -f mp3", 1e-6],
    ["-c:a aac -aac_coder fast -aac_pns 0 -b:a 192k -f mp4", 1e-6],
    ["-c:a alac -frag_duration 1000000 -movflags empty_moov -f mp4", 1e-6],
    ["-c:a libvorbis -f ogg", 1e-6],
    ["-c:a libopus -compression_level 0 -f ogg", 1e-6],
    ["-c:a flac -f ogg", 1e-6],
    ["-c:a flac -f matroska", 0.001],
    ["-c:a libopus -compression_level 0 -f webm", 0.001 + 1e-6],
    ["-c:a libvorbis -f webm", 0.025],
  ] as const;

  for (const [args, tolerance] of FORMATS) {
    it(`is found without decoding what comes before: ${args}`, async () => {
      const file = await ffmpeg(source, args);
      const whole = await analyze(file);
      const late = await analyze(file, { start: 44, maxSamples });
      assertSameClick(late, whole, tolerance, args);
      near(late.duration, whole.duration - 44, tolerance, "the length");
      assert.deepEqual([late.warnings, late.gaps], [[], undefined]);
      await assert.rejects(
        analyze(file, { start: 60 }),
        failure("invalid-option", /only (50|50\.0\d+|49\.9\d+) s long/),
      );
    });
  }

  it("reads little of a file that has an index or can be searched", async () => {
    for (const args of ["-f flac", "-c:a alac -f mp4", "-c:a flac -f matroska", "-c:a flac -f ogg"]) {
      const file = await ffmpeg(source, `-af aloop=7:${50 * RATE} -ac 2 -compression_level 0 ${args}`);
      let bytesRead = 0;
      const counting = new (class extends Blob {
        override slice(start = 0, end = this.size) {
          bytesRead += Math.min(end, this.size) - start;
          return super.slice(start, end);
        }
      })([file]);
      const report = await analyze(counting, { start: 394 });
      near(report.truePeakTime, 1, 0.001, args);
      assert.ok(bytesRead > 0 && bytesRead < file.length / 2, `${args}: ${bytesRead} of ${file.length} bytes`);
    }
  });

  it("keeps the clock in files that were joined, in whichever of them it lies", async () => {
    for (
      const args of ["-f flac", "-b:a 256k -f mp3", "-c:a libvorbis -fflags +bitexact -f ogg", "-c:a flac -f matroska"]
    ) {
      const [quiet, loud] = [await ffmpeg(source, `-af volume=0.1 ${args}`), await ffmpeg(source, args)];
      for (const [files, start] of [[[loud, quiet], 44], [[quiet, loud], 94]] as const) {
        const file = concat([...files]);
        assertSameClick(await analyze(file, { start }), await analyze(file), 0.002, `${args} from ${start} s`);
      }
    }
  });

  it("keeps the clock when there is only just something to pass over", async () => {
    const file = await ffmpeg(clicking(12, 10), "-c:a flac -frame_size 480 -f matroska");
    for (let start = 6.95; start < 8.3; start += 0.07) {
      const late = await analyze(file, { start });
      near(late.start + late.truePeakTime, 10, 0.001, `from ${start} s`);
    }
  });

  it("tells the length of a file that was cut short before it", async () => {
    for (const args of ["-c:a flac -f ogg", "-c:a flac -f matroska"]) {
      const whole = await ffmpeg(source, args);
      const file = whole.subarray(0, Math.floor(0.8 * whole.length));
      const seconds = Math.floor((await analyze(file)).duration);
      await assert.rejects(analyze(file, { start: 45 }), failure("invalid-option", RegExp(`only ${seconds}\\b`)));
    }
  });

  it("keeps the clock across a dropout, and through edits", async () => {
    const alac = await ffmpeg(source, "-c:a alac -f mp4");
    const files = [
      [await ffmpeg(source, "-af asetpts=PTS+gte(T\\,20)*7/TB -c:a flac -f matroska"), 51],
      [withEdits(alac, [[10_000, 0], [20_000, 30 * RATE]]), 24],
      [withEdits(alac, [[20_000, 20 * RATE], [50_000, 0]]), 64],
    ] as const;
    for (const [file, start] of files) {
      const late = await analyze(file, { start });
      assertSameClick(late, await analyze(file), 0.002, `from ${start} s`);
      near(late.truePeakTime, 1, 0.002);
    }
  });

  it("is found by decoding where the timestamps run slower than the audio", async () => {
    const alac = await ffmpeg(source, "-c:a alac -use_editlist 0 -f mp4");
    const file = changeBox(alac, "stts", () => mp4Box("stts", be32(0, 1, Math.ceil(50 * RATE / 4096), 3800)));
    assertSameClick(await analyze(file, { start: 44 }), await analyze(file), 1e-6, "short durations");
  });

  it("takes the format that the audio has there", async () => {
    const file = concat([await ffmpeg(source, "-t 5 -ar 32000 -ac 2 -f flac"), await ffmpeg(source, "-t 5 -f flac")]);
    const report = await analyze(file, { start: 6, select: [1] });
    assert.deepEqual([report.sampleRate, report.duration, report.changes, report.warnings], [RATE, 4, undefined, []]);
  });
});
