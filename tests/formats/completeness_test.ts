import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { describe, it as itAlways } from "node:test";
import { analyze, analyzeAlbum, check, combine } from "../../mod.ts";
import { concat } from "../../src/io/reader.ts";
import { failure } from "../support/assert.ts";
import { be32 } from "../support/boxes.ts";
import { ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { read } from "../support/read.ts";
import { programme, tone } from "../support/signals.ts";
import { TAGS } from "../support/tags.ts";
import { text, wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
const source = wav(programme(1, 96000, 2));
const LENGTHLESS = ["-write_xing 0 -f mp3", "-f mp2", "-c:a aac -f adts", "-seekable 0 -f wav", "-seekable 0 -f flac"];

describe("a report that is not complete", () => {
  itAlways("passes no target, nor does an album or a stored summary that holds it", async () => {
    const whole = wav([tone([[4, -23]]), tone([[4, -23]])]);
    const { tracks: [sound, cut], album } = await analyzeAlbum([whole, whole.subarray(0, 700000)]);
    const combined = combine(JSON.parse(JSON.stringify([sound.summary, cut.summary])));
    assert.deepEqual([sound.complete, check(sound, "ebu-r128").pass], [true, true]);
    for (const levels of [cut, album, combined]) {
      const { pass, checks, notes } = check(levels, "ebu-r128");
      assert.deepEqual([levels.complete, pass, checks.every((rule) => rule.pass)], [false, false, true]);
      assert.match(notes[0], /not of the whole/);
    }
    assert.throws(() => combine([{ ...cut.summary, complete: "no" }]), failure("invalid-option"));
  });

  it("comes of a file that is joined to one that cannot go on", async () => {
    for (const format of ["aiff", "caf"]) {
      const file = await ffmpeg(source, `-f ${format}`);
      assert.equal((await read(concat([file, file]))).complete, false, format);
    }
  });

  it("comes of audio that a damaged header hides", async () => {
    const aiff = await ffmpeg(source, "-f aiff");
    aiff.set(be32(100008), Buffer.from(aiff).indexOf("SSND") + 4);
    const mp4 = await ffmpeg(source, "-c:a flac -strict -2 -movflags empty_moov -frag_duration 500000 -f mp4");
    mp4.set(text("mooX"), Buffer.from(mp4).lastIndexOf("moof"));
    for (const file of [aiff, mp4]) assert.equal((await read(file)).complete, false);
  });
});

describe("nothing is lost", () => {
  it("to a trailing tag or a junk byte", async () => {
    const formats = [
      "-f mp3",
      "-f flac",
      "-f aiff",
      "-c:a libvorbis -f ogg",
      "-c:a libopus -f webm",
      "-c:a alac -f ipod",
    ];
    for (const args of [...formats, ...LENGTHLESS.slice(0, 3), "-seekable 0 -f flac", "-f wav"]) {
      const file = await ffmpeg(source, args);
      const expected = await analyze(file);
      assert.deepEqual(expected.warnings, [], args);
      for (const [name, trailer] of Object.entries({ ...TAGS, junk: text("\n"), zeros: new Uint8Array(3) })) {
        assert.deepEqual(await read(concat([file, trailer])), expected, `${args}: ${name}`);
      }
    }
  });

  it("to a junk byte between frames or pages", async () => {
    const syncs = {
      "-f mp3": "\xff\xfb\x94",
      "-write_xing 0 -f mp3": "\xff\xfb\x94",
      "-f flac": "\xff\xf8\x5a",
      "-c:a libopus -f ogg": "OggS",
    };
    for (const [args, sync] of Object.entries(syncs)) {
      const file = await ffmpeg(source, args);
      const at = Buffer.from(file).indexOf(text(sync), file.length >> 2);
      assert.ok(at > 0, args);
      assert.deepEqual(
        await read(concat([file.subarray(0, at), text("x"), file.subarray(at)])),
        await analyze(file),
        args,
      );
    }
  });

  it("with the last part of a packet, unless the file states its length", async () => {
    for (const args of [...LENGTHLESS, "-f mp3", "-f flac", "-f wav", "-c:a mp3 -f wav", "-c:a libopus -f ogg"]) {
      const report = await read((await ffmpeg(source, args)).subarray(0, -50));
      assert.equal(report.complete, LENGTHLESS.includes(args), args);
    }
  });
});
