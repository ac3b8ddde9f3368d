/** WAV files whose header is not the whole truth. */

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { analyze } from "../../mod.ts";
import { concat } from "../../src/io/reader.ts";
import { near } from "../support/assert.ts";
import { read } from "../support/read.ts";
import { random, tone } from "../support/signals.ts";
import { TAGS } from "../support/tags.ts";
import { chunk, fmt, pcm, riff, text, u16, wav } from "../support/wav.ts";

const plane = tone([[1.00005, -23]]);
const audio = pcm([plane], "s24");
const header = fmt(1, 48000, "s24");
const expected = await analyze(wav([plane], 48000, "s24"));
const CHUNKS = {
  "LIST": chunk("LIST", text("INFOISFT\x06\0\0\0Lavf\0\0")),
  "two chunks": concat([chunk("iXML", text("<odd/>\n")), chunk("odds", new Uint8Array(7000).fill(0x7f))]),
  "an id3 chunk": chunk("id3 ", TAGS.ID3v2),
};
const words = (values: Int32Array | Float32Array) => chunk("data", new Uint8Array(values.buffer));

describe("what follows a WAV file's audio", () => {
  it("is no audio if it is a tag or a chunk, whether or not the size is stated", async () => {
    for (const [name, trailer] of Object.entries({ ...TAGS, ...CHUNKS })) {
      for (const size of [audio.length, 0, 0xffffffff]) {
        assert.deepEqual(
          await read(concat([riff(header, chunk("data", audio, size)), trailer])),
          expected,
          `${name}, ${size}`,
        );
      }
    }
  });

  it("is audio where it only starts like a chunk", async () => {
    const lookalike = concat([audio.subarray(0, 3000), text("LIST\x08\0\0\0TAG"), audio.subarray(3011)]);
    assert.equal((await read(riff(header, chunk("data", lookalike, 0xffffffff)))).frames, expected.frames);
  });

  it("is told apart from an unfinished recording if it is text or a picture", async () => {
    const next = random(1);
    const stereo = wav([plane, plane]);
    for (const junk of [text("<?xml> some words\n".repeat(400)), new Uint8Array(9000).map(() => 256 * next())]) {
      const report = await read(concat([stereo, junk]));
      assert.deepEqual([report.frames, report.complete, report.warnings.length], [plane.length, true, 1]);
    }
    const unfinished = await read(concat([stereo, pcm([plane, plane]), TAGS.APE]));
    assert.deepEqual([unfinished.frames, Math.round(unfinished.samplePeak)], [2 * plane.length, -23]);
  });

  it("is measured if it is another file", async () => {
    const loud = wav([tone([[1, -10]])]);
    for (const size of [audio.length, 0, 0xffffffff]) {
      const file = concat([riff(header, chunk("data", audio, size), CHUNKS.LIST), TAGS.ID3v1, loud]);
      const report = await read(file);
      assert.deepEqual([report.frames, Math.round(report.samplePeak), report.warnings], [
        plane.length + 48000,
        -10,
        [],
      ]);
      assert.equal((await read(file, { start: 1.5 })).frames, plane.length - 24000);
    }
    const scrap = riff(header, chunk("data", audio.subarray(0, 1440), 0xffffffff));
    assert.equal((await read(concat(new Array(300).fill(scrap)))).frames, 300 * 480);
    assert.equal((await read(concat([loud, wav([plane], 44100)]))).changes[1].sampleRate, 44100);
  });
});

describe("a WAV file's samples", () => {
  it("are read by channels and bits when the block alignment disagrees", async () => {
    for (const blockAlign of [0, 1, 4, 6]) {
      const misfit = header.slice();
      misfit.set(u16(blockAlign), 8 + 12);
      const report = await read(riff(misfit, chunk("data", audio)));
      assert.deepEqual({ ...report, warnings: [] }, expected);
      assert.match(report.warnings[0], /do not fit/);
    }
  });

  it("are at the top of 32 bits though their low byte is not clear, however quietly they start", async () => {
    const [plain, extensible] = [fmt(1, 48000, "s32"), fmt(1, 48000, "s32", 4)];
    plain.set(u16(24), 8 + 14);
    extensible.set(u16(24), 8 + 18);
    const dirty = (steps) => words(Int32Array.from(tone(steps), (value) => value * 2 ** 31 | 0x55));
    for (const description of [plain, extensible]) {
      const report = await read(riff(description, dirty([[3, -70], [1, -20]])));
      assert.deepEqual([Math.round(report.samplePeak), report.warnings], [-20, []]);
    }
    near((await read(riff(extensible, dirty([[1, -60]])))).samplePeak, -60, 0.01);
  });

  it("may be Cool Edit's floats, of either scale", async () => {
    const [marked, unmarked] = [fmt(1, 48000, "s32", undefined, 4), fmt(1, 48000, "s32")];
    marked.set(u16(2, 1), 8 + 16);
    unmarked.set(u16(24), 8 + 14);
    const asFloats = await analyze(wav([plane], 48000, "f32"));
    assert.deepEqual(await read(riff(marked, words(plane.map((value) => value * 2 ** 15)))), asFloats);
    assert.deepEqual(await read(riff(unmarked, words(plane.map((value) => value * 2 ** 23)))), asFloats);
  });
});
