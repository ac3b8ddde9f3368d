import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { describe } from "node:test";
import { analyze } from "../../mod.ts";
import { parseElementHeader } from "../../src/formats/containers/matroska/ebml.ts";
import { ELEMENT } from "../../src/formats/containers/matroska/elements.ts";
import { concat } from "../../src/io/reader.ts";
import { near } from "../support/assert.ts";
import { be32 } from "../support/boxes.ts";
import { ffmpeg } from "../support/encode.ts";
import { FFMPEG, itWith } from "../support/needs.ts";
import { read } from "../support/read.ts";
import { programme } from "../support/signals.ts";
import { TAGS } from "../support/tags.ts";
import { text, wav } from "../support/wav.ts";

const it = itWith(FFMPEG);
const source = wav(programme(1, 3 * 48000, 2));
/** With no stated size for its segment, so that elements can be moved. */
const live = (codec = "flac") => ffmpeg(source, `-c:a ${codec} -live 1 -cluster_time_limit 500 -f matroska`);

/** Where the last element with this ID starts, and where it ends. */
function find(file: Uint8Array, id: number) {
  const start = Buffer.from(file).lastIndexOf(be32(id));
  const { bytes, size } = parseElementHeader(file.subarray(start));
  return [start, start + bytes + size];
}

const insert = (file: Uint8Array, at: number, extra: Uint8Array) =>
  concat([file.subarray(0, at), extra, file.subarray(at)]);

describe("Matroska", () => {
  it("skips elements that it does not know, and tags after its end", async () => {
    const file = await live();
    const unknown = text("\x5f\xff\x85hello");
    const [lastCluster] = find(file, ELEMENT.Cluster);
    const expected = await analyze(source);
    for (const at of [lastCluster, file.length]) {
      assert.deepEqual(await read(insert(file, at, concat([unknown, unknown]))), expected);
    }
    for (const tag of Object.values(TAGS)) assert.deepEqual(await read(concat([file, tag])), expected);
  });

  it("finds its tracks after the clusters, and is not disturbed when they are repeated", async () => {
    const file = await live("libopus");
    const [start, end] = find(file, ELEMENT.Tracks);
    const tracks = file.subarray(start, end);
    const expected = await analyze(file);
    assert.deepEqual(await read(concat([file.subarray(0, start), file.subarray(end), tracks])), expected);
    assert.deepEqual(await read(insert(file, find(file, ELEMENT.Cluster)[0], tracks)), expected);
    assert.equal((await read(concat([file, file]))).frames, 2 * expected.frames);
  });

  it("reads WAV's codecs under A_MS/ACM", async () => {
    for (const codec of ["pcm_alaw", "pcm_mulaw", "adpcm_ms", "adpcm_ima_wav"]) {
      const inWav = await analyze(await ffmpeg(source, `-c:a ${codec} -f wav`));
      const report = await read(await ffmpeg(source, `-c:a ${codec} -f matroska`));
      near(report.integrated, inWav.integrated, 0.02, codec);
      assert.deepEqual([report.samplePeak, report.warnings], [inWav.samplePeak, []], codec);
    }
  });

  it("names gaps in its timestamps, but not drift or long packets", async () => {
    const retimed = (pts: string, args: string) => ffmpeg(source, `-af asetpts=${pts} ${args} -f matroska`).then(read);
    for (const codec of ["pcm_s16le", "libopus", "libvorbis"]) {
      const { warnings, complete } = await retimed("PTS+gte(T\\,1)*2/TB", `-c:a ${codec}`);
      assert.match(warnings.join(), /gaps of 2\.0 s in all \(1\.0 to 3\.0 s\)/, codec);
      assert.equal(complete, true);
    }
    assert.deepEqual((await retimed("PTS*1.04", "-c:a flac")).warnings, []);
    assert.deepEqual((await retimed("PTS+9/TB", "-ar 8000 -c:a flac -frame_size 9000")).warnings, []);
  });
});
