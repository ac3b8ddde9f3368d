import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { describe, it } from "node:test";
import fc from "fast-check";
import { analyze, LoudnessError } from "../../mod.ts";
import { concat } from "../../src/io/reader.ts";
import { readGainTags, writeGainTags } from "../../src/tags/mod.ts";
import { failure } from "../support/assert.ts";
import { AWKWARD_TOOLS, awkwardFiles } from "../support/awkward.ts";
import { be32, changeBox, mp4Box } from "../support/boxes.ts";
import { convert, ffmpeg } from "../support/encode.ts";
import { crc32, frame, id3, ID3_TAGS, usualFrames } from "../support/id3.ts";
import { itWith, tool } from "../support/needs.ts";
import { programme, random, streamOf } from "../support/signals.ts";
import { chunk, fmt, riff, text, u32, wav } from "../support/wav.ts";

const GAINS = { trackGain: -7.25, trackPeak: 0.987654, albumGain: 3.5, albumPeak: 1.25 };
const SOURCE = wav(programme(1, 24000, 2));
/** Padding that was used up does not come back, nor does a box or a page that was added go. mutagen judges these. */
const KEEPS_TRACES =
  /too little|no (udta|ilst|padding|frames)|2\.2, unsync|2\.4 with a checksum|just full|tagged\.aiff/;
const withTools = itWith(...AWKWARD_TOOLS.map(tool));
const textOf = (bytes: Uint8Array) => Buffer.from(bytes).toString("latin1");
const same = (one: Uint8Array, other: Uint8Array, what?: string) => assert.equal(Buffer.compare(one, other), 0, what);

