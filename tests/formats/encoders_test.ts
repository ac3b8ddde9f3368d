import assert from "node:assert/strict";
import { describe } from "node:test";
import { analyze, registerDecoder } from "../../mod.ts";
import { pageCrc } from "../../src/formats/containers/ogg/pages.ts";
import { concat } from "../../src/io/reader.ts";
import { failure, near, sameLevels } from "../support/assert.ts";
import { convert, ffmpeg, GAPLESS, LOSSLESS, PADDED } from "../support/encode.ts";
import { FFMPEG, itWith, tool } from "../support/needs.ts";
import { programme, streamOf, tone } from "../support/signals.ts";
import { text, u32, wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
const FRAMES = 100003;
const source = wav(programme(1, FRAMES, 2).map((plane) => plane.map((value) => value / 2)));
/** A click well inside, whose time shows any delay that was not trimmed. */
const clicked = wav([0, 1].map(() => tone([[FRAMES / 48000, -30]]).fill(0.8, 60000, 60001)));
const decoded = (file) => ffmpeg(file, "-c:a pcm_f32le -f wav");
const quiet = (report) => assert.deepEqual(report.warnings, []);

describe("files from other encoders", () => {
  it("give the source's exact report if they are lossless", async () => {
    const expected = await analyze(source);
    for (const args of LOSSLESS) assert.deepEqual(await analyze(await ffmpeg(source, args)), expected, args);
  });

  it("have their encoder's delay and padding trimmed exactly once", async () => {
    const expected = await analyze(clicked);
    for (const args of [...GAPLESS, "-c:a aac -b:a 256k -f ipod"]) {
      const report = await analyze(await ffmpeg(clicked, args));
      assert.equal(report.frames, FRAMES, args);
      near(report.truePeakTime! * 48000, 60000, 1, args);
      near(report.integrated, expected.integrated, 0.15, args);
      quiet(report);
    }
  });

  itWith(FFMPEG, tool("sox"))("read as another decoder reads them", async () => {
    for (const args of [...PADDED, "-c:a aac -f adts", "-c:a aac -ac 1 -f ipod"]) {
      const file = await ffmpeg(clicked, args);
      // ffmpeg 5.1 rounds IMA ADPCM's steps in a way of its own; sox follows the IMA's algorithm.
      const reference = args.includes("ima_wav")
        ? convert(file, "sox -t wav IN -b 16 -e signed -t wav OUT")
        : decoded(file);
      const [ours, theirs] = [await analyze(file), await analyze(await reference)];
      assert.deepEqual(ours.channels, theirs.channels, args);
      near(ours.integrated, theirs.integrated, 0.05, args);
      near(ours.samplePeak, theirs.samplePeak, 0.02, args);
      near(ours.frames, theirs.frames, 1152, args);
      quiet(ours);
    }
  });

  it("are read when they were written to a pipe", async () => {
    for (const format of ["wav", "w64", "aiff", "caf", "flac", "matroska -c:a flac"]) {
      assert.deepEqual(await analyze(await ffmpeg(source, `-seekable 0 -f ${format}`)), await analyze(source), format);
    }
  });

  it("have each channel where the file puts it", async () => {
    const layouts = {
      "5.1": [0x3f, "L R C LFE Ls Rs"],
      "7.1": [0x63f, "L R C LFE Lb Rb Ls Rs"],
      "quad": [0x33, "L R Ls Rs"],
      "3.1": [0xf, "L R C LFE"],
    };
    const everywhere = [
      "-f wav",
      "-f flac",
      "-c:a flac -f ogg",
      "-c:a flac -f matroska",
      "-f caf",
      "-f aiff",
      "-c:a pcm_s16le -f mov",
    ];
    const lossy = [
      "-c:a libvorbis -q:a 8 -f ogg",
      "-c:a libopus -mapping_family 1 -f ogg",
      "-c:a libopus -mapping_family 1 -f webm",
    ];
    const ways = {
      "5.1": [...everywhere, ...lossy, "-c:a aac -f ipod"],
      // ffmpeg 5.1 labels 7.1 in Core Audio's order, sides first, but leaves it in its own.
      "7.1": [...everywhere.slice(0, 4), ...lossy],
      "quad": [...everywhere, ...lossy],
      // In Ogg, it leaves out the comment that holds FLAC's mask.
      "3.1": everywhere.filter((args) => !args.includes("ogg")),
    };
    for (const [layout, [mask, names]] of Object.entries(layouts)) {
      const positions = names.split(" ");
      // Each channel sounds alone for 0.6 s, at a level of its own.
      const planes = positions.map((_, n) =>
        tone(positions.map((_, turn) => [0.6, turn === n ? -6 - 3 * n : -Infinity]), 48000, 80)
      );
      const expected = await analyze(wav(planes, 48000, "s16", mask), { timeline: true });
      for (const args of ways[layout]) {
        const file = await ffmpeg(wav(planes, 48000, "s16", mask), args);
        const [report, theirs] = [await analyze(file, { timeline: true }), await analyze(await decoded(file))];
        const what = `${layout} ${args}: ${report.channels}`;
        assert.deepEqual(report.warnings, [], what);
        positions.forEach((position, n) => {
          near(
            report.channelSamplePeaks[report.channels.indexOf(position)],
            theirs.channelSamplePeaks[n],
            0.05,
            `${what}: ${position}`,
          );
          const [alone, right] = [report, expected].map(({ timeline }) => timeline!.momentary[6 * n + 4]);
          if (position === "LFE") assert.ok((alone ?? -150) < -50, what);
          else near(alone, right, 0.5, `${what}: ${position}`);
        });
      }
    }
  });

  it("have Core Audio's 7.1 with its sides first", async () => {
    const file = await ffmpeg(wav(programme(1, 100, 8), 48000, "s16", 0x63f), "-f caf");
    assert.equal((await analyze(file)).channels.join(" "), "L R C LFE Ls Rs Lb Rb");
  });

  it("have Opus header gain applied, and ReplayGain tags not", async () => {
    const opus = await ffmpeg(source, "-c:a libopus -f ogg");
    const before = await analyze(opus);
    new DataView(opus.buffer).setInt16(28 + 16, -6 * 256, true);
    opus.set(u32(pageCrc(opus.fill(0, 22, 26).subarray(0, 28 + 19))), 22);
    near((await analyze(opus)).integrated, before.integrated! - 6, 1e-4);
    for (const args of ["-f flac", "-f mp3", "-c:a libvorbis -f ogg"]) {
      const tagged = await ffmpeg(source, `-metadata REPLAYGAIN_TRACK_GAIN=-9dB ${args}`);
      assert.deepEqual(await analyze(tagged), await analyze(await ffmpeg(source, args)));
    }
  });

  it("keep lossy overshoot above full scale", async () => {
    const square = wav([tone([[1, 0]], 48000, 220).map(Math.sign)]);
    for (const args of ["-f mp3", "-c:a libvorbis -f ogg", "-c:a libopus -f ogg", "-c:a aac -f ipod"]) {
      assert.ok((await analyze(await ffmpeg(square, args))).samplePeak! > 0.2, args);
    }
  });

  it("may be chained or joined", async () => {
    for (const args of ["-c:a libvorbis -f ogg", "-c:a libopus -f ogg", "-c:a flac -f ogg", "-f mp3", "-f flac"]) {
      const file = await ffmpeg(source, args);
      const twice = await analyze(concat([file, file]));
      assert.equal(twice.frames, 2 * FRAMES, args);
      quiet(twice);
    }
  });

  it("may have large tags before and after the audio", async () => {
    const id3 = concat([text("ID3\x03\0\0\x01\0\0\0"), new Uint8Array(2 ** 21).fill(0xff)]);
    const ape = (flags: number) => concat([text("APETAGEX"), u32(2000, 5032, 1, flags, 0, 0)]);
    const after = concat([
      ape(0xa0000000),
      new Uint8Array(5000).fill(0xff),
      ape(0x80000000),
      text("TAG"),
      new Uint8Array(125),
    ]);
    for (const args of ["-f mp3", "-f flac", "-f wav", "-c:a libvorbis -f ogg"]) {
      const file = await ffmpeg(source, args);
      assert.deepEqual(await analyze(streamOf(concat([id3, file, after]))), await analyze(file), args);
    }
  });

  it("may be videos, which must have sound", async () => {
    const video = "-f lavfi -i testsrc=d=2:s=64x48 -c:v";
    for (
      const [picture, sound] of [
        ["mpeg4 -f mp4", "libmp3lame"],
        ["mpeg4 -movflags frag_keyframe+empty_moov -strict -2 -f mp4", "flac"],
        ["libvpx -f webm", "libopus"],
        ["libtheora -f ogg", "libvorbis"],
      ]
    ) {
      const report = await analyze(streamOf(await ffmpeg(clicked, `${video} ${picture} -c:a ${sound}`)));
      near(report.integrated, (await analyze(clicked)).integrated, 0.6, picture);
      assert.equal(report.frames, FRAMES, picture);
      quiet(report);
      await assert.rejects(
        analyze(await ffmpeg(source, `${video} ${picture} -an`)),
        failure("unsupported-format", /no audio track/),
      );
    }
    assert.match(
      (await analyze(await ffmpeg(source, "-map 0 -map 0 -c:a flac -f matroska"))).warnings[0],
      /2 audio tracks/,
    );
  });

  it("are held only up to a limit when a stream's index comes last", async () => {
    const file = await ffmpeg(source, "-c:a pcm_s16le -f mov");
    await assert.rejects(
      analyze(streamOf(file), { maxBufferBytes: 100000 }),
      failure("limit-exceeded", /100000 bytes/),
    );
    sameLevels(await analyze(file, { maxBufferBytes: 0 }), await analyze(source), 0);
  });

  it("name a codec that has no decoder, and use one that is registered", async () => {
    const file = await ffmpeg(source, "-c:a dca -strict -2 -f matroska");
    await assert.rejects(analyze(file), failure("unsupported-format", /DTS.*ffmpeg -i/));
    let closed = false;
    const remove = registerDecoder("dts", ({ sampleRate }) => ({
      decode: (packets) => ({ sampleRate, channelData: [tone([[0.032 * packets.length, -20]])] }),
      close: () => closed = true,
    }));
    near((await analyze(file, { jobs: 2 }).finally(remove)).integrated, -23, 0.01);
    assert.ok(closed);
  });

  itWith(tool("lame"))("have LAME's own gapless information followed", async () => {
    for (const args of ["-b 320", "-V 2 -p", "-m m -b 128"]) {
      const report = await analyze(await convert(clicked, `lame --quiet ${args} IN OUT`));
      assert.equal(report.frames, FRAMES, args);
      near(report.truePeakTime! * 48000, 60000, 1, args);
    }
  });
});
