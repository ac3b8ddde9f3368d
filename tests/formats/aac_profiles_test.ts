/** The kinds of AAC that are not decoded whole here. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe } from "node:test";
import { analyze, registerDecoder } from "../../mod.ts";
import { writeAacConfig } from "../../src/formats/codecs/aac/config.ts";
import { concat } from "../../src/io/reader.ts";
import { AacWriter, adtsFrame, ELEMENT } from "../support/aac.ts";
import { failure, near } from "../support/assert.ts";
import { Bits } from "../support/bits.ts";
import { aacCaf } from "../support/caf.ts";
import { ffmpeg } from "../support/encode.ts";
import { CASES_ARE_THERE, FFMPEG, itWith, SHARED_CASES } from "../support/needs.ts";
import { read, scanned } from "../support/read.ts";
import { ffmpegSamples, ourSamples } from "../support/samples.ts";
import { programme, tone } from "../support/signals.ts";
import { wav } from "../support/wav.ts";

const it = itWith(FFMPEG, CASES_ARE_THERE);
const shared = (name: string) => new Uint8Array(readFileSync(SHARED_CASES + name));
const AT_48000 = { samplingFrequencyIndex: [3, 4] };
const AT_24000 = { samplingFrequencyIndex: [6, 4] };

function blocksOf(element: number, rate: number, isShortFrame = false) {
  const writer = new AacWriter(1, rate, isShortFrame);
  return Array.from({ length: 30 }, () => writer.block([element]));
}

/** Mono at 24 kHz, with a config that goes on to say whether there is SBR. */
function backwardCompatible(sbrPresentFlag: number) {
  const config = new Bits().put({ audioObjectType: [2, 5], ...AT_24000, channelConfiguration: [1, 4], flags: [0, 3] });
  config.put({ syncExtensionType: [0x2b7, 11], extensionAudioObjectType: [5, 5], sbrPresentFlag: [sbrPresentFlag, 1] });
  return aacCaf(blocksOf(ELEMENT.single, 24000), config.put(sbrPresentFlag ? AT_48000 : {}).bytes());
}

describe("HE-AAC", () => {
  it("is an estimate that says so, however it is signalled", async () => {
    const files = [
      ...["he-v1.m4a", "he-v2.m4a", "he-v2-explicit.m4a"].map(shared),
      await ffmpeg(shared("he-v1.m4a"), "-c copy -f adts"),
      await ffmpeg(shared("he-v2.m4a"), "-c copy -f matroska"),
      backwardCompatible(1),
    ];
    for (const file of files) {
      const { complete, decoder, warnings } = await read(file);
      assert.deepEqual([complete, decoder], [false, "built-in"]);
      assert.match(warnings[0], /HE-AAC.*estimate.*ffmpeg/);
    }
    assert.equal((await read(backwardCompatible(0))).complete, true);
  });

  it("is an estimate too if it starts as LC", async () => {
    const start = blocksOf(ELEMENT.pair, 24000).map((block) => adtsFrame([block], 24000, 2));
    const file = concat([...start, ...start, await ffmpeg(shared("he-v1.m4a"), "-c copy -f adts")]);
    assert.match((await analyze(file)).warnings[0], /HE-AAC/);
  });

  it("goes to ffmpeg, where mono counts once and parametric stereo twice", async () => {
    const mono = await scanned(backwardCompatible(1));
    assert.deepEqual([mono.decoder, mono.channels], ["ffmpeg", ["C"]]);
    const doubled = await analyze(await ffmpeg(backwardCompatible(1), "-c:a pcm_f32le -f wav"));
    near(mono.integrated, doubled.integrated - 10 * Math.log10(2), 1e-4);
    for (const container of ["adts", "mpegts"]) {
      const stereo = await scanned(await ffmpeg(shared("he-v2.m4a"), `-c copy -f ${container}`));
      assert.deepEqual([stereo.decoder, stereo.channels, stereo.complete], ["ffmpeg", ["L", "R"], true]);
    }
  });

  it("goes first to a registered decoder, whose doubled mono counts once", async () => {
    const plane = tone([[1, -20]]);
    const remove = registerDecoder(
      "aac",
      () => ({ decode: () => undefined, flush: () => ({ sampleRate: 48000, channelData: [plane, plane] }) }),
    );
    const { decoder, channels, complete } = await scanned(shared("he-v2.m4a")).finally(remove);
    assert.deepEqual([decoder, channels, complete], ["registered", ["C"], true]);
  });
});

describe("the other profiles of AAC", () => {
  it("are refused by name", async () => {
    const types = {
      "AAC-LD": { type: [23, 5] },
      "AAC-ELD": { type: [31 << 6 | 7, 11] },
      "xHE-AAC": { type: [31 << 6 | 10, 11] },
    };
    for (const [name, type] of Object.entries(types)) {
      const config = new Bits().put({ ...type, ...AT_48000, channelConfiguration: [2, 4], rest: [0, 16] }).bytes();
      const file = aacCaf(blocksOf(ELEMENT.pair, 48000), config);
      await assert.rejects(analyze(file), failure("unsupported-format", new RegExp(`no decoder for ${name}\\.`)));
    }
  });

  it("include LC with two blocks in every packet, which is handed on and not read by half", async () => {
    const config = writeAacConfig(2, AT_48000.samplingFrequencyIndex[0], 1);
    const file = aacCaf(blocksOf(ELEMENT.single, 48000).map((block) => concat([block, block])), config);
    await assert.rejects(analyze(file), failure("unsupported-format", /data after its blocks/));
  });

  it("go to the optional package only where it equals ffmpeg, and only without ffmpeg", async () => {
    const source = wav(programme(1, 20000, 2));
    const shortConfig = new Bits().put({
      type: [2, 5],
      ...AT_48000,
      channels: [1, 4],
      frameLengthFlag: [1, 1],
      rest: [0, 2],
    });
    const files = [
      // The two differ a little where prediction meets intensity stereo.
      await ffmpeg(source, "-c:a aac -aac_pns 0 -profile:a aac_main -aac_pred 1 -aac_is 0 -f adts"),
      await ffmpeg(source, "-c:a aac -aac_pns 0 -profile:a aac_ltp -strict -2 -f adts"),
      aacCaf(blocksOf(ELEMENT.single, 48000, true), shortConfig.bytes(), { frameLength: 960 }),
    ];
    for (const file of files) {
      const { samples, decoder } = await ourSamples(file);
      const theirs = (await ffmpegSamples(file)).slice(-samples.length);
      assert.equal(decoder, "package");
      near(
        samples.reduce((most, sample, n) => Math.max(most, Math.abs(sample - theirs[n])), 0),
        0,
        1e-6,
        `file ${files.indexOf(file)}`,
      );
      assert.equal((await scanned(file)).decoder, "ffmpeg");
    }
    const lowRate = await ffmpeg(source, "-ar 22050 -c:a aac -profile:a aac_main -f adts");
    await assert.rejects(analyze(lowRate), failure("unsupported-format", /AAC Main/));
  });
});