describe("writeGainTags", () => {
  withTools("gives the same for twice as for once, and removing restores all else", async () => {
    const gain = fc.option(fc.integer({ min: -240, max: 240 }).map((quarters) => quarters / 4), { nil: undefined });
    const peak = fc.option(fc.integer({ min: 0, max: 2e7 }).map((millionths) => millionths / 1e6), { nil: undefined });
    const anyGains = fc.record({ trackGain: gain, trackPeak: peak, albumGain: gain, albumPeak: peak });
    for (const [name, file] of Object.entries(await awkwardFiles())) {
      const stripped = await writeGainTags(file, {});
      const property = fc.asyncProperty(anyGains, anyGains, async (first, gains) => {
        const once = await writeGainTags(await writeGainTags(file, first), gains);
        same(await writeGainTags(once, gains), once, name);
        const stated = Object.entries(gains)
          .filter(([key, value]) => value !== undefined && !(name.endsWith(".opus") && key.endsWith("Peak")));
        assert.deepEqual(await readGainTags(once), Object.fromEntries(stated), name);
        const removed = await writeGainTags(once, {});
        assert.doesNotMatch(textOf(removed).replaceAll("\0", ""), /replaygain_|r128_/i, name);
        if (!KEEPS_TRACES.test(name)) same(removed, stripped, name);
      });
      await fc.assert(property, { seed: 14, numRuns: 6 });
    }
  });

  withTools("leaves the audio as it was, and each gain once", async () => {
    for (const [name, file] of Object.entries(await awkwardFiles())) {
      const tagged = await writeGainTags(file, GAINS);
      assert.equal(textOf(tagged).replaceAll("\0", "").match(/_album_gain/gi).length, 1, name);
      assert.doesNotMatch(textOf(tagged), /\+9\.99|gain=999/, name);
      if (!/\.(wv|mpc)$/.test(name)) assert.deepEqual(await analyze(tagged), await analyze(file), name);
    }
  });

  withTools("uses padding, and keeps the bytes of every other ID3 frame and the tag's version", async () => {
    const files = await awkwardFiles();
    for (const name of ["ID3 2.3 with room.mp3", "padded.flac", "opusenc.opus", "old item and room.m4b"]) {
      assert.equal((await writeGainTags(files[name], GAINS)).length, files[name].length, name);
    }
    for (const [version, name] of [[2, "2.2"], [3, "2.3 with junk for padding"], [4, "2.4 with a footer"]]) {
      const tagged = await writeGainTags(files[`ID3 ${name}.mp3`], GAINS);
      const [title, picture, , unknown, , undo] = usualFrames(version);
      assert.ok(textOf(tagged).includes(textOf(concat([title, picture, unknown, undo]))), name);
      same(tagged.subarray(0, 6), ID3_TAGS[name].subarray(0, 6));
    }
    assert.match(textOf(await writeGainTags(files["ID3 2.3 with junk for padding.mp3"], GAINS)), /left over/);
  });

  withTools("keeps the checksum and the padding's size in an extended header right", async () => {
    const files = await awkwardFiles();
    const endOf = (tag: Buffer) => 10 + (tag[8] << 7 | tag[9]);
    const three = Buffer.from(await writeGainTags(files["ID3 2.3 with a checksum.mp3"], GAINS));
    const framesEnd = endOf(three) - three.readUInt32BE(16);
    assert.equal(three.toString("latin1", framesEnd - 2, framesEnd + 1), ",N\0");
    assert.equal(three.readUInt32BE(20), crc32(three.subarray(24, framesEnd)));
    const four = Buffer.from(await writeGainTags(files["ID3 2.4 with a checksum.mp3"], GAINS));
    assert.equal(
      four.subarray(17, 22).reduce((sum, byte) => sum * 128 + byte, 0),
      crc32(four.subarray(22, endOf(four))),
    );
  });

  withTools("renumbers Ogg's pages when the comments need one more, and states RF64's size", async () => {
    const files = await awkwardFiles();
    const pages = (bytes: Uint8Array) => textOf(bytes).split("OggS").length;
    const full = files["a page just full.opus"];
    assert.equal(pages(await writeGainTags(full, GAINS)), pages(full) + 1);
    const wide = Buffer.from(await writeGainTags(files["RF64.wav"], GAINS));
    assert.deepEqual([wide.readInt32LE(4), Number(wide.readBigInt64LE(20))], [-1, wide.length - 8]);
  });

  withTools("moves the offsets of MP4's random access index", async () => {
    const tagged = Buffer.from(await writeGainTags((await awkwardFiles())["fragments by offset.m4a"], GAINS));
    const table = tagged.indexOf("tfra") + 20;
    assert.ok(tagged.readUInt32BE(table - 4) > 1);
    for (let entry = 0; entry < tagged.readUInt32BE(table - 4); entry++) {
      const offset = Number(tagged.readBigInt64BE(table + 19 * entry + 8));
      assert.equal(tagged.toString("latin1", offset + 4, offset + 8), "moof");
    }
  });

  it("puts APEv2 after Monkey's Audio, and before an ID3v1 tag", async () => {
    const [audio, id3v1] = [text("MAC \x96\x0f".padEnd(300, "x")), text("TAG".padEnd(128))];
    const tagged = textOf(await writeGainTags(concat([audio, id3v1]), GAINS));
    assert.match(tagged, /^MAC ..x{294}APETAGEX.*REPLAYGAIN_ALBUM_PEAK.1\.250000APETAGEX.{24}TAG {125}$/s);
  });

  it("takes a Blob, a Response and a stream, and checks its arguments", async () => {
    const expected = await writeGainTags(SOURCE, GAINS);
    for (const source of [new Blob([SOURCE]), new Response(SOURCE), streamOf(SOURCE), SOURCE.buffer]) {
      same(await writeGainTags(source, GAINS), expected);
    }
    for (const gains of [null, { trackGain: NaN }, { trackGain: "1" }, { trackPeak: -1 }, { gain: 1 }]) {
      await assert.rejects(writeGainTags(SOURCE, gains), failure("invalid-option"));
    }
    const decoded = { sampleRate: 48000, channelData: [new Float32Array(9)] };
    await assert.rejects(readGainTags(decoded), failure("invalid-option", /a file's bytes/));
  });

  withTools("refuses what it cannot splice, and says why", async () => {
    const files = await awkwardFiles();
    const mp3 = files["bare.mp3"];
    const [format, data] = [fmt(1, 8000), chunk("data", new Uint8Array(100))];
    const shortComments = files["unpadded.flac"].slice();
    shortComments[46] = 200;
    const cases = [
      [await ffmpeg(SOURCE, "-f caf"), "unsupported-format", /written to CAF/],
      [await ffmpeg(SOURCE, "-f w64"), "unsupported-format", /Wave64/],
      [await ffmpeg(SOURCE, "-f webm"), "unsupported-format", /WebM/],
      [await ffmpeg(SOURCE, "-metadata a=b -movflags use_metadata_tags -f mp4"), "unsupported-format", /iTunes/],
      [concat([files["oggenc.ogg"], files["two pages.ogg"]]), "unsupported-format", /chained/],
      [text("Some notes"), "unsupported-format", /is text/],
      [concat([id3(2, usualFrames(2), 0x40), mp3]), "corrupt-file", /flag that is not known/],
      [concat([id3(3, [text("\0?"), ...usualFrames(3)]), mp3]), "corrupt-file", /damaged part of its ID3 tag/],
      [shortComments, "corrupt-file", /comments is cut short/],
      [riff(format, chunk("data", new Uint8Array(100), 0xffffffff)), "corrupt-file", /true size/],
      [riff(format, chunk("data", new Uint8Array(9000).fill(1), 100)), "corrupt-file", /not understood/],
      [concat([SOURCE, SOURCE]), "corrupt-file", /not understood/],
      [riff(format, data, chunk("id3 ", text("no tag"))), "corrupt-file", /ID3 tag is damaged/],
      [concat([files["bare.wv"], text("APETAGEX"), u32(2000, 99, 7, 0, 0, 0)]), "corrupt-file", /APE tag is damaged/],
      [concat([files["index first.m4a"], files["index first.m4a"]]), "corrupt-file", /second movie/],
      [
        changeBox(files["index first.m4a"], "stco", () => mp4Box("stco", be32(0, 1, 2 ** 32 - 9))),
        "corrupt-file",
        /would pass 4 GiB/,
      ],
    ];
    for (const [file, code, message] of cases) await assert.rejects(writeGainTags(file, GAINS), failure(code, message));
  });

  withTools("either refuses a damaged file, or tags it and leaves its audio as it was", async () => {
    const next = random(14);
    const outcome = (file: Uint8Array) => analyze(file).then(({ summary }) => summary, (error) => error.code);
    for (const [name, file] of Object.entries(await awkwardFiles())) {
      for (let round = 0; round < 3; round++) {
        const damaged = file.slice();
        const distance = Math.floor(next() ** 2 * Math.min(1500, file.length));
        damaged[next() < 0.7 ? distance : file.length - 1 - distance] = 256 * next();
        const tagged = await writeGainTags(damaged, GAINS).catch((error) =>
          assert.ok(error instanceof LoudnessError, error)
        );
        if (!tagged) continue;
        assert.equal((await readGainTags(tagged)).albumGain, GAINS.albumGain, name);
        const before = await outcome(damaged);
        if (before.version && before.complete !== false) assert.deepEqual(await outcome(tagged), before, name);
      }
    }
  });
});

describe("readGainTags", () => {
  withTools(
    "reads any letter case, other taggers' spellings and stray tags, and Opus on ReplayGain's scale",
    async () => {
      const files = await awkwardFiles();
      for (const name of ["padded.flac", "flac.oga", "old item and room.m4b", "version 1 and ID3v1.wv"]) {
        assert.deepEqual(await readGainTags(files[name]), { trackGain: 9.99 }, name);
      }
      assert.deepEqual(await readGainTags(files["ID3 2.3 and then 2.4.mp3"]), { trackGain: 9.99, albumPeak: 0.1 });
      assert.deepEqual(await readGainTags(files["opusenc.opus"]), { trackGain: 999 / 256 + 5 });
      const spelt = id3(3, [frame(3, "TXXX", text("\0REPLAYGAIN_ALBUM_GAIN\0 -1,5dB"))]);
      assert.deepEqual(await readGainTags(concat([spelt, files["bare.mp3"]])), { albumGain: -1.5 });
      assert.deepEqual(
        await readGainTags(await convert(SOURCE, "flac -s -T REPLAYGAIN_TRACK_GAIN=loud -o OUT IN")),
        {},
      );
    },
  );
});
