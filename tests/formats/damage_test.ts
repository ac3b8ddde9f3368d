import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync, readFileSync } from "node:fs";
import { describe } from "node:test";
import fc from "fast-check";
import { analyze, LoudnessError } from "../../mod.ts";
import { concat } from "../../src/io/reader.ts";
import { axml, bedTrack, chna } from "../support/adm.ts";
import { failure, near } from "../support/assert.ts";
import { withEdits } from "../support/boxes.ts";
import { convert, ffmpeg, GAPLESS, LOSSLESS, PADDED } from "../support/encode.ts";
import { CASES_ARE_THERE, FFMPEG, itWith, SHARED_CASES, tool } from "../support/needs.ts";
import { programme, random, streamOf } from "../support/signals.ts";
import { TAGS } from "../support/tags.ts";
import { chunk, fmt, pcm, riff, wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
const small = wav(programme(1, 20000, 2));
let encoded: Promise<[string, Uint8Array][]> | undefined;
const MONO_STREAMS = "-filter_complex channelsplit";
const MORE = [
  "-c:a aac -f adts",
  "-c:a aac -f ipod",
  "-c:a aac -ac 6 -f matroska",
  "-c:a alac -sample_fmt s32p -f caf",
  "-c:a ac3 -f ac3",
  "-c:a eac3 -f mp4",
  "-c:a adpcm_ima_qt -f mov",
  "-c:a adpcm_ms -f matroska",
  "-seekable 0 -f wav",
  "-c:a aac -mpegts_flags latm -f mpegts",
  "-c:a mp2 -mpegts_m2ts_mode 1 -f mpegts",
  "-c:a s302m -strict -2 -f mpegts",
  "-ac 1 -f mxf_opatom",
  ...[
    "flac -f matroska",
    "pcm_s24le -f mov",
    "flac -f ogg",
    "flac -strict -2 -movflags empty_moov -frag_duration 100000 -f mp4",
  ]
    .map((codec) => `${MONO_STREAMS} -c:a ${codec}`),
];
/** The shared cases that are read here, without ffmpeg. */
const CASES =
  /^(mp4-(?!clock)|mp[13]-|mkv-(tracks|unknown)|wav-(bad|trail)|browser|float|joined|streamed|gaps|eight|5\.1|opus)/;

async function encodeAll(): Promise<[string, Uint8Array][]> {
  const files = [];
  for (const args of [...LOSSLESS, ...GAPLESS, ...PADDED, ...MORE]) files.push([args, await ffmpeg(small, args)]);
  const flacInMp4 = await ffmpeg(small, "-c:a flac -strict -2 -f mp4");
  const bed = [fmt(3, 48000), chunk("data", pcm(programme(1, 9000, 3)))];
  return [
    ...files,
    ["edits that go back", withEdits(flacInMp4, [[100, 9000], [100, 0]])],
    ["free format", await convert(small, "lame --quiet --freeformat -b 150 IN OUT")],
    ["ADM", riff(...bed, axml(["RC_L", "RC_R"]), chna([bedTrack(0), bedTrack(1), "AT_00031001_01"]))],
    ["a tag after audio of no size", concat([await ffmpeg(small, "-seekable 0 -f wav"), TAGS["APE with no header"]])],
    ...readdirSync(SHARED_CASES).filter((name) => CASES.test(name))
      .map((name) => [name, new Uint8Array(readFileSync(SHARED_CASES + name))]),
  ];
}

const everyFormat = () => encoded ??= encodeAll();
const itWithAll = itWith(FFMPEG, tool("lame"), CASES_ARE_THERE);

describe("any format", () => {
  itWithAll("gives the same however its bytes are cut", async () => {
    for (const [args, file] of await everyFormat()) {
      const whole = await analyze(file);
      const cuts = fc.array(fc.oneof(fc.integer({ min: 1, max: 20 }), fc.integer({ min: 1, max: 9000 })), {
        minLength: 1,
      });
      await fc.assert(
        fc.asyncProperty(cuts, async (sizes) => {
          let turn = 0;
          assert.deepEqual(
            await analyze(streamOf(file, () => turn++ < 3000 ? sizes[turn % sizes.length] : 5000)),
            whole,
            args,
          );
        }),
        { seed: 3, numRuns: 3 },
      );
    }
  });

  itWithAll("ends in a report or a LoudnessError when it is cut or changed at random", async () => {
    const next = random(42);
    const outcomes = { reports: 0, errors: 0 };
    for (const [args, file] of await everyFormat()) {
      for (let round = 0; round < 40; round++) {
        const bytes = file.slice(0, round % 4 === 0 ? Math.floor(next() ** 3 * file.length) : undefined);
        for (let changes = round % 4 * 2; changes > 0; changes--) {
          // Headers and indexes are at the ends.
          const offset = Math.floor(next() ** 3 * (next() < 0.7 ? 1200 : bytes.length));
          const at = next() < 0.7 ? offset : bytes.length - 1 - offset;
          bytes.fill([0, 255, 256 * next()][round % 3], at, at + (next() < 0.3 ? 4 : 1));
        }
        try {
          const report = await analyze(round % 2 ? bytes : streamOf(bytes));
          assert.deepEqual(JSON.parse(JSON.stringify(report)), report);
          outcomes.reports++;
        } catch (error) {
          // A slip in a parser would be dressed as a corrupt file, so its cause is looked at too.
          const slipped = !(error instanceof LoudnessError) || error.cause instanceof TypeError ||
            error.cause instanceof RangeError;
          assert.ok(!slipped, `${args}, round ${round}: ${(error.cause ?? error).stack}`);
          outcomes.errors++;
        }
      }
    }
    assert.ok(outcomes.reports > 500 && outcomes.errors > 100, JSON.stringify(outcomes));
  });

  it("cannot hide work from the limits, in trimmed audio or in a chain of scraps", async () => {
    const edited = await ffmpeg(small, "-c:a flac -strict -2 -f mp4");
    new DataView(edited.buffer).setUint32(Buffer.from(edited).indexOf("elst") + 16, 19000);
    assert.equal((await analyze(edited)).frames, 1000);
    await assert.rejects(analyze(edited, { maxSamples: 10000 }), failure("limit-exceeded"));
    const scrap = await ffmpeg(small, "-t 0.01 -c:a flac -f ogg");
    await assert.rejects(analyze(concat(new Array(200).fill(scrap))), failure("limit-exceeded", /chain/));
  });

  const long = wav(programme(2, 480000, 2));
  const CHECKED = [
    "-f flac",
    "-c:a flac -f ogg",
    "-c:a libvorbis -f ogg",
    "-c:a libopus -f ogg",
    "-f mp3",
    "-c:a flac -cluster_time_limit 500 -f matroska",
    "-c:a libopus -cluster_time_limit 500 -f webm",
    "-c:a flac -strict -2 -movflags +faststart -f mp4",
    "-c:a flac -strict -2 -movflags empty_moov -frag_duration 500000 -f mp4",
  ];

  it("is measured as far as it goes when it is cut short, with a warning", async () => {
    for (
      const args of [
        ...CHECKED,
        "-f wav",
        "-f w64",
        "-f aiff",
        "-f caf",
        "-f mp2",
        "-c:a pcm_s16le -movflags +faststart -f mov",
      ]
    ) {
      const file = await ffmpeg(long, args);
      const report = await analyze(file.subarray(0, Math.floor(0.61 * file.length)));
      near(report.duration, 5.7, 0.8, args);
      assert.deepEqual(report.warnings, ["The file is cut short; it was measured as far as it goes."], args);
      // Only MP2 does not say how long it is.
      assert.equal(report.complete, args === "-f mp2", args);
    }
  });

  it("goes on after damage, and reports it", async () => {
    for (const args of CHECKED) {
      for (const filler of [0, 0x55]) {
        const file = await ffmpeg(long, args);
        const report = await analyze(
          file.fill(filler, Math.floor(0.43 * file.length), Math.floor(0.43 * file.length) + 1500),
        );
        near(report.duration, 9, 1.001, args);
        assert.match(report.warnings.join(), /damaged/, args);
        assert.equal(report.complete, false, args);
      }
    }
  });
});
