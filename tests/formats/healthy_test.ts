/** Files that are odd but have lost nothing, each beside its damaged twin, whose loss must still show. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { describe } from "node:test";
import { analyze } from "../../mod.ts";
import { parseAdtsHeader } from "../../src/formats/codecs/aac/adts_header.ts";
import { buildPage } from "../../src/formats/containers/ogg/pages.ts";
import { concat } from "../../src/io/reader.ts";
import { failure, sameLevels } from "../support/assert.ts";
import { be32, changeBox, mp4Box } from "../support/boxes.ts";
import { ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { read } from "../support/read.ts";
import { programme, random } from "../support/signals.ts";
import { TAGS } from "../support/tags.ts";
import { text, wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
const source = wav(programme(1, 4 * 48000, 2));
const BARE_MP3 = "-write_xing 0 -id3v2_version 0 -f mp3";
const ADTS = "-c:a aac -f adts";
const filled = (length: number, byte: number) => new Uint8Array(length).fill(byte);

function noise(length: number) {
  const next = random(7);
  return Uint8Array.from({ length }, () => 254 * next());
}

/** An MP4 file whose moov box is last, with `packets` in one chunk in place of its own. */
function withPackets(file: Uint8Array, packets: Uint8Array[], frames: number[]) {
  const changes = {
    mdat: concat(packets),
    stsz: be32(0, 0, packets.length, ...packets.map((packet) => packet.length)),
    stsc: be32(0, 1, 1, packets.length, 1),
    stco: be32(0, 1, Buffer.from(file).indexOf("mdat") + 4),
    stts: be32(0, frames.length, ...frames.flatMap((count) => [1, count])),
  };
  return Object.entries(changes).reduce((all, [type, body]) => changeBox(all, type, () => mp4Box(type, body)), file);
}

describe("Ogg with no end flag", () => {
  it("is complete, with a warning, if it ends with a whole page", async () => {
    for (const codec of ["libopus", "libvorbis", "flac"]) {
      const file = await ffmpeg(source, `-c:a ${codec} -f ogg`);
      const unended = file.subarray(0, Buffer.from(file).lastIndexOf("OggS"));
      const variants = [unended, concat([unended, TAGS.ID3v1]), concat([unended, text("\n")]), concat([unended, file])];
      for (const variant of variants) {
        const { complete, warnings } = await read(variant);
        assert.deepEqual(
          [complete, warnings.length, /not marked as the last/.test(warnings[0])],
          [true, 1, true],
          codec,
        );
      }
    }
  });

  it("is not complete if anything shows that a page is missing", async () => {
    const file = await ffmpeg(source, "-c:a libopus -f ogg");
    const lastAt = Buffer.from(file).lastIndexOf("OggS");
    const view = new DataView(file.buffer, file.byteOffset + lastAt);
    const startOfPacket = buildPage({
      serial: view.getUint32(14, true),
      sequence: view.getUint32(18, true),
      granule: -1,
      segmentTable: Uint8Array.of(255),
      body: new Uint8Array(255),
    });
    const variants = {
      "one byte of it": file.subarray(0, lastAt + 1),
      "zeros in its place": file.slice().fill(0, lastAt),
      "a bad checksum, before another link": concat([file.with(-9, file.at(-9) ^ 1), file]),
      "half a packet": concat([file.subarray(0, lastAt), startOfPacket]),
    };
    for (const [what, variant] of Object.entries(variants)) assert.equal((await read(variant)).complete, false, what);
  });
});

describe("MPEG audio and ADTS", () => {
  it("lose nothing to filler after them, or to any number of zeros before them", async () => {
    for (const args of [BARE_MP3, "-f mp2", ADTS]) {
      const file = await ffmpeg(source, args);
      const expected = await analyze(file);
      for (const byte of [0xff, 0x55, 0x20]) {
        assert.deepEqual(await read(concat([file, filled(20000, byte)])), expected, `${args}, ${byte}`);
        assert.deepEqual(await read(concat([file, filled(20000, byte), TAGS.ID3v1])), expected, `${args}, ${byte}`);
      }
      for (const zeros of [100, 30000, 32768, 600000]) {
        assert.deepEqual(await read(concat([TAGS.ID3v2, filled(zeros, 0), file])), expected, `${args}, ${zeros}`);
      }
      assert.equal((await read(concat([file, noise(20000)]))).complete, false, args);
    }
    await assert.rejects(analyze(filled(600000, 0)), failure("unsupported-format"));
    await assert.rejects(analyze(concat([filled(600000, 0), noise(9000)])), failure("unsupported-format"));
  });

  it("lose nothing to a false sync word at the start of a capture", async () => {
    const falseStarts = [
      [BARE_MP3, "-ar 8000 -ac 1 -b:a 8k " + BARE_MP3, 150],
      [BARE_MP3, BARE_MP3, 150],
      [ADTS, `-ar 8000 -b:a 8k ${ADTS}`, 900],
      [ADTS, ADTS, 20],
    ];
    for (const [args, falseArgs, junkBytes] of falseStarts) {
      const file = await ffmpeg(source, args);
      const header = (await ffmpeg(source, falseArgs)).subarray(0, 7);
      assert.deepEqual(await read(concat([header, noise(junkBytes), file])), await analyze(file), falseArgs);
    }
  });

  it("still show damage right after their first frame", async () => {
    const file = await ffmpeg(source, ADTS);
    const secondAt = parseAdtsHeader(file, 0).bytes;
    assert.equal((await read(file.fill(0, secondAt, secondAt + 40))).complete, false);
  });
});

describe("MP4", () => {
  it("may keep the ADTS header of each AAC packet", async () => {
    const adts = await ffmpeg(source, ADTS);
    const frames = [];
    for (let at = 0; at < adts.length; at += frames.at(-1).length) {
      frames.push(adts.subarray(at, at + parseAdtsHeader(adts, at).bytes));
    }
    const file = withPackets(await ffmpeg(source, "-c:a aac -use_editlist 0 -f mp4"), frames, frames.map(() => 1024));
    assert.deepEqual(await read(file), await analyze(adts));
  });

  it("may end with an ALAC packet of no frames", async () => {
    const onePacket = wav(programme(1, 4096, 1));
    const file = await ffmpeg(onePacket, "-c:a alac -use_editlist 0 -f ipod");
    const start = Buffer.from(file).indexOf("mdat") + 4;
    const packet = file.subarray(start, Buffer.from(file).lastIndexOf("moov") - 4);
    // A single channel, a partial frame that is not compressed, a count of 0, and the end.
    const empty = Uint8Array.of(0, 0, 0x12, 0, 0, 0, 0x01, 0xc0);
    const report = await read(withPackets(file, [packet, empty], [4096, 0]));
    sameLevels(report, await analyze(onePacket), 0);
    assert.deepEqual(report.warnings, []);
    assert.equal((await read(withPackets(file, [packet, packet.subarray(0, 8)], [4096, 4096]))).complete, false);
  });
});
