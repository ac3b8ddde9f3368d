import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { describe } from "node:test";
import { PcmStream } from "../../src/batch/pcm_stream.ts";
import { toInput } from "../../src/batch/sources.ts";
import { convert } from "../support/encode.ts";
import { itWith, SHARED, SHARED_AUDIO, tool } from "../support/needs.ts";
import { programme, random } from "../support/signals.ts";
import { chunk, fmt, pcm, riff, u16 } from "../support/wav.ts";

const FLAC = tool("flac");

/** Every sample, as f32: exact up to 24 bits, and correctly rounded beyond. */
async function samplesOf(file: Uint8Array) {
  const stream = await PcmStream.open(toInput(file), {}, {});
  const values: number[] = [];
  for await (const { samples } of stream) {
    if (samples.packing === "planar") {
      samples.planes[0].forEach((_, n) => samples.planes.forEach((plane) => values.push(plane[n])));
    } else {
      const width = Number(samples.packing.slice(1)) / 8;
      for (let at = 0; at < samples.bytes.length; at += width) {
        values.push(
          samples.bytes.subarray(at, at + width).reduce((word, byte) => word >>> 8 | byte << 24, 0) / 2 ** 31,
        );
      }
    }
  }
  await stream.close();
  assert.deepEqual(stream.notes.findings.warnings.filter((warning) => !warning.includes("layout")), []);
  return Float32Array.from(values);
}

async function assertAsReference(file: Uint8Array, what: string) {
  const [ours, theirs] = [await samplesOf(file), await samplesOf(await convert(file, "flac -s -d IN -o OUT"))];
  assert.ok(ours.length > 0 && ours.length === theirs.length && ours.every((value, n) => value === theirs[n]), what);
}

describe("the FLAC decoder, against flac -d", () => {
  itWith(FLAC, SHARED)("gives every sample of the public files", async () => {
    for (const folder of ["flac-subset/", "flac-uncommon/"]) {
      for (const name of readdirSync(SHARED_AUDIO + folder).filter((name) => /^(?!.*changing).*\.flac$/.test(name))) {
        await assertAsReference(new Uint8Array(readFileSync(SHARED_AUDIO + folder + name)), name);
      }
    }
  });

  itWith(FLAC)("gives every sample for each depth, predictor and stereo mode", async () => {
    const settings = [
      "-0",
      "-8",
      "-l 0 -m",
      "-l 32 -b 16384 -r 15 -m",
      "-b 17 -l 2",
      "-l 12 -q 15 -M -b 1000",
      "-l 6 -b 192",
    ];
    const next = random(9639);
    for (const bits of [4, 8, 12, 16, 20, 24, 32]) {
      for (const [index, args] of settings.entries()) {
        const channels = [2, 2, 2, 2, 1, 8, 3][index];
        const planes = programme(bits + index, 30011, channels);
        // Like channels, opposite full-scale noise, a constant and a sweep each call for another way of coding.
        planes.at(-1)!.set(planes[0].subarray(0, 6000));
        planes.forEach((plane) => plane.fill(0.25, 10000, 15000));
        for (let n = 6000; n < 9000; n++) planes.at(-1)![n] = -(planes[0][n] = 2 * next() - 1);
        for (let n = 20000; n < 30000; n++) planes[0][n] = Math.sin(n * n / 1e6);
        const scale = 2 ** (bits - 1);
        const exact = planes.map((plane) =>
          plane.map((value) => Math.min(scale - 1, Math.round(value * scale)) / scale)
        );
        const header = fmt(channels, 44100, "s32", [4, 3, 7, 0, 0, 0, 0, 0x63f][channels - 1]);
        header.set(u16(bits), 8 + 18);
        const file = await convert(riff(header, chunk("data", pcm(exact, "s32"))), `flac -s --lax ${args} IN -o OUT`);
        await assertAsReference(file, `${bits} bits, ${args}`);
      }
    }
  });
});
