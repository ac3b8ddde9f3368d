/** Whole videos: sound stays in step with its picture, and all else is kept or named. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import process from "node:process";
import { describe } from "node:test";
import { normalizeFiles } from "../../src/files/mod.ts";
import { failure, near } from "../support/assert.ts";
import { inFolder } from "../support/encode.ts";
import { FAULTS, lagsOf, makeFilm } from "../support/flashes.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { ffmpegLevels } from "../support/reconstruct.ts";
import { programme } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
const words = (text: string) => text.split(" ");
const probe = (path: string) =>
  JSON.parse(
    execFileSync("ffprobe", [
      ...words("-v error -count_packets -show_streams -show_format -show_chapters -of json"),
      path,
    ]),
  );
const streamsOf = (path: string, kind: string) => probe(path).streams.filter(({ codec_type }) => codec_type === kind);

describe("sound beside a picture", () => {
  const MPEG_2 = "-c:v mpeg2video -q:v 2";
  const CODINGS = {
    mp4: `${MPEG_2} -c:a aac`,
    mkv: `${MPEG_2} -c:a ac3`,
    ts: `${MPEG_2} -c:a mp2 -pes_payload_size 0`,
    mpg: `${MPEG_2} -c:a mp2`,
    mov: `${MPEG_2} -c:a alac`,
    avi: `${MPEG_2} -c:a pcm_s16le`,
    mxf: MPEG_2,
    ogg: "-c:v libtheora -c:a libvorbis -page_duration 40000",
    webm: "-c:v libvpx -c:a libopus",
    flv: "-c:v libx264 -c:a aac",
    wmv: "-c:v wmv2",
  };
  const HOLDING_MPEG_2 = words("mp4 mkv ts mpg mov avi mxf");

  /**
   * All the pairs take two minutes, so they are tried only with KWEIGHT_ALL_PAIRS=1. Otherwise each goes to one other.
   */
  function outputsFor(from: string, row: number) {
    const holdsMpeg2 = HOLDING_MPEG_2.includes(from);
    if (process.env.KWEIGHT_ALL_PAIRS === "1") return holdsMpeg2 ? HOLDING_MPEG_2 : [from, "mkv"];
    return [holdsMpeg2 ? HOLDING_MPEG_2.at(row - 2) : from];
  }

  for (const [row, [from, coding]] of Object.entries(CODINGS).entries()) {
    it(`stays in step from ${from}`, () =>
      inFolder(async (folder) => {
        for (const [column, to] of outputsFor(from, row).entries()) {
          const path = `${folder}/${column}.${from}`;
          makeFilm(path, [...Object.values(FAULTS)[(row + column) % 2], ...words(coding)]);
          // AVI and MXF cannot hold the faults, so for them the source's own lag is the measure.
          const lags = ["avi", "mxf"].includes(from) ? lagsOf(path) : [0, 0];
          const pictures = streamsOf(path, "video")[0].nb_read_packets;
          const output = `${folder}/out.${to}`;
          const { tracks: [{ report }] } = await normalizeFiles(path, { target: -20, output });
          near(report.integrated, -20, 0.09, `to ${to}`);
          lagsOf(output).forEach((lag, n) => near(lag, lags[n], 0.02, `the lag of mark ${n} in ${to}`));
          assert.equal(streamsOf(output, "video")[0].nb_read_packets, pictures, `the pictures in ${to}`);
        }
      }));
  }
});

