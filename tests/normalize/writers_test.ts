import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { describe, it } from "node:test";
import { concat } from "../../src/io/reader.ts";
import { normalize } from "../../src/normalize/mod.ts";
import { WavEncoder } from "../../src/normalize/writers/wav.ts";
import { emptyMetadata } from "../../src/tags/metadata/metadata.ts";
import { failure, near } from "../support/assert.ts";
import { convert, ffmpeg, inFolder } from "../support/encode.ts";
import { frame, id3, usualFrames } from "../support/id3.ts";
import { ffprobe, MUTAGEN, mutagen } from "../support/mutagen.ts";
import { FFMPEG, itWith, SHARED, SHARED_AUDIO, tool } from "../support/needs.ts";
import { ffmpegLevels } from "../support/reconstruct.ts";
import { ourPlanes } from "../support/samples.ts";
import { programme, random, tone } from "../support/signals.ts";
import { chunk, fmt, pcm, riff, text, wav } from "../support/wav.ts";

const PLANES = programme(1, 50001, 2);
const SOURCE = wav(PLANES, 44100);
const target = -25;
/** ffmpeg 5.1 has no name for 7.1.4. */
const TWELVE = "12 channels (FL+FR+FC+LFE+BL+BR+SL+SR+TFL+TFR+TBL+TBR)";
const probe = (bytes: Uint8Array, entries: string) =>
  inFolder(
    (cwd) =>
      String(spawnSync("ffprobe", ["-v", "error", "-show_entries", entries, "-of", "csv=p=0", "f"], { cwd }).stdout)
        .trim(),
    { f: bytes },
  );

describe("WAV", () => {
  itWith(FFMPEG)("keeps the source's depth and layout, or takes the depth that it is given", async () => {
    const surround = wav(programme(2, 24000, 6).map((plane, n) => plane.map((x) => x / (1 + n))), 48000, "s24", 0x60f);
    const cases = [
      [SOURCE, undefined, "pcm_s16le,unknown"],
      [concat([SOURCE, SOURCE]), undefined, "pcm_s16le,unknown"],
      [wav(programme(3, 24000, 12), 48000, "s24", 0x2d63f), undefined, `pcm_s24le,${TWELVE}`],
      [SOURCE, 32, "pcm_s32le,unknown"],
      [SOURCE, "float", "pcm_f32le,unknown"],
      [surround, undefined, "pcm_s24le,5.1(side)"],
      [await ffmpeg(surround, "-f flac"), undefined, "pcm_s24le,5.1(side)"],
      [await ffmpeg(SOURCE, "-c:a alac -f ipod"), undefined, "pcm_s16le,unknown"],
      [await ffmpeg(SOURCE, "-ac 1 -f mp3"), undefined, "pcm_s24le,unknown"],
      [await ffmpeg(surround, "-f ogg"), 16, "pcm_s16le,5.1"],
    ];
    for (const [source, bits, expected] of cases) {
      const { bytes, gain, report, source: before } = await normalize(source, { target, bits });
      assert.equal((await probe(bytes, "stream=codec_name,channel_layout")).replace("7.1.4", TWELVE), expected);
      assert.equal(report.frames, before.frames);
      for (const [n, position] of report.channels.entries()) {
        near(
          report.channelSamplePeaks[n],
          before.channelSamplePeaks[before.channels.indexOf(position)] + gain,
          0.05,
          position,
        );
      }
    }
  });

  it("has triangular dither at 16 bits, whose noise does not depend on the signal", async () => {
    const plane = tone([[1, -20], [1, -200]]);
    const { bytes, gain } = await normalize(wav([plane], 48000, "f32"), { target, bits: 16 });
    const [written] = await ourPlanes(bytes);
    const errors = written.map((sample, n) => 2 ** 15 * (sample - plane[n] * 10 ** (gain / 20)));
    for (const half of [errors.subarray(0, 48000), errors.subarray(48000)]) {
      near(half.reduce((sum, error) => sum + error) / half.length, 0, 0.01);
      near(half.reduce((sum, error) => sum + error ** 2, 0) / half.length, 1 / 4, 0.01);
    }
  });

  itWith(FFMPEG)("is RF64 past 4 GiB", async () => {
    const pieces = [];
    const audio = {
      sampleRate: 48000,
      frames: 2 ** 30 + 1,
      depth: 24,
      positions: ["L", "R"],
      mask: 3,
      metadata: emptyMetadata(),
    };
    new WavEncoder({ append: (bytes) => pieces.push(bytes.slice()) }, audio).write(PLANES);
    const start = Buffer.from(concat(pieces));
    const sizes = [20, 28, 36].map((at) => Number(start.readBigInt64LE(at)));
    assert.deepEqual([start.toString("latin1", 0, 4), ...sizes], [
      "RF64",
      6 * audio.frames + 72,
      6 * audio.frames,
      audio.frames,
    ]);
    assert.equal(await probe(start, "stream=codec_name,channels"), "pcm_s24le,2");
  });

  it("sets bext's loudness and time, keeps other chunks, and names what it leaves", async () => {
    const bext = Buffer.alloc(610, "Description");
    bext.fill(0, 338, 602).writeUInt32LE(1000, 338);
    const chunks = [
      chunk("bext", bext),
      chunk("abcd", text("odd")),
      chunk("cue ", new Uint8Array(4)),
      chunk("PEAK", text("stale")),
    ];
    const source = riff(fmt(2, 44100), ...chunks, chunk("data", pcm(PLANES)));
    const { bytes, report, warnings } = await normalize(source, { target, start: 0.5 });
    const file = Buffer.from(bytes);
    const body = file.subarray(file.indexOf("bext") + 8);
    const levels = [report.integrated, report.range, report.truePeak, report.maxMomentary, report.maxShortTerm];
    assert.deepEqual(
      levels.map((_, n) => body.readInt16LE(412 + 2 * n)),
      levels.map((x) => x === null ? 0x7fff : Math.round(100 * x)),
    );
    assert.deepEqual([body.readUInt32LE(338), body.readUInt16LE(346)], [1000 + 22050, 2]);
    assert.deepEqual([body.subarray(0, 338), body.subarray(602, 610)], [bext.subarray(0, 338), bext.subarray(602)]);
    assert.deepEqual(["abcd\x03\0\0\0odd", "cue ", "PEAK"].map((part) => file.includes(part)), [true, false, false]);
    assert.deepEqual(warnings, ["These were not carried over: the cue chunk."]);
    assert.match((await normalize(source, { target, format: "flac" })).warnings[0], /the bext chunk, the abcd chunk/);
  });
});

