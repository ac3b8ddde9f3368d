import assert from "node:assert/strict";
import { describe } from "node:test";
import { analyze } from "../../mod.ts";
import { concat } from "../../src/io/reader.ts";
import { near, sameLevels } from "../support/assert.ts";
import { convert, ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith, tool } from "../support/needs.ts";
import { read } from "../support/read.ts";
import { programme } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
const source = wav(programme(1, 96000, 2).map((plane) => plane.map((value) => value / 4)), 44100);

/** Mono layer I at 128 kbit/s and 48 kHz, with a CRC, so that it starts as a UTF-16 mark does. Subband 2 has sound. */
function layerOneFrame() {
  const header = "1111111111111110" + "0100010011000000" + "0".repeat(16);
  const allocation = "0000".repeat(2) + "0011" + "0000".repeat(29);
  const scaleFactor = "001100";
  const bits = (header + allocation + scaleFactor + "11100000".repeat(6)).padEnd(8 * 128, "0");
  return Uint8Array.from(bits.match(/.{8}/g), (byte) => parseInt(byte, 2));
}

describe("MPEG audio", () => {
  it("may be layer I", async () => {
    const file = concat(new Array(100).fill(layerOneFrame()));
    const report = await read(file);
    const theirs = await analyze(await convert(file, "ffmpeg -v error -f mp3 -i IN -c:a pcm_f32le -f wav OUT"));
    sameLevels(report, theirs, 0.01);
    assert.deepEqual([report.status, report.warnings], ["ok", []]);
  });

  itWith(tool("lame"), tool("twolame"))("may be in the free format", async () => {
    for (const rate of [150, 500]) {
      const file = await convert(source, `lame --quiet --freeformat -b ${rate} IN OUT`);
      const report = await read(file);
      near(
        report.integrated,
        (await analyze(await convert(file, "lame --quiet --mp3input --decode IN OUT"))).integrated,
        0.01,
      );
      assert.deepEqual([report.frames, report.warnings], [96000, []]);
    }
    const [free, fixed] = ["--freeformat ", ""].map((flag) => convert(source, `twolame --quiet ${flag}-b 256 IN OUT`));
    sameLevels(await read(await free), await read(await fixed), 0.01);
  });

  it("counts its mono parts on both channels once it has stereo ones", async () => {
    const [mono, stereo] = [await ffmpeg(source, "-ac 1 -f mp3"), await ffmpeg(source, "-f mp3")];
    const decoded = (file, args = "") => ffmpeg(file, `${args}-f f32le`);
    const [wide, plain] = [await decoded(mono, "-af pan=stereo|c0=c0|c1=c0 "), await decoded(stereo)];
    const raw = (channels: number) => ({ raw: { format: "f32le", sampleRate: 44100, channels } });
    for (const [files, samples] of [[[mono, stereo], [wide, plain]], [[stereo, mono], [plain, wide]]]) {
      const report = await read(concat(files));
      sameLevels(report, await analyze(concat(samples), raw(2)), 0.001);
      assert.match(report.warnings.join(), /mono part counts on both/);
    }
    for (const dualMono of [false, true]) {
      const options = { dualMono, timeline: true };
      assert.deepEqual(await read(mono, options), await read(mono, { ...options, channels: 1 }));
    }
  });
});

describe("Opus", () => {
  it("may have packets of 120 ms at its highest rate", async () => {
    for (const channels of [1, 2, 6]) {
      const args = `-c:a libopus -frame_duration 120 -vbr off -b:a ${256 * channels}k -f ogg`;
      const report = await read(await ffmpeg(wav(programme(1, 48000, channels)), args));
      assert.deepEqual([report.frames, report.warnings], [48000, []]);
    }
  });
});
