import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { describe } from "node:test";
import { analyze } from "../../mod.ts";
import { parseMpegHeader } from "../../src/formats/codecs/mpeg/header.ts";
import { concat } from "../../src/io/reader.ts";
import { near } from "../support/assert.ts";
import { convert, ffmpeg } from "../support/encode.ts";
import { MpegWriter } from "../support/mpeg.ts";
import { FFMPEG, itWith, tool } from "../support/needs.ts";
import { ourSamples } from "../support/samples.ts";
import { programme } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const it = itWith(FFMPEG, tool("mpg123"), tool("lame"), tool("twolame"));
const RATES = [48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000];
const PEERS = {
  ffmpeg: (layer) => `ffmpeg -v error -f mp3 -c:a mp${layer}float -i IN -f f32le OUT`,
  mpg123: () => "mpg123 -q -e f32 -O OUT IN",
};
const [one, other] = programme(1, 30000, 2);
const planes = [one.map((sample) => sample / 2), one.map((sample, n) => sample / 3 + other[n] / 6)];
const lame = (args: string, rate = 44100, channels = 2) =>
  convert(wav(planes.slice(0, channels), rate), `lame --quiet --resample ${rate / 1000} ${args} IN OUT`);

/** Of the peak. ffmpeg's float decoders of layers I and II round each subband's samples to integers. */
const toleranceOf = (peer: string, layer: number) => ({ mpg123: 2e-6, ffmpeg: layer === 3 ? 5e-6 : 2 ** -15 })[peer];

/** ffmpeg 5.1 has a wrong border between two of layer III's bands at 24 kHz. */
async function agrees(file: Uint8Array, what: string, peers = ["ffmpeg", "mpg123"]) {
  const { layer, sampleRate, channelCount } = parseMpegHeader(file, 0);
  const { samples, warnings } = await ourSamples(file, { channels: channelCount });
  assert.deepEqual(warnings, [], what);
  for (const peer of peers.filter((name) => name !== "ffmpeg" || layer !== 3 || sampleRate !== 24000)) {
    const theirs = new Float32Array((await convert(file, PEERS[peer](layer))).buffer);
    const peak = theirs.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
    const error = theirs.reduce((most, sample, n) => Math.max(most, Math.abs(sample - samples[n])), 0);
    assert.equal(samples.length, theirs.length, `${what} by ${peer}`);
    assert.ok(
      peak > 0 && error <= toleranceOf(peer, layer) * peak,
      `${what} is ${error / peak} of the peak from ${peer}`,
    );
  }
}

function framesOf(file: Uint8Array, count = Infinity) {
  const frames: Uint8Array[] = [];
  for (let at = 0; at < file.length && frames.length < count; at += frames.at(-1).length) {
    frames.push(file.slice(at, at + parseMpegHeader(file, at).bytes));
  }
  return frames;
}

