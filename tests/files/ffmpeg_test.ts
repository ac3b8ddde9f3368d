import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { describe } from "node:test";
import { concat } from "../../src/io/reader.ts";
import { near } from "../support/assert.ts";
import { convert, ffmpeg, inFolder } from "../support/encode.ts";
import { FFMPEG, itWith, tool } from "../support/needs.ts";
import { scanned } from "../support/read.ts";
import { programme, tone } from "../support/signals.ts";
import { TAGS } from "../support/tags.ts";
import { chunk, fmt, riff, text, u32, wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
const source = wav(programme(1, 3 * 48000, 2));
const VIDEO = "-f lavfi -i testsrc=d=3:s=64x48:r=25";
const LENGTHLESS = [
  "-c:a ac3 -f vob",
  "-strict -2 -f dts",
  "-strict -2 -f truehd",
  `${VIDEO} -c:v libx264 -c:a dca -strict -2 -f mpegts`,
];
const WITH_LENGTH = [
  "-f wv",
  "-f tta",
  "-f au",
  "-f asf",
  `${VIDEO} -c:a ac3 -f avi`,
  "-ar 8000 -ac 1 -c:a gsm_ms -f wav",
  "-c:a dca -strict -2 -f matroska",
  "-c:a dca -strict -2 -movflags +faststart -f mp4",
];

/** A DSF file of a 1 kHz tone at -40 dBFS, from a second-order modulator. */
function dsf(rate: number) {
  const BLOCK_BYTES = 4096;
  const data = new Uint8Array(BLOCK_BYTES * Math.ceil(0.6 * rate / 8 / BLOCK_BYTES));
  let [first, second] = [0, 0];
  for (let n = 0; n < 8 * data.length; n++) {
    const output = second >= 0 ? 1 : -1;
    first += 0.01 * Math.sin(2 * Math.PI * 1000 * n / rate) - output;
    second += first - output;
    if (output > 0) data[n >> 3] |= 1 << n % 8;
  }
  const format = concat([text("fmt "), u32(52, 0, 1, 0, 1, 1, rate, 1, 8 * data.length, 0, BLOCK_BYTES, 0)]);
  return concat([
    text("DSD "),
    u32(28, 0, 92 + data.length, 0, 0, 0),
    format,
    text("data"),
    u32(12 + data.length, 0),
    data,
  ]);
}

describe("through ffmpeg", () => {
  itWith(FFMPEG, tool("wavpack"), tool("mpcenc"))("tags after WavPack and Musepack are no audio", async () => {
    for (const command of ["wavpack -q IN.wav -o OUT.wv", "mpcenc --silent IN.wav OUT.mpc"]) {
      const file = await convert(source, command);
      const bare = await scanned(file);
      assert.deepEqual(bare.warnings, [], command);
      for (const [name, tag] of Object.entries(TAGS)) {
        const tagged = await scanned(concat([file, tag]));
        assert.deepEqual({ ...tagged, file: bare.file }, bare, `${command}, ${name}`);
      }
      const cut = await scanned(concat([file.subarray(0, -3000), TAGS.ID3v1]));
      assert.equal(cut.complete, false, command);
    }
  });

  it("a healthy file gets no warning, and one that is cut is complete only if it states no length", async () => {
    for (const args of [...LENGTHLESS, ...WITH_LENGTH]) {
      const file = await ffmpeg(source, args);
      const whole = await scanned(file);
      assert.deepEqual([whole.decoder, whole.complete, whole.warnings], ["ffmpeg", true, []], args);
      const cut = await scanned(file.subarray(0, Math.floor(0.613 * file.length)));
      assert.equal(cut.complete, LENGTHLESS.includes(args), `${args}: ${cut.warnings ?? cut.error.message}`);
      assert.equal((await scanned(file, { start: 0.5, end: 1.5 })).duration, 1, args);
    }
  });

  it("AC-3 carried in WAV is measured, also in a file that is long enough to be cut into parts", async () => {
    const bursts = await ffmpeg(source, "-c:a ac3 -f spdif");
    const [short, long] = [1, Math.ceil(2 ** 27 / bursts.length)].map((count) =>
      riff(fmt(2, 48000, "s16"), chunk("data", concat(new Array(count).fill(bursts))))
    );
    const expected = await scanned(short);
    const { decoder, complete, integrated } = await scanned(long, { jobs: 2 });
    assert.deepEqual([decoder, complete], ["ffmpeg", true]);
    near(integrated, expected.integrated, 0.5);
    assert.match((await scanned(long, { ffmpeg: false })).error.message, /AC-3.*carried as PCM/);
  });

  it("a tag after any other format is no audio either", async () => {
    for (const args of ["-f au", "-f tta", "-strict -2 -f dts"]) {
      const file = await ffmpeg(source, args);
      const bare = await scanned(file);
      for (const name of ["ID3v1", "APE"]) {
        assert.deepEqual({ ...await scanned(concat([file, TAGS[name]])), file: bare.file }, bare, `${args}, ${name}`);
      }
    }
  });

  it("a file that stops inside a frame gives no peak from that frame", async () => {
    const quiet = wav([tone([[2, -30]]), tone([[2, -30]], 48000, 3000)]);
    for (const args of ["-c:a mp2 -f mpegts", "-c:a mp2 -f vob"]) {
      const file = await ffmpeg(quiet, args);
      const { samplePeak } = await scanned(file);
      for (let cut = 1; cut <= 6; cut++) {
        const report = await scanned(file.subarray(0, file.length / 2 + 377 * cut));
        assert.ok(report.samplePeak <= samplePeak, `${args}, cut ${cut}: ${report.samplePeak}`);
      }
    }
  });

  it("damage is a loss", async () => {
    for (const args of ["-c:a ac3 -f avi", "-f wv", "-f tta", "-f mpegts"]) {
      const file = await ffmpeg(source, args);
      const track = await scanned(file.fill(0x55, file.length >> 1, (file.length >> 1) + 600));
      assert.equal(track.complete, false, args);
    }
  });

  it("a layout that is not stated is a guess", async () => {
    const track = await scanned(await ffmpeg(wav(programme(1, 24000, 6)), "-f au"));
    assert.match(track.warnings.join(), /guessed: L R C LFE Ls Rs/);
  });

  itWith(FFMPEG, tool("wavpack"))("DSD is measured without its ultrasonic noise, at every rate", async () => {
    const files = [64, 128, 256, 512].map((times) => dsf(times * 44100));
    files.push(
      await inFolder((cwd) => {
        execFileSync("wavpack", ["-q", "a.dsf"], { cwd, stdio: "ignore" });
        return readFileSync(`${cwd}/a.wv`);
      }, { "a.dsf": files[0] }),
    );
    for (const file of files) {
      const track = await scanned(file);
      near(track.integrated, -43.01, 0.05, JSON.stringify(track.error));
      assert.deepEqual(track.warnings, []);
    }
  });
});
