import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe } from "node:test";
import { alacCaf, alacPackets } from "../support/alac.ts";
import { ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith, SHARED, SHARED_AUDIO } from "../support/needs.ts";
import { read } from "../support/read.ts";
import { matchesFfmpeg } from "../support/samples.ts";
import { programme, random } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const it = itWith(FFMPEG);

/** Music, then silence, and then noise that cannot be compressed. */
function varied(channels: number) {
  const next = random(channels);
  return programme(channels, 40001, channels).map((plane) => {
    plane.fill(0, 15000, 25000);
    return plane.map((value, n) => n < 30000 ? value : 2 * next() - 1);
  });
}

describe("ALAC", () => {
  it("equals ffmpeg's decoding in each container, at 16 and 24 bits", async () => {
    for (const format of ["s16p", "s32p"]) {
      for (const container of ["ipod", "mov", "matroska", "caf"]) {
        const file = await ffmpeg(wav(varied(2), 48000, "s24"), `-c:a alac -sample_fmt ${format} -f ${container}`);
        await matchesFfmpeg(file, `${format} in ${container}`);
        await read(file);
      }
    }
  });

  it("equals it with every order of prediction", async () => {
    const orders = [1, 2, 3, 4, 5, 6, 7, 8, 9, 16, 30].map((n) =>
      `-min_prediction_order ${n} -max_prediction_order ${n}`
    );
    for (const args of [...orders, "-compression_level 0", "-compression_level 1"]) {
      for (const format of ["s16p", "s32p"]) {
        const file = await ffmpeg(wav(varied(2), 48000, "s24"), `-c:a alac -sample_fmt ${format} ${args} -f ipod`);
        await matchesFfmpeg(file, `${format} ${args}`);
      }
    }
  });

  it("equals it on random packets of 16, 20, 24 and 32 bits", async () => {
    for (const bitDepth of [16, 20, 24, 32]) {
      await matchesFfmpeg(alacCaf(alacPackets(bitDepth, bitDepth), bitDepth), `${bitDepth} bits`);
    }
  });

  it("has each of 1 to 8 channels in its place", async () => {
    const layouts = {
      "C": 0x4,
      "L R": 0x3,
      "L R C": 0x7,
      "L R C Cs": 0x107,
      "L R C Ls Rs": 0x37,
      "L R C LFE Ls Rs": 0x3f,
      "L R C LFE Ls Rs Cs": 0x13f,
      "L R C LFE Ls Rs Lc Rc": 0xff,
    };
    for (const [layout, mask] of Object.entries(layouts)) {
      const source = wav(varied(layout.split(" ").length), 48000, "s16", mask);
      const file = await ffmpeg(source, "-c:a alac -f ipod");
      const { channels } = await matchesFfmpeg(file, layout);
      assert.equal(channels.join(" "), layout);
      assert.deepEqual(await read(file), await read(source));
    }
  });

  itWith(FFMPEG, SHARED)("equals it on a file from another encoder", async () => {
    await matchesFfmpeg(new Uint8Array(readFileSync(`${SHARED_AUDIO}mediafile/full.alac.m4a`)), "full.alac.m4a");
  });
});