describe("the MPEG audio decoder", () => {
  it("agrees with ffmpeg and mpg123 on LAME's and ffmpeg's layer III", async () => {
    for (const rate of RATES) await agrees(await lame("-p -V2", rate), `${rate} Hz`);
    for (const args of ["-b 320 -m s", "-b 32 -m f", "--abr 128 -m d"]) await agrees(await lame(args), args);
    for (const rate of [48000, 16000]) await agrees(await lame("-p -b 64", rate, 1), `mono at ${rate} Hz`);
    await agrees(await lame("--freeformat -b 500"), "the free format", ["mpg123"]);
    await agrees(await ffmpeg(wav(planes), "-b:a 256k -id3v2_version 0 -f mp3"), "ffmpeg's");
  });

  it("agrees on layer II with each table of allocations, and on layer I", async () => {
    const settings = [
      "48000 -b 384",
      "44100 -b 192 -m j -p",
      "44100 -b 128 -m d",
      "48000 -b 64 -m j",
      "32000 -b 96 -m s",
    ];
    for (const setting of [...settings, "44100 -b 96 -m m -p", "24000 -b 64 -m j -p", "44100 -v"]) {
      const [rate, ...args] = setting.split(" ");
      await agrees(await convert(wav(planes, Number(rate)), `twolame --quiet ${args.join(" ")} IN OUT`), setting);
    }
    await agrees(await ffmpeg(wav(planes), "-c:a mp2 -f mp2"), "ffmpeg's");
    for (const rate of [44100, 22050]) {
      const writer = new MpegWriter(rate, rate);
      await agrees(concat(Array.from({ length: 40 }, () => writer.layer1())), `layer I at ${rate} Hz`);
    }
  });

  it("agrees on intensity stereo, mixed blocks and every table", async () => {
    for (const rate of [44100, 32000, 24000, 22050, 11025, 8000]) {
      for (const [extension, isMixed] of [[1, false], [3, false], [2, true], [3, true]]) {
        const writer = new MpegWriter(rate + extension, rate, isMixed);
        const file = concat(Array.from({ length: 40 }, () => writer.layer3(extension)));
        // At the lower rates, mpg123 differs from ffmpeg on mixed blocks: with intensity stereo, and in MPEG-2.5.
        const isDisputed = isMixed && rate < (extension === 3 ? 32000 : 16000);
        await agrees(file, `${rate} Hz, mode_extension ${extension}`, isDisputed ? ["ffmpeg"] : undefined);
      }
    }
  });

  // This encoder writes illegal intensity positions, which ffmpeg and mpg123 take for legal ones.
  const OLD_ENCODING = "/usr/share/games/asc/music/machine_wars.mp3";
  itWith(tool("madplay"), { name: "Debian's asc-music", met: existsSync(OLD_ENCODING) })(
    "agrees with libmad on intensity stereo at 22 kHz",
    async () => {
      const file = concat(framesOf(readFileSync(OLD_ENCODING), 1500));
      const { samples } = await ourSamples(file);
      const theirs = new Int32Array((await convert(file, "madplay -Q -d -b 32 -a -6.0206 -o raw:OUT IN")).buffer);
      assert.ok(theirs.length >= samples.length - 1152, "libmad holds back no more than the last frame");
      theirs.forEach((sample, n) => near(samples[n], sample / 2 ** 30, 1e-4));
    },
  );

  it("starts in mid-stream with silence, and then gives what the whole does", async () => {
    const frames = framesOf(await lame("-t -b 64"));
    const [whole, late] = [await ourSamples(concat(frames)), await ourSamples(concat(frames.slice(9)))];
    const frameSamples = 2 * 1152;
    assert.deepEqual([late.warnings, late.samples.length], [[], whole.samples.length - 9 * frameSamples]);
    assert.ok(late.samples.subarray(0, frameSamples).every((sample) => sample === 0));
    assert.deepEqual(late.samples.subarray(6 * frameSamples), whole.samples.subarray(15 * frameSamples));
  });

  it("warns of a splice", async () => {
    const frames = framesOf(await lame("-t -b 64"));
    const { warnings, frames: length } = await analyze(
      concat([...framesOf(await lame("-t -b 64 --nores"), 5), ...frames.slice(9)]),
    );
    assert.deepEqual([/cut or joined/.test(warnings.join()), length], [true, 1152 * (frames.length - 4)]);
  });

  it("reports a frame that fails its CRC, unless none passes", async () => {
    const twolame = await convert(wav(planes, 48000), "twolame --quiet -p IN OUT");
    for (const file of [await lame("-t -p"), twolame]) {
      const spoilt = (isChosen) => {
        const frames = framesOf(file);
        for (const frame of frames.filter((_, n) => isChosen(n))) frame[5] ^= 0x10;
        return analyze(concat(frames));
      };
      for (const index of [0, 7]) {
        const { complete, warnings } = await spoilt((n) => n === index);
        assert.deepEqual([complete, /damaged in one place/.test(warnings[0])], [false, true]);
      }
      const { complete, warnings, integrated } = await spoilt(() => true);
      assert.deepEqual([complete, /CRCs/.test(warnings[0]), integrated], [
        true,
        true,
        (await analyze(file)).integrated,
      ]);
    }
  });
});
