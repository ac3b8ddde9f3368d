import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { analyze } from "../../mod.ts";
import { failure, near } from "../support/assert.ts";
import { read } from "../support/read.ts";
import { programme, tone } from "../support/signals.ts";
import { chunk, fmt, pcm, riff, text, u16, u32, wav } from "../support/wav.ts";

const planes = programme(1, 30001, 1);
const audio = pcm(planes, "s24");
const header = fmt(1, 48000, "s24");
const expected = await analyze(wav(planes, 48000, "s24"));

describe("WAV", () => {
  it("takes chunks in any order and of any size", async () => {
    const [odd, art] = [chunk("note", text("abc")), chunk("id3 ", new Uint8Array(3e6).fill(7))];
    const data = chunk("data", audio);
    for (
      const chunks of [[odd, header, art, data], [data, odd, header], [header, data, art, odd], [
        fmt(1, 48000, "s24", undefined, 9001),
        data,
      ], [header, odd.subarray(0, -1), data]]
    ) {
      assert.deepEqual(await read(riff(...chunks)), expected);
    }
  });

  it("is read to its end when its size is a pipe's placeholder", async () => {
    for (const size of [0, 0xffffffff, 0x7ffff000, 0x7fffffff, 0x7fff0000, 0xffffffdb]) {
      assert.deepEqual(await read(riff(header, chunk("data", audio, size))), expected);
    }
    assert.equal(
      (await read(riff(header, chunk("data", new Uint8Array(0)), chunk("LIST", new Uint8Array(9000))))).frames,
      0,
    );
  });

  it("takes BW64's sizes", async () => {
    const file = riff(
      chunk("ds64", u32(0, 0, audio.length, 0, 0, 0, 0)),
      header,
      chunk("data", audio, 0xffffffff),
      chunk("axml", new Uint8Array(99)),
    );
    file.set(text("BW64"));
    assert.deepEqual(await read(file), expected);
  });

  it("warns when it is shorter or longer than it says", async () => {
    const short = await read(riff(header, chunk("data", audio)).subarray(0, 44 + 3001));
    assert.deepEqual([short.frames, short.warnings], [1000, [
      "The file is cut short; it was measured as far as it goes.",
    ]]);
    const long = await read(riff(header, chunk("data", audio, 1000)));
    assert.deepEqual({ ...long, warnings: [] }, expected);
    assert.match(long.warnings[0], /past the size/);
    const second = await read(riff(header, chunk("data", audio), chunk("data", audio)));
    assert.match(second.warnings[0], /not measured/);
    assert.deepEqual([short.complete, long.complete, second.complete], [false, true, false]);
  });

  it("finds 24 bits at either end of 32", async () => {
    const wide = new Int32Array(pcm(planes, "s32").slice().buffer).map((value, n) => n < 5000 ? 0 : value & ~255);
    const padded = fmt(1, 48000, "s32");
    padded.set(u16(24), 8 + 14);
    const [top, bottom] = await Promise.all(
      [wide, wide.map((value) => value >> 8)].map((values) =>
        read(riff(padded, chunk("data", new Uint8Array(values.buffer))))
      ),
    );
    near(top.samplePeak, 20 * Math.log10(Math.max(...planes[0].subarray(5000).map(Math.abs))), 0.001);
    assert.deepEqual({ ...bottom, warnings: [] }, top);
  });

  it("warns of a guessed layout, which the caller can override", async () => {
    const six = Array.from({ length: 6 }, (_, n) => tone([[0.5, n === 3 ? -20 : -Infinity]]));
    const guessed = await read(wav(six));
    assert.deepEqual([guessed.status, guessed.warnings], ["silent", [
      "The channel layout is not stated, so it was guessed: L R C LFE Ls Rs.",
    ]]);
    const told = await read(wav(six), { channels: ["L", "C", "R", "Ls", "Rs", "LFE"] });
    near(told.integrated, -23.01 + 1.492, 0.02);
    assert.deepEqual(told.warnings, []);
    assert.deepEqual((await read(wav(six, 48000, "s16", 3))).channels, ["L", "R", "X", "X", "X", "X"]);
    await assert.rejects(analyze(wav(six), { channels: 2 }), failure("invalid-option", /6 channels/));
  });

  it("refuses headers that cannot be right, and what is past the limits", async () => {
    const data = chunk("data", audio);
    await assert.rejects(analyze(riff(fmt(65, 48000), data)), failure("limit-exceeded", /65 channels/));
    await assert.rejects(analyze(riff(fmt(1, 768001), data)), failure("limit-exceeded", /768001 Hz/));
    for (const file of [riff(fmt(0, 48000), data), riff(data), riff(header), riff(chunk("fmt ", u16(1, 1)), data)]) {
      await assert.rejects(analyze(file), failure("corrupt-file"));
    }
    await assert.rejects(analyze(riff(header, data), { maxSamples: 30000 }), failure("limit-exceeded"));
  });
});

describe("other bytes", () => {
  it("are read as headerless PCM on request", async () => {
    assert.deepEqual(await read(audio, { raw: { format: "s24le", sampleRate: 48000, channels: 1 } }), expected);
    const unsigned = audio.map((_, n) => audio[n + 2 - 2 * (n % 3)] ^ (n % 3 ? 0 : 128));
    assert.deepEqual(await read(unsigned, { raw: { format: "u24be", sampleRate: 48000, channels: 1 } }), expected);
    await assert.rejects(
      analyze(audio, { raw: { format: "s24", sampleRate: 48000, channels: 1 } }),
      failure("invalid-option"),
    );
  });

  it("are told apart when they are not audio", async () => {
    const files = {
      empty: "",
      text: "Liner notes\r\n",
      "an image": "\xff\xd8\xff\xe0",
      "known audio format": "\0\x01\x02\x03",
      WavPack: "wvpk",
    };
    for (const [words, content] of Object.entries(files)) {
      await assert.rejects(analyze(text(content)), failure("unsupported-format", new RegExp(words)));
    }
  });
});
