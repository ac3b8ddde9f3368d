import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe } from "node:test";
import { analyze, listStreams } from "../../mod.ts";
import { AAC_RATES, writeAacConfig } from "../../src/formats/codecs/aac/config.ts";
import { concat } from "../../src/io/reader.ts";
import { AacWriter, adtsFrame, ELEMENT } from "../support/aac.ts";
import { near } from "../support/assert.ts";
import { aacCaf } from "../support/caf.ts";
import { ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith, SHARED, SHARED_AUDIO } from "../support/needs.ts";
import { read } from "../support/read.ts";
import { matchesFfmpeg, ourSamples } from "../support/samples.ts";
import { programme } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
/** Of the peak: some eight steps of f32. */
const ROUNDING = 1e-6;
/** The one that is left out is below what can be measured. */
const RATES = AAC_RATES.filter((rate) => rate !== 7350);
const FRAME_LENGTH = 1024;
const { single, pair, lfe } = ELEMENT;
const source = (channels: number, mask?: number) => wav(programme(channels, 20000, channels), 48000, "s16", mask);
const blocksOf = (seed: number, rate: number, elements: number[], count = 40) => {
  const writer = new AacWriter(seed, rate);
  return Array.from({ length: count }, () => writer.block(elements));
};

describe("AAC-LC from ffmpeg's encoder", () => {
  it("is decoded to within rounding at every rate", async () => {
    for (const rate of RATES) {
      const file = await ffmpeg(source(2), `-ar ${rate} -c:a aac -aac_pns 0 -f adts`);
      const { sampleRate } = await matchesFfmpeg(file, `${rate} Hz`, ROUNDING);
      assert.equal(sampleRate, rate);
    }
  });

  it("is decoded with each tool, and in each container", async () => {
    const [left, other] = programme(3, 60000, 2);
    const correlated = wav([left, left.map((value, n) => 0.7 * value + 0.05 * other[n])]);
    const tools = ["-b:a 32k -aac_is 1", "-b:a 96k -aac_ms 1", "-b:a 500k -aac_coder fast", "-b:a 128k -aac_tns 1"];
    const containers = [
      "-f adts",
      "-f ipod",
      "-f mov",
      "-f matroska",
      "-movflags empty_moov -frag_duration 200000 -f mp4",
    ];
    for (const args of [...tools.map((tool) => `${tool} -f adts`), ...containers]) {
      const file = await ffmpeg(correlated, `-c:a aac -aac_pns 0 ${args}`);
      await matchesFfmpeg(file, args, ROUNDING, FRAME_LENGTH);
      await read(file);
    }
  });

  it("is as loud with noise substitution, whose samples are each decoder's own", async () => {
    for (const args of ["-b:a 64k", "-b:a 128k", "-b:a 96k -aac_ms 1", "-b:a 48k -ac 1 -ar 32000"]) {
      const file = await ffmpeg(wav(programme(4, 240000, 2)), `-c:a aac -aac_pns 1 ${args} -f adts`);
      const theirs = await analyze(await ffmpeg(file, "-c:a pcm_f32le -f wav"));
      await assert.rejects(matchesFfmpeg(file, args, ROUNDING), /off by/, `${args} gives no noise`);
      near((await analyze(file)).integrated, theirs.integrated, 0.05, args);
    }
  });

  it("has each channel in its place, by channel configuration", async () => {
    const layouts = {
      "C": 0x4,
      "L R": 0x3,
      "L R C": 0x7,
      "L R C Cs": 0x107,
      "L R C Ls Rs": 0x37,
      "L R C LFE Ls Rs": 0x3f,
      "L R C LFE Lb Rb Ls Rs": 0x63f,
    };
    for (const [layout, mask] of Object.entries(layouts)) {
      for (const container of ["adts", "ipod"]) {
        const file = await ffmpeg(source(layout.split(" ").length, mask), `-c:a aac -aac_pns 0 -f ${container}`);
        const { channels } = await matchesFfmpeg(file, layout, ROUNDING, FRAME_LENGTH);
        assert.equal(channels.join(" "), layout);
      }
    }
  });

  it("has each channel in its place, by program config element", async () => {
    const layouts = { "L R LFE": 0xb, "L R C LFE": 0xf, "L R Ls Rs": 0x33, "L R C LFE Ls Rs": 0x60f };
    for (const [layout, mask] of Object.entries(layouts)) {
      for (const container of ["adts", "ipod"]) {
        const file = await ffmpeg(source(layout.split(" ").length, mask), `-c:a aac -aac_pns 0 -f ${container}`);
        const { channels, warnings } = await matchesFfmpeg(file, layout, ROUNDING, FRAME_LENGTH);
        assert.deepEqual([channels.join(" "), warnings], [layout, []]);
        assert.equal((await listStreams(file))[0].channelCount, channels.length);
      }
    }
  });

  it("has its layout guessed where the encoder's order is not what it states", async () => {
    const file = await ffmpeg(source(7, 0x70f), "-c:a aac -aac_pns 0 -f adts");
    const { warnings } = await matchesFfmpeg(file, "6.1", ROUNDING);
    assert.match(warnings[0], /guessed: L R C LFE Cs Ls Rs/);
  });
});

