import assert from "node:assert/strict";
import { describe } from "node:test";
import { analyze } from "../../mod.ts";
import { toInput } from "../../src/analysis/input.ts";
import { measureInParts, measurePart } from "../../src/analysis/parts.ts";
import { planFile } from "../../src/analysis/plan.ts";
import { concat } from "../../src/io/reader.ts";
import { near, sameLevels } from "../support/assert.ts";
import { convert, ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { programme, streamOf } from "../support/signals.ts";
import { watchedBlob } from "../support/sources.ts";
import { wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
const source = wav(programme(1, 44100 * 13 + 17, 2), 44100);
/** A quarter of an hour, and a little more. */
const looped = (file: Uint8Array, args: string) => convert(file, `ffmpeg -v error -stream_loop 69 -i IN ${args} OUT`);
const OPTIONS = { timeline: true };

/** What the parts give, or `undefined` if they give up. */
async function byParts(file: Uint8Array) {
  const request = { input: toInput(file), options: OPTIONS, watch: {} };
  const parts = await planFile(request);
  assert.ok(parts.length > 1);
  return measureInParts(parts, (part, signal) => measurePart({ ...request, watch: { signal } }, part));
}

async function isMeasuredInParts(file: Uint8Array) {
  const [joined, whole] = [await byParts(file), await analyze(streamOf(file), OPTIONS)];
  assert.deepEqual(await analyze(file, { ...OPTIONS, jobs: 2 }), joined);
  sameLevels(joined, whole, 1e-9);
  for (const field of ["channels", "warnings", "truePeakTime"]) assert.deepEqual(joined[field], whole[field]);
  assert.deepEqual(joined.timeline.truePeak, whole.timeline.truePeak);
  whole.timeline.momentary.forEach((level, n) => near(joined.timeline.momentary[n], level, 1e-9));
}

async function isMeasuredWhole(file: Uint8Array) {
  assert.deepEqual(await analyze(file, { jobs: 2 }), await analyze(streamOf(file)));
}

describe("a long file", () => {
  it("of FLAC is measured in parts, unless it is damaged or joined to another", async () => {
    const file = await looped(source, "-ac 1 -compression_level 0 -f flac");
    await isMeasuredInParts(file);
    const damaged = file.slice().fill(0, file.length * 0.7, file.length * 0.7 + 9);
    assert.equal(await byParts(damaged), undefined);
    await isMeasuredWhole(damaged);
    await isMeasuredWhole(concat([file, await ffmpeg(source, "-ac 1 -f flac")]));
  });

  it("of FLAC that is damaged at its start is read about once, and not again in parts that nobody wants", async () => {
    const file = await looped(source, "-compression_level 0 -f flac");
    file.fill(0, file.length / 100, file.length / 100 + 9);
    let bytesRead = 0;
    const blob = watchedBlob(file, (start, end) => bytesRead += end - start);
    assert.equal((await analyze(blob, { jobs: 1 })).complete, false);
    assert.ok(bytesRead < 1.15 * file.length, `${bytesRead / file.length} times`);
  });

  it("of MP3 is too, with its delay and padding, in stereo or mono", async () => {
    await isMeasuredInParts(await looped(await ffmpeg(source, "-q:a 4 -f mp3"), "-c copy -f mp3"));
    const mono = await looped(await ffmpeg(source, "-ac 1 -b:a 96k -f mp3"), "-c copy -write_xing 0 -f mp3");
    await isMeasuredInParts(mono);
    await isMeasuredWhole(concat([mono, await ffmpeg(source, "-f mp3")]));
  });
});
