import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, it } from "node:test";
import { analyze } from "../../mod.ts";
import { axml, bedTrack, chna } from "../support/adm.ts";
import { near } from "../support/assert.ts";
import { itWith, SHARED, SHARED_AUDIO } from "../support/needs.ts";
import { read } from "../support/read.ts";
import { streamOf, tone } from "../support/signals.ts";
import { chunk, fmt, pcm, riff } from "../support/wav.ts";

const silence = new Float32Array(24000);
const sound = tone([[0.5, -20]]);
/** Six channels, of which only `sounding` (from 0) have sound. */
const audio = (...sounding: number[]) => [
  fmt(6, 48000),
  chunk("data", pcm([0, 1, 2, 3, 4, 5].map((n) => sounding.includes(n) ? sound : silence))),
];
const common = (...numbers: string[]) => numbers.map((number) => `AT_0001${number.padStart(4, "0")}_01`);
const bed = [0, 1, 2, 3, 4, 5].map(bedTrack);

describe("ADM", () => {
  it("weights a bed by its labels, in either spelling and by the common definitions", async () => {
    const urn = "urn:itu:bs:2051:0:speaker:";
    const files = [
      riff(...audio(3), axml(["RC_L", "RC_C", "RC_R", "RC_Lss", "RC_Lrs", "RC_LFE"]), chna(bed)),
      riff(chna(bed), axml(["M+030", "M+SC", "M-030", `${urn}M+110`, "U+110", `${urn}LFE1`]), ...audio(3)),
      riff(chna(common("1", "3", "2", "a", "1c", "20")), ...audio(3)),
    ];
    for (const file of files) {
      const report = await read(file);
      near(report.integrated, -23.01 + 1.49, 0.02);
      assert.deepEqual([report.channels[5], report.warnings], ["LFE", []]);
    }
  });

  it("is not complete if an object or a second bed holds sound", async () => {
    const objects = chna([...common("1", "2"), ...[1, 2, 3, 4].map((n) => `AT_0003100${n}_01`)]);
    const twoBeds = chna(common("1", "2", "3", "4", "1", "2"));
    for (const tracks of [objects, twoBeds]) {
      assert.deepEqual((await read(riff(tracks, ...audio(0)))).warnings, []);
      const file = riff(tracks, ...audio(0, 4));
      const report = await read(file);
      assert.match(report.warnings[0], /channels 5\b.*not rendered/);
      assert.deepEqual([report.complete, (await read(file, { select: [1, 2] })).complete], [false, true]);
    }
  });

  it("says so when its layout comes too late for a stream", async () => {
    const file = riff(...audio(3), chna(common("1", "3", "2", "5", "6", "4")));
    const report = await analyze(streamOf(file), { maxBufferBytes: 10000 });
    assert.deepEqual([report.complete, /ADM/.test(report.warnings[0])], [false, true]);
    assert.equal((await analyze(streamOf(file), { maxBufferBytes: 10000, channels: 6 })).complete, true);
  });

  itWith(SHARED)("reads a master from Pro Tools", async () => {
    const report = await read(new Uint8Array(readFileSync(`${SHARED_AUDIO}wavinfo/Test_ADM_ProTools.wav`)));
    assert.deepEqual([report.channels.join(" "), report.warnings], ["L R C LFE Ls Rs Lb Rb Lts Rts X X X X", []]);
  });
});
