import assert from "node:assert/strict";
import { describe } from "node:test";
import { analyze, listStreams } from "../../mod.ts";
import { ac3Remainder } from "../../src/formats/codecs/ac3/checksum.ts";
import { parseAc3Header } from "../../src/formats/codecs/ac3/header.ts";
import { concat } from "../../src/io/reader.ts";
import { failure, near } from "../support/assert.ts";
import { be32 } from "../support/boxes.ts";
import { ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { read, scanned } from "../support/read.ts";
import { matchesFfmpeg } from "../support/samples.ts";
import { programme } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
const FRAME_LENGTH = 1536;
/** Of the peak. The library is ffmpeg's decoder, built without its processor-specific transforms. */
const ROUNDING = 1e-6;
const source = (channels = 2, mask?: number) =>
  wav(programme(channels, 20 * FRAME_LENGTH, channels), 48000, "s16", mask);

function framesOf(file: Uint8Array) {
  const { bytes } = parseAc3Header(file, 0)!;
  return Array.from({ length: file.length / bytes }, (_, n) => file.slice(n * bytes, (n + 1) * bytes));
}

/** A copy of an E-AC-3 frame as one of another substream. */
function asSubstream(frame: Uint8Array, strmtyp: number, substreamid: number) {
  const copy = frame.with(2, strmtyp << 6 | substreamid << 3 | frame[2] & 7);
  new DataView(copy.buffer).setUint16(copy.length - 2, ac3Remainder(copy.subarray(0, -2)));
  return copy;
}

describe("AC-3 and E-AC-3", () => {
  it("equal ffmpeg's decoding, bare and in MP4 and Matroska", async () => {
    for (const codec of ["ac3", "eac3"]) {
      for (const args of [`-f ${codec}`, `-ar 44100 -f ${codec}`, `-ar 32000 -f ${codec}`, "-f mp4", "-f matroska"]) {
        const file = await ffmpeg(source(6, 0x3f), `-c:a ${codec} ${args}`);
        await matchesFfmpeg(file, `${codec} ${args}`, ROUNDING, FRAME_LENGTH);
        await read(file);
        const [stream] = await listStreams(file);
        assert.deepEqual([stream.codec, stream.channelCount], [codec, 6], args);
      }
    }
    const shortFrames = await ffmpeg(source(), "-c:a eac3 -b:a 3000k -f eac3");
    await matchesFfmpeg(shortFrames, "frames of one block", ROUNDING);
  });

  it("have each channel in its place", async () => {
    const layouts = {
      "C": 0x4,
      "L R": 0x3,
      "L R C": 0x7,
      "L R Cs": 0x103,
      "L R C Cs": 0x107,
      "L R Ls Rs": 0x603,
      "L R C Ls Rs": 0x607,
      "C LFE": 0xc,
      "L R LFE": 0xb,
      "L R C LFE Cs": 0x10f,
      "L R C LFE Ls Rs": 0x60f,
    };
    for (const [layout, mask] of Object.entries(layouts)) {
      const file = await ffmpeg(source(layout.split(" ").length, mask), "-c:a ac3 -f ac3");
      const { channels, warnings } = await matchesFfmpeg(file, layout, ROUNDING);
      assert.deepEqual([channels.join(" "), warnings], [layout, []]);
    }
  });

  it("have their dialnorm reported and not applied, even through ffmpeg", async () => {
    for (const codec of ["ac3", "eac3"]) {
      const [plain, stated] = [31, 24].map((level) => `-c:a ${codec} -dialnorm -${level}`);
      const expected = await analyze(await ffmpeg(source(), `${plain} -f ${codec}`));
      assert.equal(expected.dialnorm, -31);
      assert.deepEqual(await analyze(await ffmpeg(source(), `${stated} -f ${codec}`)), { ...expected, dialnorm: -24 });
      const broadcast = await scanned(await ffmpeg(source(), `${stated} -f avi`));
      assert.deepEqual([broadcast.decoder, broadcast.dialnorm], ["ffmpeg", -24]);
      near(broadcast.integrated, expected.integrated, 1e-4);
    }
    const parts = [await ffmpeg(source(), "-dialnorm -27 -f ac3"), await ffmpeg(source(), "-dialnorm -20 -f ac3")];
    const { dialnorm, warnings } = await analyze(concat(parts));
    assert.deepEqual([dialnorm, warnings], [-27, ["The dialnorm is not the same throughout; the first is given."]]);
  });

  it("are found in a capture that starts inside a frame", async () => {
    const report = await read((await ffmpeg(source(), "-f ac3")).subarray(300));
    assert.deepEqual([report.frames, report.complete], [19 * FRAME_LENGTH, true]);
    const inContainer = (await ffmpeg(source(), "-c:a ac3 -f vob")).subarray(300);
    await assert.rejects(analyze(inContainer), failure("unsupported-format"));
  });

  it("lose Matroska's discard padding once, though each frame is decoded by itself", async () => {
    const bare = await ffmpeg(source(), "-f ac3");
    const element = (id: number[], ...parts: Uint8Array[]) => {
      const body = concat(parts);
      return concat([Uint8Array.of(...id, 0x40 | body.length >> 8, body.length), body]);
    };
    const block = element([0xa1], Uint8Array.of(0x81, 0, 0, 0), framesOf(bare)[0]);
    const discardPadding = element([0x75, 0xa2], be32(40e6));
    const timestamp = element([0xe7], be32(20 * 32));
    const cluster = element([0x1f, 0x43, 0xb6, 0x75], timestamp, element([0xa0], block, discardPadding));
    const report = await read(concat([await ffmpeg(bare, "-c copy -live 1 -f matroska"), cluster]));
    assert.deepEqual([report.frames, report.warnings], [21 * FRAME_LENGTH - 0.04 * 48000, []]);
  });

  it("leave out a frame that fails its CRC", async () => {
    const frames = framesOf(await ffmpeg(source(), "-f ac3"));
    frames[7][300] ^= 1;
    const report = await read(concat(frames));
    assert.deepEqual([report.frames, report.complete], [(frames.length - 1) * FRAME_LENGTH, false]);
    assert.match(report.warnings[0], /one place \(a bad AC-3 frame/);
  });

  it("never pass off a part of the channels or a mix of programmes as the whole", async () => {
    const file = await ffmpeg(source(), "-f eac3");
    const withSubstream = (strmtyp: number, substreamid: number) =>
      concat(framesOf(file).flatMap((frame) => [frame, asSubstream(frame, strmtyp, substreamid)]));
    await assert.rejects(analyze(withSubstream(1, 0)), failure("unsupported-format", /more channels than 5\.1/));
    const warnings = ["The E-AC-3 holds more than one programme; the first was measured."];
    assert.deepEqual(await analyze(withSubstream(0, 1)), { ...await analyze(file), warnings });
  });
});