describe("AAC-LC from iTunes and others", () => {
  itWith(FFMPEG, SHARED)("is decoded to within rounding", async () => {
    for (const name of ["empty", "full", "image", "soundcheck-nonascii"]) {
      const file = new Uint8Array(readFileSync(`${SHARED_AUDIO}mediafile/${name}.m4a`));
      await matchesFfmpeg(file, name, ROUNDING, FRAME_LENGTH);
    }
  });
});

describe("random AAC-LC", () => {
  it("is decoded as ffmpeg does, with every window, codeword, pulse and filter at every rate", async () => {
    for (const [seed, rate] of RATES.entries()) {
      const file = concat(blocksOf(seed, rate, [pair]).map((block) => adtsFrame([block], rate, 2)));
      await matchesFfmpeg(file, `${rate} Hz`, ROUNDING);
    }
  });

  it("is the same in ADTS with CRCs, and with several blocks to a frame", async () => {
    const blocks = blocksOf(20, 44100, [single], 24);
    const framed = (size: number, isProtected: boolean) =>
      concat(
        Array.from({ length: 24 / size }, (_, n) =>
          adtsFrame(blocks.slice(n * size, (n + 1) * size), 44100, 1, isProtected)),
      );
    const { samples } = await matchesFfmpeg(framed(1, true), "with CRCs", ROUNDING);
    for (const size of [1, 2, 4]) {
      for (const isProtected of [false, true]) {
        assert.deepEqual((await ourSamples(framed(size, isProtected))).samples, samples, `${size}, ${isProtected}`);
      }
    }
  });

  it("takes its layout from a program config element in the stream", async () => {
    const writer = new AacWriter(21, 48000);
    const program = (bits) =>
      bits.put({
        id_syn_ele: [ELEMENT.program, 3],
        element_instance_tag: [0, 4],
        object_type: [1, 2],
        sampling_frequency_index: [AAC_RATES.indexOf(48000), 4],
        frontSideAndBackCounts: [0x201, 12],
        lfeCount: [1, 2],
        otherCountsAndMixdowns: [0, 10],
        centre: [0x00, 5],
        frontPair: [0x10, 5],
        backPair: [0x11, 5],
        lfeTag: [0, 4],
      }).align().put({ comment_field_bytes: [1, 8], comment: [65, 8] });
    const blocks = Array.from(
      { length: 12 },
      (_, n) => writer.block([single, pair, pair, lfe], n === 0 ? program : undefined),
    );
    const { channels } = await matchesFfmpeg(
      concat(blocks.map((block) => adtsFrame([block], 48000, 0))),
      "5.1",
      ROUNDING,
    );
    assert.equal(channels.join(" "), "L R C LFE Ls Rs");
  });

  it("is read from CAF, without its priming and remainder", async () => {
    const packets = blocksOf(22, 48000, [pair]);
    const config = writeAacConfig(2, AAC_RATES.indexOf(48000), 2);
    const { samples } = await matchesFfmpeg(aacCaf(packets, config), "CAF", ROUNDING);
    const trimmed = aacCaf(packets, config, { priming: 2112, remainder: 300 });
    assert.deepEqual((await ourSamples(trimmed)).samples, samples.subarray(2 * 2112, -2 * 300));
    await read(trimmed);
    assert.equal((await analyze(trimmed.subarray(0, -3000))).complete, false);
  });

  it("leaves out a bad packet, and says so", async () => {
    const blocks = blocksOf(23, 48000, [pair]);
    for (const at of [0, 20, 39]) {
      const damaged = blocks.with(at, blocks[at].subarray(0, 12));
      const report = await read(concat(damaged.map((block) => adtsFrame([block], 48000, 2))));
      assert.deepEqual([report.frames, report.complete], [39 * FRAME_LENGTH, false]);
      assert.match(report.warnings[0], /one place \(a bad AAC packet/);
    }
  });
});
