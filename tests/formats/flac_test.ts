import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { describe } from "node:test";
import { convert } from "../support/encode.ts";
import { flacMatrix } from "../support/flac.ts";
import { itWith, SHARED, SHARED_AUDIO, tool } from "../support/needs.ts";
import { readBlocks } from "../support/samples.ts";

const FLAC = tool("flac");

/** Every sample, as f32: exact up to 24 bits, and correctly rounded beyond. */
async function samplesOf(file: Uint8Array) {
  const values: number[] = [];
  const stream = await readBlocks(file, ({ samples }) => {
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
  });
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
    for await (const { file, what } of flacMatrix([4, 8, 12, 16, 20, 24, 32])) await assertAsReference(file, what);
  });
});
