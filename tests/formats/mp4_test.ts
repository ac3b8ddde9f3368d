import assert from "node:assert/strict";
import { describe } from "node:test";
import { deflateSync } from "node:zlib";
import { analyze } from "../../mod.ts";
import { ascii } from "../../src/formats/bytes/fields.ts";
import { concat } from "../../src/io/reader.ts";
import { failure, near, sameLevels } from "../support/assert.ts";
import { be32, changeBox, changeEntry, mp4Box, withEdits } from "../support/boxes.ts";
import { ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { read } from "../support/read.ts";
import { programme, tone } from "../support/signals.ts";
import { text, wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
/** A second each at -30, -20 and -10 dBFS. */
const steps = tone([[1, -30], [1, -20], [1, -10]]);
const source = wav([steps, steps]);
const FLAC = "-c:a flac -strict -2";
const FRAGMENTS = "-frag_duration 500000 -movflags empty_moov+default_base_moof -f mp4";
const outline = ({ frames, samplePeak, complete }) => [frames, Math.round(samplePeak), complete];

describe("MP4", () => {
  it("believes decoded audio before durations that sum to less", async () => {
    const file = changeBox(
      await ffmpeg(source, `${FLAC} -use_editlist 0 -f mp4`),
      "stts",
      () => mp4Box("stts", be32(0, 1, 32, 2500)),
    );
    assert.deepEqual(await read(file), await analyze(source));
    assert.deepEqual(await read(withEdits(file, [[1667, 0]])), await analyze(source));
  });

  it("applies several edits, in the order that they are played", async () => {
    for (const codec of [`${FLAC} -f mp4`, "-c:a pcm_s16le -f mov"]) {
      const file = await ffmpeg(source, codec);
      const played = await read(withEdits(file, [[100, -1], [500, 96000], [500, 0], [500, 24000], [250, 96000]]));
      const plane = tone([[0.5, -10], [1, -30], [0.25, -10]]);
      sameLevels(played, await analyze(wav([plane, plane])), 1e-9, codec);
      assert.deepEqual(played.warnings, []);
      assert.equal((await read(withEdits(file, [[1000, 0]], 0x20000))).complete, false);
    }
  });

  it("applies an edit that ends inside a fragment, but not one that covers only the index's samples", async () => {
    const fragmented = await ffmpeg(source, `${FLAC} ${FRAGMENTS}`);
    assert.deepEqual(outline(await read(withEdits(fragmented, [[1300, 4800]]))), [62400, -20, true]);
    const hybrid = await ffmpeg(source, `${FLAC} -frag_duration 500000 -use_editlist 1 -f mp4`);
    assert.ok(ascii(hybrid, 0, 1000).includes("elst"));
    assert.deepEqual(await read(hybrid), await analyze(source));
  });

  it("follows iTunSMPB only while it fits the audio", async () => {
    const file = await ffmpeg(source, "-c:a aac -use_editlist 0 -f ipod");
    const tagged = (length: number) => {
      const value = ` ${[0, 1024, 384, length].map((number) => number.toString(16).padStart(8, "0")).join(" ")}`;
      const item = mp4Box("----", mp4Box("name", be32(0), text("iTunSMPB")), mp4Box("data", be32(1, 0), text(value)));
      return changeBox(file, "udta", () => mp4Box("udta", mp4Box("meta", be32(0), mp4Box("ilst", item))));
    };
    const fitting = await read(tagged(143900));
    assert.deepEqual([fitting.frames, fitting.warnings], [143900, []]);
    const stale = await read(tagged(48000));
    near(stale.frames, 144000, 1024);
    assert.match(stale.warnings[0], /iTunSMPB/);
  });

  it("reads equal descriptions, stz2, ISO's version 1 entry and a compressed index", async () => {
    const file = await ffmpeg(source, `${FLAC} -f mp4`);
    const compact = (body) => {
      const sizes = body.subarray(12).filter((_, at) => at % 4 >= 2);
      return mp4Box("stz2", be32(0, 16), body.subarray(8, 12), sizes);
    };
    const compressed = (body) => {
      const packed = mp4Box("cmvd", be32(body.length + 8), deflateSync(mp4Box("moov", body)));
      return mp4Box("moov", mp4Box("cmov", mp4Box("dcom", text("zlib")), packed));
    };
    const variants = [
      changeEntry(file, (type, body) => [mp4Box(type, body), mp4Box(type, body)]),
      changeEntry(file, (type, body) => [mp4Box(type, body.with(9, 1))]),
      changeBox(file, "stsz", compact),
      changeBox(file, "moov", compressed),
      concat([file, text("junk after the last box")]),
    ];
    for (const variant of variants) assert.deepEqual(await read(variant), await analyze(source));
    const unequal = changeEntry(file, (type, body) => [mp4Box(type, body), mp4Box("sowt", body)]);
    await assert.rejects(analyze(unequal), failure("unsupported-format", /changes/));
  });

  it("goes on after a second moov only if its fragments are of the same audio", async () => {
    for (const args of [FRAGMENTS, FRAGMENTS.replace("+default_base_moof", "")]) {
      const [quiet, loud] = [await ffmpeg(source, `-t 1 ${FLAC} ${args}`), await ffmpeg(source, `${FLAC} ${args}`)];
      assert.deepEqual(outline(await read(concat([quiet, loud]))), [192000, -10, true]);
      const other = await ffmpeg(source, `-ar 44100 ${FLAC} ${args}`);
      assert.deepEqual(outline(await read(concat([quiet, other]))), [48000, -30, false]);
    }
    for (const args of ["-f mp4", "-movflags +faststart -f mp4"]) {
      const [quiet, loud] = [await ffmpeg(source, `-t 1 ${FLAC} ${args}`), await ffmpeg(source, `${FLAC} ${args}`)];
      assert.deepEqual(outline(await read(concat([quiet, loud]))), [48000, -30, false]);
    }
  });

  it("decodes ima4 as it does in AIFC", async () => {
    const expected = await analyze(await ffmpeg(source, "-c:a adpcm_ima_qt -f aiff"));
    assert.deepEqual(await read(await ffmpeg(source, "-c:a adpcm_ima_qt -f mov")), expected);
  });

  it("takes positions and objects from a chnl box", async () => {
    const file = await ffmpeg(wav(programme(1, 24000, 6)), "-c:a pcm_s16le -f mov");
    const laidOut = (...body: number[]) =>
      read(changeEntry(file, (type, entry) => [mp4Box(type, entry, mp4Box("chnl", Uint8Array.from(body)))]));
    const layouts = [
      [[0, 0, 0, 0, 1, 0, 0, 2, 1, 4, 5, 3], "L C R Ls Rs LFE"],
      [[0, 0, 0, 0, 1, 6, 0, 0, 0, 0, 0, 0, 0, 0], "C L R Ls Rs LFE"],
      [[0, 0, 0, 0, 1, 12, 0, 0, 0, 0, 0, 0, 0, 0b10000001], "L R Ls Rs Lb Rb"],
      [[1, 0, 0, 0, 0x10, 6, 0, 6, 0, 1, 2, 3, 126, 0, 100, 0, 126, 255, 156, 35], "L R C LFE M+100 U-100"],
    ];
    for (const [body, positions] of layouts) {
      const { channels, warnings } = await laidOut(...body);
      assert.deepEqual([channels.join(" "), warnings], [positions, []]);
    }
    assert.equal((await laidOut(0, 0, 0, 0, 3, 0, 0, 1, 4)).complete, false);
  });
});