describe("what a video holds beside its sound", () => {
  const FILES = {
    "in.wav": wav(programme(1, 48000, 2)),
    "lines.srt": "1\n00:00:00,100 --> 00:00:00,900\nHello\n",
    "font.ttf": "a font",
    "chapters.txt": ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=1000\ntitle=One\n",
  };
  const FILM = "-f lavfi -i testsrc=s=32x32:d=1 -i in.wav -i lines.srt -map 0 -map 1 -map 1 -map 2 -c:v mpeg4 " +
    "-filter:a:1 volume=-12dB -metadata:s:a:0 language=eng -metadata:s:a:1 language=fra -metadata:s:a:1 title=Director " +
    "-disposition:a:0 default -disposition:a:1 comment -metadata creation_time=2020-01-02T03:04:05Z " +
    "-metadata location=+48.8577+002.2950/ -metadata title=Film";

  /** Makes `name` with ffmpeg, and gives `work` a way to normalise it. */
  function withFilm(name: string, args: string, work: (write, folder: string) => Promise<void>) {
    return inFolder((cwd) => {
      execFileSync("ffmpeg", words("-v error -f lavfi -i testsrc=s=16x16 -frames:v 1 cover.png"), { cwd });
      execFileSync("ffmpeg", ["-v", "error", ...words(args), name], { cwd });
      async function write(output: string, options = {}) {
        const path = `${cwd}/${output}`;
        const { tracks } = await normalizeFiles(`${cwd}/${name}`, { target: -26, output: path, ...options });
        const lost = tracks[0].warnings.find((warning) => warning.includes("not carried over"));
        return { path, tracks, lost: lost?.replace(/^.*?: |\.$/g, "") };
      }
      return work(write, cwd);
    }, FILES);
  }

  it("is kept in Matroska, with each stream at the target", () => {
    const attached =
      "-attach font.ttf -metadata:s:t:0 mimetype=font/ttf -attach cover.png -metadata:s:t:1 mimetype=image/png";
    return withFilm("in.mkv", `${FILM} -c:a ac3 -b:a 128k ${attached}`, async (write, folder) => {
      const { path, tracks, lost } = await write("out.mkv", { allStreams: true });
      const outline = (file: string) =>
        probe(file).streams.map(({ codec_name, bit_rate, disposition, tags }) =>
          JSON.stringify([codec_name, bit_rate, disposition, tags.language, tags.title, tags.filename])
        ).sort();
      assert.deepEqual([outline(path), lost], [outline(`${folder}/in.mkv`), undefined]);
      assert.equal(probe(path).format.tags.creation_time, "2020-01-02T03:04:05.000000Z");
      for (const { report } of tracks) near(report.integrated, -26, 0.09);
      near(tracks[1].gain - tracks[0].gain, 12, 0.2);
      near(ffmpegLevels(path).integrated, -26, 0.1);

      const second = await write("second.mp4", { streams: [2] });
      assert.equal(second.lost, "audio stream 1 (eng), its attachments");
      assert.equal(streamsOf(second.path, "subtitle")[0].codec_name, "mov_text");
      assert.match(
        (await write("out.wav")).lost,
        /^audio stream 2 \(fra, "Director"\), the picture, its subtitle streams/,
      );
      await assert.rejects(
        write("all.flac", { allStreams: true }),
        failure("invalid-option", /holds one audio stream/),
      );
      await assert.rejects(write("out.webm"), failure("unsupported-format", /cannot hold the source's picture/));
    });
  });

  it("is kept in MP4 and QuickTime, with an index that came first, and none of it is called lost", async () => {
    for (
      const [name, flags] of [["in.mp4", "+faststart"], ["in.mov", "+faststart+use_metadata_tags"], ["in.mov", "0"]]
    ) {
      await withFilm(name, `${FILM} -c:s mov_text -timecode 10:00:00:00 -movflags ${flags}`, async (write, folder) => {
        const { path, lost } = await write(name.replace("in", "out"), { allStreams: true });
        const tagsOf = (file: string) => ({ ...probe(file).format.tags, encoder: undefined });
        assert.deepEqual([tagsOf(path), lost], [tagsOf(`${folder}/${name}`), undefined], flags);
        const bytes = readFileSync(path);
        assert.equal(bytes.indexOf("moov") < bytes.indexOf("mdat"), flags !== "0");
        assert.deepEqual([bytes.includes("Director"), bytes.includes("~~~~~~~~")], [true, false]);
        assert.equal(streamsOf(path, "video")[0].tags.timecode, "10:00:00:00");

        const other = await write(name === "in.mp4" ? "other.mov" : "other.mp4", { allStreams: true });
        assert.match(JSON.stringify(probe(other.path).format.tags), /2020-01-02T03:04:05.*48\.8577|48\.8577.*2020-01/);
        assert.doesNotMatch(other.lost ?? "", /shooting|xyz|timecode/);
        const sound = await write("sound.m4a");
        assert.deepEqual([streamsOf(sound.path, "video"), /the picture/.test(sound.lost)], [[], true]);
      });
    }
  });

  it("has a stream that is silent, or right already, copied beside those that change", () =>
    withFilm(
      "in.mka",
      "-i in.wav -map 0 -map 0 -map 0 -filter:a:1 volume=0 -filter:a:2 volume=-30dB -c:a flac",
      async (write) => {
        const { tracks } = await write("out.mka", { allStreams: true, onlyLower: true });
        assert.deepEqual(tracks.map(({ outcome }) => outcome), ["written", "copied", "copied"]);
        assert.deepEqual(tracks.slice(1).map(({ report }) => report.integrated), [null, tracks[2].source.integrated]);
      },
    ));

  it("keeps its codec and its bit rate in its own format, and an audiobook its kind", async () => {
    const cases = {
      "a.mp3": "-b:a 64k",
      "a.oga": "-c:a flac",
      "b.ogg": "-c:a libopus -b:a 48k",
      "c.ogg": "-q:a 2",
      "a.mp4": "-c:a flac -strict -2",
      "a.m4b": "-b:a 80k -metadata media_type=2",
      "a.mka": "-c:a pcm_s24le",
      "a.au": "-c:a pcm_s16be",
      "a.ts": "-c:a mp2 -b:a 160k",
    };
    for (const [name, args] of Object.entries(cases)) {
      await withFilm(name, `-i in.wav ${args}`, async (write, folder) => {
        const { path, lost } = await write(`out ${name}`);
        const [was, now] = [`${folder}/${name}`, path].map(probe);
        assert.deepEqual([now.streams[0].codec_name, lost], [was.streams[0].codec_name, undefined], name);
        if (!args.includes("flac")) near(now.format.size / was.format.size, 1, 0.2, `the size of ${name}`);
        assert.equal(now.format.tags?.media_type, was.format.tags?.media_type);
      });
    }
    await withFilm("a.wav", "-i in.wav -c:a pcm_alaw", async (write) => {
      assert.equal((await write("out.wav")).lost, "its codec (pcm_alaw)");
    });
  });

  it("keeps its chapters, in whatever form the new format has for them", async () => {
    for (const [name, output] of [["in.mp3", "out.m4b"], ["in.m4b", "out.opus"]]) {
      await withFilm(name, "-i in.wav -i chapters.txt -map_chapters 1", async (write) => {
        const { path, lost } = await write(output);
        assert.deepEqual([probe(path).chapters[0].tags.title, lost], ["One", undefined], output);
      });
    }
  });

  it("is refused in our own words if the format cannot hold its layout", () =>
    withFilm(
      "a.mov",
      "-f lavfi -i color=s=64x48:d=1 -i in.wav -c:v mpeg2video -af aformat=cl=4.1 -c:a pcm_s16le",
      async (write) => {
        for (const name of ["out.opus", "out.mxf"]) {
          await assert.rejects(write(name), failure("unsupported-format", /cannot hold the layout L R C LFE Cs/));
        }
      },
    ));
});