describe("what is no longer true", () => {
  it("is taken out of iXML and ADM, and nothing else is", async () => {
    const ixml = "<BWFXML><NOTE>\xc3\xa9</NOTE><LOUDNESS><LOUDNESS_VALUE>-24.5</LOUDNESS_VALUE></LOUDNESS>" +
      "<BEXT><BWF_MAX_TRUE_PEAK_LEVEL>-24.5</BWF_MAX_TRUE_PEAK_LEVEL><BWF_UMID>1</BWF_UMID></BEXT></BWFXML>";
    const adm = "<audioProgramme><loudnessMetadata/><x/><a:loudnessMetadata loudnessMethod='1770'>" +
      "<integratedLoudness>-24.5</integratedLoudness></a:loudnessMetadata></audioProgramme>";
    const source = riff(fmt(2, 44100), chunk("iXML", text(ixml)), chunk("axml", text(adm)), chunk("data", pcm(PLANES)));
    const file = Buffer.from((await normalize(source, { target })).bytes).toString("latin1").replaceAll(" ", "");
    assert.ok(file.includes("<BWFXML><NOTE>\xc3\xa9</NOTE><BEXT><BWF_UMID>1</BWF_UMID></BEXT></BWFXML>"));
    assert.ok(file.includes("<audioProgramme><loudnessMetadata/><x/></audioProgramme>"));
  });

  itWith(FFMPEG)("includes loop points after a start", async () => {
    for (const format of ["ogg", "mp3"]) {
      const source = await ffmpeg(SOURCE, `-metadata LOOPSTART=12345 -metadata title=Kept -f ${format}`);
      for (const start of [0, 0.5]) {
        const { bytes, warnings } = await normalize(source, { target, format, start });
        const facts = [
          ...["12345", "Kept"].map((part) => Buffer.from(bytes).includes(part)),
          /LOOPSTART/.test(warnings),
        ];
        assert.deepEqual(facts, [start === 0, true, start > 0], `${format} from ${start}`);
      }
    }
  });
});

describe("a gap in sound that has no picture", () => {
  itWith(FFMPEG)("becomes silence if it is a dropout, and not if it is a clock's drift", async () => {
    const source = wav(programme(1, 3 * 48000, 1));
    const withTimes = async (times: string) =>
      normalize(await ffmpeg(source, `-af asetpts=${times} -c:a flac -f matroska`), { target });
    const dropout = await withTimes("PTS+gte(T\\,1)*2/TB");
    near(dropout.report.duration, 5, 0.002);
    assert.match(dropout.warnings.join(), /became silence, 2.00 s/);
    const drift = await withTimes("PTS*1.045");
    assert.deepEqual([drift.source.gaps.length, drift.report.duration, /silence/.test(drift.warnings)], [1, 3, false]);
  });
});

