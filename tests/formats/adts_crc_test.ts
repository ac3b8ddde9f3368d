/**
 * ffmpeg neither writes nor checks these CRCs. The file beside this one is 0.3 s of silence and noise in 5.1, as
 * `fdkaac -C -f 2 -m 1` wrote it. Its silent elements are shorter than what a CRC covers, and the others are longer.
 */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, it } from "node:test";
import { parseAdtsHeader } from "../../src/formats/codecs/aac/adts_header.ts";
import { read } from "../support/read.ts";

const file = new Uint8Array(readFileSync(new URL("adts_crc.aac", import.meta.url)));
const CRC_AT = 7;
/** The lowest bit of the first element's global gain, which changes the level and nothing of the syntax. */
const GAIN = { at: 10, mask: 0x02 };
const starts: number[] = [];
for (let at = 0; at < file.length; at += parseAdtsHeader(file, at)!.bytes) starts.push(at);

function flipped(frames: number[], offset: number, mask: number) {
  const bytes = file.slice();
  for (const start of frames) bytes[start + offset] ^= mask;
  return bytes;
}

describe("the CRCs of ADTS", () => {
  it("hold in a healthy file", async () => {
    const { complete, warnings, frames } = await read(file);
    assert.deepEqual([complete, warnings, frames], [true, [], starts.length * 1024]);
  });

  it("show damage that would still decode, in any frame", async () => {
    for (const start of starts) {
      const { complete, warnings, frames } = await read(flipped([start], GAIN.at, GAIN.mask));
      assert.equal(complete, false, `at byte ${start}`);
      assert.match(warnings[0], /a bad AAC frame/);
      if (start > 0) assert.equal(frames, (starts.length - 1) * 1024);
    }
  });

  it("are put down to the encoder if none is right", async () => {
    const report = await read(flipped(starts, CRC_AT, 0x01));
    assert.match(report.warnings.join(), /None of the AAC frames' CRCs is right/);
    assert.deepEqual({ ...report, warnings: [] }, await read(file));
  });
});