describe("FLAC", () => {
  itWith(tool("flac"))("decodes by the reference to WAV's samples, with its checksum right", async () => {
    const next = random(3);
    const noise = Float32Array.from({ length: 4096 * 130 + 3 }, () => next() - 0.5);
    const sources = [
      wav(PLANES, 44100, "s24"),
      wav([PLANES[0], PLANES[0].map((x) => -x)], 35467, "s24"),
      wav([tone([[1, -200], [1, -3], [0.1, -200]], 96000)], 96000, "s24"),
      wav([noise], 88210, "s24"),
      wav(programme(4, 24000, 6), 48000, "s24", 0x3f),
    ];
    for (const source of sources) {
      const [flac, plain] = await Promise.all(
        ["flac", "wav"].map((format) => normalize(source, { target: -22, format })),
      );
      assert.deepEqual(await ourPlanes(await convert(flac.bytes, "flac -sdw -o OUT IN")), await ourPlanes(plain.bytes));
      assert.ok(flac.bytes.subarray(26, 42).some((byte) => byte > 0));
    }
    const { bytes } = await normalize(SOURCE, { target, format: "flac" });
    const again = await convert(await convert(bytes, "flac -sdw -o OUT IN"), "flac -s -P 4096 -o OUT IN");
    assert.ok(bytes.length < 1.03 * again.length, `${bytes.length} bytes against ${again.length}`);
    await assert.rejects(
      normalize(SOURCE, { target, format: "flac", bits: 32 }),
      failure("invalid-option", /16 or 24/),
    );
  });
});

describe("MP3 and Vorbis", () => {
  itWith(FFMPEG)("are on target and of the exact length for ffmpeg too", async () => {
    const low = wav([programme(2, 20001, 1)[0]], 11025);
    const cases = [["mp3", SOURCE, 192], ["mp3", low, 16], ["ogg", SOURCE], ["ogg", low]];
    for (const [format, source, bitrate] of cases) {
      const { bytes, report, source: before } = await normalize(source, { target: -14, limit: true, format, bitrate });
      assert.deepEqual([report.frames, report.sampleRate], [before.frames, before.sampleRate]);
      near(report.integrated, -14, 0.05);
      const theirs = await inFolder((folder) => ffmpegLevels(`${folder}/f`), { f: bytes });
      assert.ok(Math.max(report.truePeak, theirs.truePeak) <= -1, `${format} ${theirs.truePeak}`);
      if (source === SOURCE) near(theirs.integrated, -14, 0.1, format);
      if (format === "mp3") assert.equal((await ffmpeg(bytes, "-ac 1 -f u8")).length, before.frames);
    }
    await assert.rejects(
      normalize(wav(PLANES, 96000), { target, format: "mp3" }),
      failure("unsupported-format", /96000 Hz/),
    );
    await assert.rejects(
      normalize(SOURCE, { target, format: "mp3", bitrate: 100 }),
      failure("invalid-option", /one of 32/),
    );
  });
});

describe("tags and cover art", () => {
  const FORMATS = ["wav", "flac", "mp3", "ogg"];

  itWith(FFMPEG, MUTAGEN, SHARED)("go from each format to each, without the old gains", async () => {
    const cover = `${SHARED_AUDIO}mediafile/image.flac`;
    const tags =
      "-metadata title=Títle -metadata album_artist=Band -metadata track=2 -metadata replaygain_track_gain=1";
    const covered = (format: string) => ffmpeg(SOURCE, `-i ${cover} -map 0 -map 1:v:0 -c:v copy ${tags} ${format}`);
    const sources = [
      await covered("-f flac"),
      await covered("-id3v2_version 3 -f mp3"),
      await covered("-f ipod"),
      await covered("-write_id3v2 1 -f aiff"),
    ];
    sources.push((await normalize(sources[0], { target, format: "ogg" })).bytes);
    const picture = await ffmpeg(readFileSync(cover), "-map 0:v:0 -c copy -f image2");
    const files = {};
    for (const [n, source] of sources.entries()) {
      for (const format of FORMATS) {
        const { bytes, warnings } = await normalize(source, { target, format });
        assert.deepEqual(warnings, [], `${n} to ${format}`);
        files[`${n}.${format}`] = bytes;
        assert.deepEqual(await ffmpeg(bytes, "-map 0:v -c copy -f image2"), picture, `${n} to ${format}`);
      }
    }
    await inFolder((folder) => {
      const paths = Object.keys(files).map((name) => `${folder}/${name}`);
      for (const [n, { gains }] of mutagen(paths).entries()) {
        const listed = ffprobe(paths[n]).others.join("\n");
        assert.deepEqual(gains, {});
        for (const tag of [/title="Títle"/i, /album_artist="Band"/i, /track="2"/]) assert.match(listed, tag, paths[n]);
      }
    }, files);
  });

  itWith(FFMPEG)("keep ID3's own frames between ID3 tags, and name them elsewhere", async () => {
    const stale = frame(3, "COMM", text("\0engiTunNORM\0 00000123"));
    const source = concat([id3(3, [...usualFrames(3), stale]), await ffmpeg(SOURCE, "-id3v2_version 0 -f mp3")]);
    const [title, picture, , unknown] = usualFrames(3);
    const { bytes, warnings } = await normalize(source, { target, format: "mp3" });
    const expected = id3(3, [title, picture, unknown]);
    assert.deepEqual([bytes.subarray(0, expected.length), warnings], [expected, []]);
    const flac = await normalize(source, { target, format: "flac" });
    assert.deepEqual(flac.warnings, ["These were not carried over: the ID3 frame XYZW."]);
  });
});
